"""What every reader returns: one entry per element set, whether it is sound or damaged."""

import re
from dataclasses import dataclass

from astro.elements import Elements

__all__ = ["Entry", "catalog_number"]

_ALPHA_5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # worth 10 to 33; I and O look too much like digits


@dataclass(frozen=True, slots=True)
class Entry:
    """A damaged set keeps what can still be trusted, so that we can tell whether it might have been chosen.

    `content` is the elements, or what is wrong with them. An unknown number is 0; an unknown epoch is None.
    """

    where: str
    name: str
    number: int
    epoch_utc_s: float | None
    content: Elements | str

    @property
    def damaged(self) -> bool:
        return isinstance(self.content, str)


def catalog_number(text: str) -> int | None:
    """Reads digits, or Alpha-5 (A0001 is 100001)."""
    text = text.strip().upper()
    if digits := re.fullmatch(r"([0-9]{1,9})(?:[.,]0*)?", text):
        return int(digits[1])
    if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}", text):
        return (10 + _ALPHA_5_LETTERS.index(text[0])) * 10000 + int(text[1:])
    return None
