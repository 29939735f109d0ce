"""The one exception for bad input."""

import difflib
import re
from collections.abc import Iterable

_LIKELY = 0.7  # One wrong or exchanged letter in four. Less offers names that only rhyme.
_LONGEST = 100
_UNIT = re.compile(r"(_(k?m|mm|cm|m2|kg|g|deg|rad|m?s|h|hz|[mun]?t|am2|nm|m?w|m?j|v|a|ohms?|percent))+$")


class InputError(ValueError):
    """Bad input. The message names the file, the line or key, and the mend."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that suggests the nearest choice, with a leading space; empty if none is likely to be meant."""
    word = word[:_LONGEST]
    likely = [choice for choice in choices if _likeness(word, choice) >= _LIKELY]
    nearest = max(likely, key=lambda choice: _ratio(word.casefold(), choice.casefold()), default=None)
    return f" Did you mean {nearest}?" if nearest else ""


def _likeness(typed: str, choice: str) -> float:
    """Of the words that differ. A shared table or unit makes two names look alike, and mean nothing alike."""
    ours, theirs = (re.split(r"[._ ]", _UNIT.sub("", name.casefold())) for name in (typed, choice))
    if "".join(ours) == "".join(theirs) or (len(ours) > 2 and ours == theirs[:-1]):
        return 1.0
    return _ratio(
        *("".join(w for w in one if w not in other) for one, other in ((ours, theirs), (theirs, ours)))
    )


def _ratio(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one, other).ratio()
