"""Units of magnetic field, however they are spelled, and with any factor."""

import math
import re

import numpy as np

from astro.vectors import Array
from ground.tables.calendar_text import in_ascii
from userfiles import InputError, did_you_mean

TESLA_PER_UNIT = {"counts": None, "nT": 1e-9, "uT": 1e-6, "mT": 1e-3, "T": 1.0, "mG": 1e-7, "G": 1e-4}
EARTH_FIELD_T = (15e-6, 70e-6)  # From low orbit over the South Atlantic to the ground at the poles.

_SPELLINGS = {
    "counts": "count|cnt|raw|lsb|adc",
    "nT": "n(?:ano)?t(?:esla)?|gamma",
    "uT": "(?:u|micro)t(?:esla)?",
    "mT": "m(?:illi)?t(?:esla)?",
    "T": "t(?:esla)?",
    "mG": "m(?:illi)?g(?:a|auss)?",
    "G": "g(?:a|auss)?",
}
# Both micro signs and their capital, and what is left of one after a wrong code page or LaTeX.
_MICRO = re.compile(
    "\u00c2?[\u00b5\u03bc\u039c]|(?:\u00ce\u00bc|\u00ef\u00bf\u00bd"
    "|[?\ufffd\u00e6]+|\\$?\\\\?(?<![a-zA-Z])mu\\$?)[ _]?(?=T)"
)
_PARTED_PREFIX = re.compile(
    r"(?<![a-z])(nano|micro|milli|[num])[-_ ]+(?=gauss|tesla|[gt](?:[)\]]|( [xyz])?$))"
)
_NUMBER = r"(?:(?P<{0}>\d*[.,]?\d+(?:e[-+]?\d+)?)\s*[x*]?\s*)??(?:10\s*(?:\^|\*\*|(?=-))\(?(?P<{0}_power>[-+]?\d+)\)?)?"
_PLAIN_SIGNS = str.maketrans(
    "\u00d7\u00b7\u2212\u207b\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079", "**--0123456789"
)
_UNIT = f"(?P<unit>{'|'.join(list(_SPELLINGS.values())[1:])})s?(?![a-z])"
_FACTOR_BEFORE = re.compile(
    rf"(?:[(\[,*]|^|\bin |of |[ _]x(?=[\d ]*0)|_(?=\d+0))\s*x?\s*{_NUMBER.format('n')}(?<=[\d)])[\s_*]*{_UNIT}"
)
_FACTOR_AFTER = re.compile(
    rf"(?<![a-z]){_UNIT}[\s_)\]]*[x*/]\s*(?=[01]){_NUMBER.format('n')}(?<=\d)(?![\d.,e^-])"
)


def with_plain_micro(text: str) -> str:
    return _MICRO.sub("u", text)


def with_joined_prefix(text: str) -> str:
    return _PARTED_PREFIX.sub(r"\1", text)


def unit_spelled(text: str) -> str | None:
    word = re.sub(r"[-\s()\[\]]", "", with_plain_micro(text)).lower()
    return next(
        (unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(f"(?:{spelling})s?", word)), None
    )


def scaled_unit(text: str, values: Array | None = None) -> str | None:
    """`0.1 uT` from `Mag X (0.1 uT)`. Writers mean opposite things by `uT x 10`, so the readings decide."""
    text = with_plain_micro(in_ascii(text[:200])).translate(_PLAIN_SIGNS).lower()
    text = with_joined_prefix(text)
    if (found := (before := _FACTOR_BEFORE.search(text)) or _FACTOR_AFTER.search(text)) is None:
        return None
    factor = float((found["n"] or "1").replace(",", ".")) * 10.0 ** min(int(found["n_power"] or 0), 30)
    if not 0 < factor < math.inf:
        return None
    choices = [
        f"{each:g} {unit_spelled(found['unit'])}" for each in ([factor] if before else [1 / factor, factor])
    ]
    return min(
        choices, key=lambda unit: values is None or not any(_fits(size, unit) for size in _sizes(values))
    )


def tesla_per(unit: str) -> float | None:
    """None for counts."""
    factor, _, name = unit.rpartition(" ")
    return (tesla := TESLA_PER_UNIT[name]) and tesla * float(factor or 1)


def parse_units(text: str) -> str:
    unit = unit_spelled(text) or scaled_unit(text)
    if unit is None:
        raise InputError(
            f"--units: {text[:40]!r} is not a unit of field.{did_you_mean(text, TESLA_PER_UNIT)}"
            f" Choose from {', '.join(TESLA_PER_UNIT)}, with any factor, as in '0.15 uT'."
        )
    return unit


def size_hint(values: Array) -> str:
    """A sentence on which unit would make these readings the Earth's field."""
    sizes = _sizes(values)
    for verb, size in zip(("are about", "swing by about"), sizes, strict=True):
        if unit := next((unit for unit in TESLA_PER_UNIT if _fits(size, unit)), None):
            return f"The readings {verb} {size:.5g}, which would suit {unit} unless they are raw counts."
    return f"The readings are about {sizes[0]:.5g}, which suits no unit of the Earth's field: they may be counts."


def _sizes(values: Array) -> tuple[float, float]:
    """An offset can dwarf the field, but the swing of a sensor that turns still shows it."""
    swing = np.ptp(np.percentile(values, [1, 99], axis=0), axis=0).max() / 2
    return float(np.median(np.linalg.norm(values, axis=1))), float(swing)


def _fits(size: float, unit: str) -> bool:
    return EARTH_FIELD_T[0] <= size * (tesla_per(unit) or 0.0) <= EARTH_FIELD_T[1]
