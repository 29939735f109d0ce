"""From a path to one element set. The content decides the format; the file's name plays no part."""

import csv
import re
from pathlib import Path

from astro.element_files import omm_formats, tle
from astro.element_files.choosing import choose
from astro.element_files.embedded import tles_in_text
from astro.element_files.entries import Entry
from astro.element_files.ephemeris import read_ephemeris
from astro.element_files.omm import omm_entry
from astro.element_files.state import loose_state
from astro.elements import Elements, Sgp4Orbit
from userfiles import InputError, read_text

__all__ = ["load_elements"]

_MAX_BYTES = 50_000_000
_MAX_LINES = 2_000_000


def load_elements(path: Path, sat: str | None = None, near_utc_s: float | None = None) -> Elements:
    """The set of `sat`, a name or a catalogue number, that is nearest `near_utc_s`, or else its latest."""
    text = read_text(path, _MAX_BYTES)
    try:
        entry = choose(_entries(text.replace("\xa0", " ").replace("\ufeff", ""), near_utc_s), sat, near_utc_s)
    except (InputError, csv.Error, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    if isinstance(entry.content, str):
        raise InputError(f"{path}: {entry.where}: {entry.content}")
    try:
        Sgp4Orbit(entry.content)
    except InputError as error:
        raise type(error)(f"{path}: {entry.where}: {error}") from None
    return entry.content


def _entries(text: str, near_utc_s: float | None) -> list[Entry]:
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"longer than the limit of {_MAX_LINES:,} lines. Keep only the sets you need.")
    if re.match(r"\s*<(!doctype html|html)", text, re.IGNORECASE):
        if entries := tles_in_text(text) or tle.read_tle(text):
            return entries
        raise InputError("this is a web page. Download the elements again as TLE or OMM text.")
    if entries := read_ephemeris(text, near_utc_s):
        return entries
    if not re.search(r"(?i)\bX_DOT\b|MEAN.MOTION", text) and (state := loose_state(text)):
        entries = [omm_entry("the state vector", state)]
    elif text.lstrip().startswith("<"):
        entries = omm_formats.read_xml(text) or tles_in_text(text)
    elif re.match(r"\s*(\{|\[\s*([\[\]{\"]|$))", text) or '"EPOCH":' in text:
        entries = omm_formats.read_json(text)
    elif omm_formats.is_kvn(text):
        entries = omm_formats.read_kvn(text)
    else:
        entries = [] if "MEAN_MOTION" in text.upper() else tles_in_text(text)
        entries = entries or omm_formats.read_csv(text) or tle.read_tle(text)
    if not entries:
        raise InputError(
            "holds no element sets. Give a TLE file, an OMM or OPM in CSV, JSON, KVN or XML, "
            "an OEM or STK ephemeris, or a position and a velocity with their epoch and frame."
        )
    return entries
