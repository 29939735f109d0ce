"""A state vector: an Orbit Parameter Message's keywords (CCSDS 502.0), or six numbers with an epoch and a frame."""

import re
from collections.abc import Sequence

import numpy as np

from astro.elements import Elements
from astro.epochs import TIME_SYSTEMS, ahead_of_utc_s
from astro.mean_elements import FRAMES, USUAL_BSTAR, fit_elements, to_teme
from userfiles import InputError

__all__ = ["STATE_KEYWORDS", "loose_state", "state_elements"]

STATE_KEYWORDS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_LONGEST_LOOSE = 4000  # Without comments. It spares a whole catalogue the searches below.
_STAMP = re.compile(r"\d{4}[-/](?:\d\d[-/]\d\d|\d{3})[T ]+\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?")
_FRAME = re.compile(rf"\b(?:{'|'.join(FRAMES)}|ECI)(?:[-_]?\d{{2,4}})?\b", re.IGNORECASE)
_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def state_elements(
    clock_s: float, state: Sequence[float], frame: str, system: str = "UTC", bstar: float = USUAL_BSTAR
) -> Elements:
    """Metres and kilometres are told apart by size, since no orbit suits both. Raises InputError."""
    name = next(
        (known for known in FRAMES if re.sub(r"\W|_|EARTH", "", frame.upper()).startswith(known)), None
    )
    if name is None:
        raise InputError(
            f"the frame is {frame[:40]!r}, and must be TEME, EME2000 (J2000), GCRF, MOD, TOD or ITRF (ECEF). "
            "The inertial ones differ by some 40 km, so ask which is meant."
        )
    if system.upper() not in TIME_SYSTEMS:
        raise InputError(f"TIME_SYSTEM is {system[:40]!r}, and must be one of {', '.join(TIME_SYSTEMS)}.")
    position, velocity = np.array(state[:3]), np.array(state[3:])
    if not (6e3 < np.linalg.norm(position) < 1e9 and np.linalg.norm(velocity) < 2e4):
        raise InputError("that state is not in orbit about the Earth, in km and km/s or in m and m/s.")
    position_m = position * (1e3 if np.linalg.norm(position) < 1e6 else 1.0)
    velocity_m_s = velocity * (1e3 if np.linalg.norm(velocity) < 20 else 1.0)
    utc_s = clock_s - ahead_of_utc_s(system.upper(), clock_s)
    return fit_elements(utc_s, *to_teme(name, utc_s, position_m, velocity_m_s), bstar)


def loose_state(text: str) -> dict[str, str] | None:
    """The keywords of a short text that has one time and six numbers, position first, with any labels."""
    text = re.sub(r"(?m)#.*", "", text).replace("\N{MINUS SIGN}", "-")
    if len(text) >= _LONGEST_LOOSE:
        return None
    stamps, frames = _STAMP.findall(text), _FRAME.findall(text)
    numbers = _NUMBER.findall(_FRAME.sub(" ", _STAMP.sub(" ", text)))
    if len(stamps) != 1 or len(numbers) != len(STATE_KEYWORDS):
        return None
    labels = re.findall(r"(?i)(?<![a-z])[rv]?_?([xyz])(?:_?dot)?(?![a-z])", _STAMP.sub(" ", text))
    if "".join(labels).lower() not in ("", "xyzxyz"):
        raise InputError("a state vector must be in the order x, y, z, then their rates.")
    system = re.search(rf"\b(?:{'|'.join(TIME_SYSTEMS)})\b", text)
    named = [frame for frame in frames if frame.upper() != "ECI"] or frames or [""]
    said = {"EPOCH": stamps[0], "REF_FRAME": named[0], "TIME_SYSTEM": system[0] if system else "UTC"}
    return said | dict(zip(STATE_KEYWORDS, numbers, strict=True))
