"""The one exception for bad input."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the line or key, and the mend."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that suggests the nearest choice, with a leading space; empty if none is near."""
    by_folded_case = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded_case, n=1, cutoff=0.55)
    return f" Did you mean {by_folded_case[nearest[0]]}?" if nearest else ""
