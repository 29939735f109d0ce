"""The strength that the field really had at each row."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from astro.element_files import load_elements
from astro.elements import DecayedOrbit, Sgp4Orbit, staleness_warning
from astro.igrf import coverage_warning, field_eci
from astro.timescales import format_utc
from astro.vectors import Array

__all__ = ["Reference", "along_orbit", "steady"]

_KNOT_S = 4.0  # Interpolating over this long is good to a nanotesla.


@dataclass(frozen=True)
class Reference:
    name: str
    strength_nT: Array
    warnings: tuple[str, ...] = ()


def steady(field_nT: float, rows: int) -> Reference:
    return Reference(f"a steady {field_nT:,.0f} nT", np.full(rows, field_nT))


def along_orbit(path: Path, sat: str | None, utc_s: Array) -> Reference:
    """IGRF, from the element set nearest the middle of the log."""
    middle_s = float(np.median(utc_s))
    elements = load_elements(path, sat, middle_s)
    before = np.unique(np.floor(utc_s / _KNOT_S))
    knots_s = min(np.union1d(before, before + 1) * _KNOT_S, np.unique(utc_s), key=len)
    try:
        position_m, _ = Sgp4Orbit(elements).states(knots_s)
    except DecayedOrbit as error:
        raise DecayedOrbit(f"{path}: {error}") from None
    strength_nT = 1e9 * np.linalg.norm(field_eci(position_m, knots_s), axis=1)
    farthest_s = float(knots_s[np.abs(knots_s - elements.epoch_utc_s).argmax()])
    return Reference(
        f"IGRF-14 along the orbit of {elements.label}, epoch {format_utc(elements.epoch_utc_s)}",
        np.interp(utc_s, knots_s, strength_nT),
        tuple(filter(None, (staleness_warning(elements, farthest_s), coverage_warning(middle_s)))),
    )
