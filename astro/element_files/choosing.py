"""Which of a file's element sets the user means."""

import re
from collections.abc import Sequence

from astro.element_files.entries import Entry, catalog_number
from userfiles import InputError, did_you_mean

__all__ = ["choose"]

_MOST_LISTED = 8


def choose(entries: Sequence[Entry], sat: str | None, near_utc_s: float | None) -> Entry:
    """The entry meant. It is a damaged one if that might be the entry meant: no other stands in for it."""
    sat = (sat or "").strip()
    matches = _matching(entries, sat) if sat else entries
    satellites = _one_per_satellite(matches)
    if len(satellites) > 1:
        damaged = [entry for entry in matches if entry.damaged]
        if damaged and len(_one_per_satellite([entry for entry in matches if not entry.damaged])) <= 1:
            return damaged[0]
        subject = f"the name {sat!r} is ambiguous, and fits" if sat else "holds"
        raise InputError(
            f"{subject} {len(satellites)} satellites: {_listing(satellites)}. "
            f"Choose one with --sat {'NUMBER' if sat else 'NAME_OR_NUMBER'}."
        )
    return _nearest(_history(entries, satellites[0]), near_utc_s)


def _matching(entries: Sequence[Entry], sat: str) -> list[Entry]:
    number, name = catalog_number(sat) or None, _folded(sat)
    matches = [entry for entry in entries if entry.number == number or _folded(entry.name) == name]
    # "ISS (ZARYA)" also answers to "ISS" and to "ZARYA".
    matches = matches or [entry for entry in entries if name in map(_folded, re.split("[()]", entry.name))]
    if not name or not matches:
        raise InputError(f"holds no satellite {sat!r}.{_hint(entries, sat)}")
    return matches


def _hint(entries: Sequence[Entry], sat: str) -> str:
    satellites = _one_per_satellite(entries)
    alike = [entry for entry in satellites if _folded(sat) in _folded(entry.name)]
    if catalog_number(sat) is not None:
        hint = f" It holds {_listing(satellites)}."
    elif alike:
        hint = f" Did you mean {'one of ' if len(alike) > 1 else ''}{_listing(alike)}?"
    elif any(entry.name for entry in entries):
        hint = did_you_mean(sat, {entry.name for entry in entries}) or f" It holds {_listing(satellites)}."
    else:
        hint = f" Its sets have no names, so choose by number: {_listing(satellites)}."
    for entry in entries:
        if entry.damaged and not entry.number:
            return f"{hint} It may be the damaged set, {entry.where}: {entry.content}"
    return hint


def _history(entries: Sequence[Entry], satellite: Entry) -> list[Entry]:
    """Every set that is or might be this satellite's. Its number ties them together: names change."""
    names = {_folded(entry.name) for entry in entries if _identity(entry) == _identity(satellite)}

    def belongs(entry: Entry) -> bool:
        if entry.number:
            return entry.number == satellite.number
        # Where the satellite's own sets have no names, a damaged set's name rules nothing out.
        return _folded(entry.name) in names or (entry.damaged and (not entry.name or "" in names))

    return [entry for entry in entries if belongs(entry)]


def _nearest(history: Sequence[Entry], near_utc_s: float | None) -> Entry:
    distances_s = []
    for entry in history:
        if entry.epoch_utc_s is None:
            return entry
        distances_s.append(-entry.epoch_utc_s if near_utc_s is None else abs(entry.epoch_utc_s - near_utc_s))
    # Of two sets with one epoch, the later in the file is the reissue.
    return history[min(reversed(range(len(history))), key=distances_s.__getitem__)]


def _folded(name: str) -> str:
    """Without case, spaces, hyphens or underscores."""
    return re.sub(r"[\s_-]+", "", name).casefold()


def _identity(entry: Entry) -> int | str:
    return entry.number or _folded(entry.name)


def _one_per_satellite(entries: Sequence[Entry]) -> list[Entry]:
    return list({_identity(entry): entry for entry in entries}.values())


def _listing(satellites: Sequence[Entry]) -> str:
    listed = ", ".join(
        f"{entry.number or ''} {entry.name[:40]}".strip() or entry.where
        for entry in satellites[:_MOST_LISTED]
    )
    unlisted = len(satellites) - _MOST_LISTED
    return f"{listed} and {unlisted} more" if unlisted > 0 else listed
