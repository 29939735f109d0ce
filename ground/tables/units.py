"""Units of magnetic field, however they are spelled."""

import re

import numpy as np

from astro.vectors import Array
from userfiles import InputError, did_you_mean

TESLA_PER_UNIT = {"counts": None, "nT": 1e-9, "uT": 1e-6, "mT": 1e-3, "T": 1.0, "mG": 1e-7, "G": 1e-4}

_SPELLINGS = {
    "counts": "count cnt raw lsb adc",
    "nT": "nt ntesla nanotesla gamma",
    "uT": "ut utesla microtesla microt",
    "mT": "mt mtesla millitesla",
    "T": "t tesla",
    "mG": "mg mgauss milligauss",
    "G": "g gauss",
}
_BY_SPELLING = {
    spelling + plural: unit
    for unit, spellings in _SPELLINGS.items()
    for spelling in spellings.split()
    for plural in ("", "s")
}
EARTH_FIELD_T = (15e-6, 70e-6)  # From low orbit over the South Atlantic to the ground at the poles.


def with_plain_micro(text: str) -> str:
    """Both micro signs become u, as do their capital and the sign read in the wrong code page."""
    return re.sub("\u00c2?[\u00b5\u03bc\u039c]", "u", text)


def unit_spelled(text: str) -> str | None:
    return _BY_SPELLING.get(re.sub(r"[-\s()\[\]]", "", with_plain_micro(text)).lower())


def parse_units(text: str) -> str:
    unit = unit_spelled(text)
    if unit is None:
        raise InputError(
            f"--units: {text[:40]!r} is not a unit of field.{did_you_mean(text, TESLA_PER_UNIT)}"
            f" Choose from {', '.join(TESLA_PER_UNIT)}."
        )
    return unit


def size_hint(values: Array) -> str:
    """A sentence on which unit would make these readings the Earth's field."""
    size = float(np.median(np.linalg.norm(values, axis=1)))
    # An offset can dwarf the field, but the swing of a sensor that turns still shows it.
    swing = float(np.ptp(np.percentile(values, [1, 99], axis=0), axis=0).max()) / 2
    low_T, high_T = EARTH_FIELD_T
    for verb, figure in (("are about", size), ("swing by about", swing)):
        for unit, tesla in TESLA_PER_UNIT.items():
            if tesla and low_T <= figure * tesla <= high_T:
                return (
                    f"The readings {verb} {figure:.5g}, which would suit {unit} unless they are raw counts."
                )
    return f"The readings are about {size:.5g}, which suits no unit of the Earth's field: they may be counts."
