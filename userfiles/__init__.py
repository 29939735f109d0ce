"""Reading the files that people hand us, and saying plainly what is wrong with them."""

from userfiles.errors import InputError, did_you_mean
from userfiles.text import dashed, read_text

__all__ = ["InputError", "dashed", "did_you_mean", "read_text"]
