"""The International Geomagnetic Reference Field, 14th generation (IAGA), to degree 13.

The gradient of a solid harmonic is a sum of solid harmonics one degree higher (Cunningham 1970). So each
Cartesian component of the field is a weighted sum of them, and nothing is divided by the distance from the
polar axis. Outside 1900-2030 the nearest end's coefficients are held: check `covers`.
"""

import functools
import math
from importlib import resources

import numpy as np

from astro.timescales import decimal_year, format_utc, sidereal_angle
from astro.vectors import Array, Vec3, about_z, dot, vec3

__all__ = ["MODEL_DEGREES", "coverage_warning", "covers", "field_ecef", "field_eci", "field_north_east_down"]

MODEL_DEGREES = {"igrf": 13, "dipole": 1}  # The tilted dipole is the first degree alone.

_REFERENCE_RADIUS_M = 6371200.0
_MAX_DEGREE = 13
_FIRST_UTC_S = -2208988800.0  # 1900-01-01
_LAST_UTC_S = 1893456000.0  # 2030-01-01
_DATE_STEP_S = 3600.0  # the field changes by under 0.03 nT in this time
_CHUNK_POINTS = 100  # More is faster for long tables, and makes the flight process's heap grow.


def covers(utc_s: float) -> bool:
    return _FIRST_UTC_S <= utc_s <= _LAST_UTC_S


def coverage_warning(utc_s: float) -> str | None:
    if covers(utc_s):
        return None
    return (
        f"{format_utc(utc_s)} is outside IGRF-14, which runs from 1900-01-01 to 2030-01-01. "
        f"The field of {1900 if utc_s < _FIRST_UTC_S else 2030} is used instead."
    )


def field_ecef(position_ecef_m: Array, utc_s: float, max_degree: int = 13, zonal: bool = False) -> Array:
    """The field in tesla at (n, 3) Earth-fixed positions. `zonal` keeps only the terms of order 0."""
    date_s = round(min(max(utc_s, _FIRST_UTC_S), _LAST_UTC_S) / _DATE_STEP_S) * _DATE_STEP_S
    weights = _weights_on(date_s, max_degree, zonal)
    field = np.empty((len(position_ecef_m), 3))
    for start in range(0, len(field), _CHUNK_POINTS):
        chunk = slice(start, start + _CHUNK_POINTS)
        field[chunk] = _sum_harmonics(position_ecef_m[chunk], weights).T
    return field


def field_eci(position_eci_m: Array, utc_s: Array, max_degree: int = 13) -> Array:
    """The field in tesla in TEME, at (n, 3) positions and (n,) times. Coefficients are of the middle time."""
    angle = sidereal_angle(utc_s)
    field = field_ecef(about_z(position_eci_m, -angle), float(utc_s[len(utc_s) // 2]), max_degree)
    return about_z(field, angle)


def field_north_east_down(
    lat_rad: float, lon_rad: float, radius_m: float, utc_s: float, max_degree: int = 13
) -> Vec3:
    """The field in tesla. The latitude and the three directions are geocentric."""
    sin_lat, cos_lat = math.sin(lat_rad), math.cos(lat_rad)
    sin_lon, cos_lon = math.sin(lon_rad), math.cos(lon_rad)
    north = (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat)
    east = (-sin_lon, cos_lon, 0.0)
    up = (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)
    field = vec3(field_ecef(radius_m * np.array([up]), utc_s, max_degree)[0])
    return (dot(field, north), dot(field, east), -dot(field, up))


def _sum_harmonics(position_m: Array, weights: Array) -> Array:
    """The (3, n) field. Each harmonic is the real `radial[degree, order]` times `around[order]`."""
    size = len(weights)
    x, y, z = position_m.T / _REFERENCE_RADIUS_M
    inverse_square = 1.0 / (x * x + y * y + z * z)
    polar = z * inverse_square

    radial = np.zeros((size, size, len(x)))
    radial.reshape(size * size, -1)[:: size + 1] = np.sqrt(inverse_square)
    radial[1, 0] = polar * radial[0, 0]
    for degree in range(2, size):
        row = radial[degree, :degree]
        np.multiply(radial[degree - 1, :degree], polar, out=row)
        row -= _RECURSION[degree] * inverse_square * radial[degree - 2, :degree]

    around = np.empty((size, len(x)), dtype=np.complex128)
    around[0] = 1.0
    around[1:] = (x + 1j * y) * inverse_square
    np.multiply.accumulate(around, out=around)

    by_order = weights @ radial.transpose(1, 0, 2)
    field: Array = np.einsum("mkp,mp->kp", by_order[:, :3], around.real)
    field -= np.einsum("mkp,mp->kp", by_order[:, 3:], around.imag)
    return field


# The Legendre recursion is run on polynomials whose leading coefficient is 1, which leaves one factor per
# step. `_leading_coefficient` is folded into the weights instead.
_RECURSION = {
    n: np.array([[((n - 1) ** 2 - m * m) / ((2 * n - 1) * (2 * n - 3))] for m in range(n)])
    for n in range(2, _MAX_DEGREE + 2)
}


def _leading_coefficient(degree: int, order: int) -> float:
    return math.prod(range(1, 2 * degree, 2)) / math.factorial(degree - order)


@functools.lru_cache(maxsize=16)
def _weights_on(date_s: float, max_degree: int, zonal: bool) -> Array:
    years, _ = _table()
    year = decimal_year(date_s)
    before = min(int(np.searchsorted(years, year, side="right")) - 1, len(years) - 2)
    share = float((year - years[before]) / (years[before + 1] - years[before]))
    earlier, later = (_weights_at_epoch(epoch, max_degree, zonal) for epoch in (before, before + 1))
    return earlier + share * (later - earlier)


@functools.lru_cache(maxsize=16)
def _weights_at_epoch(epoch: int, max_degree: int, zonal: bool) -> Array:
    """Tesla per harmonic, indexed by order, then real x, y, z and imaginary x, y, z, then degree."""
    if not 1 <= max_degree <= _MAX_DEGREE:
        raise ValueError(f"max_degree is {max_degree}, and must be from 1 to {_MAX_DEGREE}")
    weights = np.zeros((max_degree + 2, 3, max_degree + 2), dtype=np.complex128)
    for degree, signed_order, value_nT in _table()[1][:, (0, 1, 2 + epoch)].tolist():
        n, m = int(degree), abs(int(signed_order))
        if n > max_degree or (zonal and m):
            continue
        schmidt = math.sqrt(2 * math.factorial(n - m) / math.factorial(n + m)) if m else 1.0
        coefficient = 1e-9 * value_nT * schmidt * (-1j if signed_order < 0 else 1.0)
        terms = [(m, (0, 0, n - m + 1)), (m + 1, (0.5, -0.5j, 0) if m else (1, -1j, 0))]
        if m:
            lowering = -0.5 * (n - m + 2) * (n - m + 1)
            terms.append((m - 1, (lowering, 1j * lowering, 0)))
        for order, per_axis in terms:
            weights[order, :, n + 1] += coefficient * _leading_coefficient(n + 1, order) * np.array(per_axis)
    return np.concatenate((weights.real, weights.imag), axis=1)


@functools.cache
def _table() -> tuple[Array, Array]:
    """The epochs in years, and rows of degree, order (negative for h) and one coefficient per epoch."""
    text = resources.files("astro").joinpath("igrf14.shc").read_text(encoding="ascii")
    _, years, *rows = (line.split() for line in text.splitlines() if line and not line.startswith("#"))
    return np.array(years, dtype=np.float64), np.array(rows, dtype=np.float64)
