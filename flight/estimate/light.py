"""What the light sensors should read, and the Sun's direction from what they do."""

import math
import operator
from functools import cache

import numpy as np

from astro.constants import EARTH_RADIUS_M, GOLDEN_FRACTION
from astro.vectors import Array, Vec3, dot, norm, unit, vec3
from flight.protocol.values import Faces
from mission.spacecraft import FACE_NORMALS

Normals = tuple[Vec3, ...]

_GROUND_REACH = 0.36  # How far off the ground that an upright face sees lies, in radians per root height.
_PLAUSIBLE_SUNS = (0.75, 1.25)  # Wider would admit the penumbra, and earthshine.
_LEAST_SEEN_SUNS, _SATURATES_ABOVE = 0.4, 0.7  # Earthshine can give the first; the second is a cosine.
# Earthshine is left in these fits, so they are loose. A rival that is as good must lie the same way.
_WORST_MISFIT_SUNS, _AS_GOOD_SUNS, _SAME_WAY = 0.45, 0.12, math.cos(math.radians(25))
_SEARCHED = 1000  # Directions, some 6 degrees apart, which is near enough for Gauss-Newton.


@cache
def unit_normals(normals: Normals) -> Normals:
    """The usual ones are given back as they are, which makes later comparisons with them quick."""
    return FACE_NORMALS if normals == FACE_NORMALS else tuple(map(unit, normals))


def edge_on_view(rim: float) -> float:
    """The Earth's share of an upright face's view. `rim` is the sine of its angular radius."""
    return (math.asin(rim) - rim * math.sqrt(1 - rim * rim)) / math.pi


def earthshine(zenith_body: Vec3, sun_body: Vec3, radius_m: float, normals: Normals = FACE_NORMALS) -> Faces:
    """The light on each sensor for an albedo of 1. A sensor sees the ground that lies its way."""
    lit = dot(zenith_body, sun_body)
    reach = _GROUND_REACH * math.sqrt(1 - EARTH_RADIUS_M / radius_m)
    if lit <= -reach:
        return (0.0,) * len(normals)
    rim = EARTH_RADIUS_M / radius_m  # The sine of the Earth's angular radius.
    edge_on, (up_x, up_y, up_z), (sun_x, sun_y, sun_z) = edge_on_view(rim), zenith_body, sun_body
    faces: list[float] = []
    for x, y, z in normals:
        upward, sunward = x * up_x + y * up_y + z * up_z, x * sun_x + y * sun_y + z * sun_z
        # A plate's view of a sphere is exact where it sees all or nothing, and a matched curve between.
        grazing = max(0.0, 1 - (upward / rim) ** 2)
        shared = rim**3 / 4 * grazing * (1 - grazing) + edge_on * grazing**2
        view = rim**2 * (max(abs(upward), rim) * (1 - grazing) - upward) / 2 + shared
        faces.append(max(0.0, lit + reach * (sunward - upward * lit) * abs(1 + upward) ** 0.7) * view)
    return faces


def sun_direction(
    faces: Faces,
    reflected: Faces = (),
    normals: Normals = FACE_NORMALS,
    least_suns: float = _PLAUSIBLE_SUNS[0],
) -> Vec3 | None:
    """A unit vector in body axes. None in eclipse, or if the sensors that work leave it open."""
    direct = [*map(operator.sub, faces, reflected)] if len(reflected) else faces
    if normals != FACE_NORMALS or not math.isfinite(sum(direct)):
        return _best_fit(np.array(direct), np.array(normals))
    sun = (direct[0] - direct[1], direct[2] - direct[3], direct[4] - direct[5])
    return unit(sun) if least_suns < norm(sun) < _PLAUSIBLE_SUNS[1] else None


def on_the_faces(faces: Faces, normals: Normals) -> Faces:
    """The light on the six solar panels. NaN where no sensor faces that way."""
    return [faces[normals.index(face)] if face in normals else math.nan for face in FACE_NORMALS]


def _best_fit(suns: Array, normals: Array) -> Vec3 | None:
    """A dark sensor rules out half of the sky, and the Sun's brightness is known, so two lit ones may be enough."""
    saturated, working = normals[suns == math.inf], np.isfinite(suns)
    suns, normals = suns[working], normals[working]
    if not len(saturated) and np.linalg.norm(suns) < _LEAST_SEEN_SUNS:
        return None
    sky = _sky()
    too_glancing = np.maximum(0, _SATURATES_ABOVE - sky @ saturated.T)
    misfit = np.square(np.hstack([np.maximum(0, sky @ normals.T) - suns, too_glancing])).sum(axis=1)
    sun = sky[misfit.argmin()]
    rivals = sky[misfit < misfit.min() + _AS_GOOD_SUNS**2]
    if misfit.min() > _WORST_MISFIT_SUNS**2 or (rivals @ sun).min() < _SAME_WAY or len(saturated) > 1:
        return None
    for _ in range(4):
        lit = normals @ sun > 0
        jacobian = normals[lit] - np.outer(normals[lit] @ sun, sun)
        errors = (suns - normals @ sun)[lit]
        sun = sun + np.linalg.solve(jacobian.T @ jacobian + 1e-3 * np.eye(3), jacobian.T @ errors)
        sun /= np.linalg.norm(sun)
    return vec3(sun)


@cache
def _sky() -> Array:
    """Directions spread evenly, on a spiral."""
    z = 1 - (2 * np.arange(_SEARCHED) + 1) / _SEARCHED
    turn, across = np.arange(_SEARCHED) * math.tau * (1 - GOLDEN_FRACTION), np.sqrt(1 - z * z)
    return np.column_stack([across * np.cos(turn), across * np.sin(turn), z])
