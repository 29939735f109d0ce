"""Cages are specified in milligauss, and built in inches as often as in metres."""

import re

from userfiles import InputError

MG_PER_TESLA = 1e7
AXES = "xyz"

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, '"': 0.0254, "ft": 0.3048}
_MILLIGAUSS = {"mG": 1.0, "G": 1e3, "nT": 0.01, "uT": 10.0, "µT": 10.0, "mT": 1e4}


def length_m(text: str) -> float:
    return _quantity(text, _METRES, 0.001, 20, "a length from 1mm to 20m, such as 85in or 2.16m")


def strength_mG(text: str) -> float:
    return _quantity(text, _MILLIGAUSS, 1, 1e6, "a field from 1mG to 1000G, such as 2G or 200uT")


def _quantity(text: str, units: dict[str, float], low: float, high: float, wanted: str) -> float:
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(\D+)", text.strip().casefold()[:40])
    scale = {unit.casefold(): size for unit, size in units.items()}.get(found[2]) if found else None
    if not found or not scale or not low <= float(found[1]) * scale <= high:
        raise InputError(f"{text[:40]!r} is not {wanted}. The units are {', '.join(units)}.")
    return float(found[1]) * scale
