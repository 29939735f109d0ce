"""SGP4 mean elements from one position and velocity, as a launch provider gives them."""

import math

import numpy as np

from astro.constants import EARTH_RADIUS_M, EARTH_RATE_RAD_S, MU_M3_S2
from astro.elements import Elements, Sgp4Orbit
from astro.rotations import from_rotation_vector, to_matrix
from astro.timescales import DAY_S, sidereal_angle
from astro.vectors import Array
from userfiles import InputError

__all__ = ["FRAMES", "USUAL_BSTAR", "fit_elements", "to_teme"]

USUAL_BSTAR = 1e-4  # One state says nothing of drag.
_MOST_STEPS, _GOOD_M = 40, 1.0
_INERTIAL = ("EME2000", "J2000", "GCRF", "ICRF", "MJ2000EQ")
_EARTH_FIXED = ("ITRF", "ECEF", "ECF", "WGS84", "EFG", "TDR", "PEF")
FRAMES = ("TEME", *_INERTIAL, "MOD", "TOD", *_EARTH_FIXED)


def to_teme(frame: str, utc_s: float, position_m: Array, velocity_m_s: Array) -> tuple[Array, Array]:
    """`frame` is one of FRAMES. UT1 and polar motion are left out, which costs up to 0.5 km from the Earth's frame."""
    if frame == "TEME":
        return position_m, velocity_m_s
    if frame in _EARTH_FIXED:
        turn = np.array(to_matrix(from_rotation_vector((0.0, 0.0, sidereal_angle(utc_s)))))
        return turn @ position_m, turn @ (velocity_m_s + np.cross((0.0, 0.0, EARTH_RATE_RAD_S), position_m))
    try:
        import erfa
    except ModuleNotFoundError:
        raise InputError(
            f"{frame} needs pyerfa. Convert the file on the ground, with `acds orbit --out`."
        ) from None
    day = (2440587.5, utc_s / DAY_S)
    to_true = {"TOD": np.eye(3), "MOD": erfa.nutm80(*day)}.get(frame, erfa.pnm80(*day))
    turn = erfa.rz(erfa.eqeq94(*day), to_true)
    return turn @ position_m, turn @ velocity_m_s


def fit_elements(
    utc_s: float, position_m: Array, velocity_m_s: Array, bstar: float = USUAL_BSTAR
) -> Elements:
    """Those for which SGP4 gives this TEME state at their epoch. Raises InputError.

    Mean elements are nearly those of the two-body orbit, so that orbit's state is corrected by what SGP4 misses.
    """
    wanted = np.concatenate([position_m, velocity_m_s])
    guess = wanted.copy()
    for _ in range(_MOST_STEPS):
        elements = _two_body(utc_s, guess[:3], guess[3:], bstar)
        miss = wanted - np.concatenate(Sgp4Orbit(elements).states(np.array([utc_s])), axis=1)[0]
        if (miss_m := np.linalg.norm(miss * (1, 1, 1, 1e3, 1e3, 1e3))) < _GOOD_M / 100:
            break
        guess += miss
    if miss_m > 100 * _GOOD_M:
        raise InputError("no SGP4 elements fit that state. Check its frame and its units.")
    return elements


def _two_body(utc_s: float, position_m: Array, velocity_m_s: Array, bstar: float) -> Elements:
    radius_m, momentum = np.linalg.norm(position_m), np.cross(position_m, velocity_m_s)
    per_axis_m = 2 / radius_m - velocity_m_s @ velocity_m_s / MU_M3_S2 if radius_m else 0.0
    if not (per_axis_m > 0 and momentum.any()):
        raise InputError("that state is not in orbit about the Earth. Check its frame and its units.")
    normal, node = momentum / np.linalg.norm(momentum), math.atan2(momentum[0], -momentum[1])
    towards_node = np.array([math.cos(node), math.sin(node), 0.0])
    plane = np.array([towards_node, np.cross(normal, towards_node)])
    along, ahead = plane @ (np.cross(velocity_m_s, momentum) / MU_M3_S2 - position_m / radius_m)
    eccentricity, perigee = min(math.hypot(along, ahead), 0.999999), math.atan2(ahead, along)
    if (1 - eccentricity) / per_axis_m < EARTH_RADIUS_M:
        raise InputError("that state's orbit dips below the Earth's surface. Check its frame and its units.")
    true_anomaly = math.atan2(*(plane @ position_m)[::-1]) - perigee
    eccentric = math.atan2(
        math.sqrt(1 - eccentricity**2) * math.sin(true_anomaly), eccentricity + math.cos(true_anomaly)
    )
    angles = (node, perigee, eccentric - eccentricity * math.sin(eccentric))
    node_deg, perigee_deg, anomaly_deg = (math.degrees(angle) % 360 for angle in angles)
    rev_day = math.sqrt(MU_M3_S2 * per_axis_m**3) * DAY_S / math.tau
    inclination_deg = math.degrees(math.atan2(math.hypot(*normal[:2]), normal[2]))
    return Elements(utc_s, rev_day, eccentricity, inclination_deg, node_deg, perigee_deg, anomaly_deg, bstar)
