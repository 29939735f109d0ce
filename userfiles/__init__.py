"""Reading the files that people hand us, and saying plainly what is wrong with them."""

from userfiles.errors import InputError, did_you_mean
from userfiles.text import read_text

__all__ = ["InputError", "did_you_mean", "read_text"]
