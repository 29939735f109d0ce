"""Numbers as people write them."""

import math

# For these units: the unit that takes over from each size up.
_LARGER = {
    "mW": ((1e3, "W"),),
    "N m": ((1e-12, "pN m"), (1e-9, "nN m"), (1e-6, "uN m"), (1e-3, "mN m"), (1.0, "N m")),
}


def rounded(value: float, digits: int = 3) -> str:
    """To so many significant digits, with no exponent unless it is absurd. Whole digits are never dropped."""
    if not math.isfinite(value) or not 1e-9 < abs(value) < 1e12:
        return f"{value:.{digits}g}"
    places = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def amount(value: float, unit: str, digits: int = 3) -> str:
    """As in "2.07 W" for 2,070 mW."""
    size = abs(float(f"{value:.{digits}g}"))
    factor, name = max((each for each in _LARGER.get(unit, ()) if each[0] <= size), default=(1.0, unit))
    return f"{rounded(value / factor, digits)} {name}".strip()
