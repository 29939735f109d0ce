"""What six light sensors should read, and the Sun's direction from what they do."""

import math
from collections.abc import Sequence

from astro.constants import EARTH_RADIUS_M
from astro.dipole import along_axis
from astro.vectors import Vec3, dot, norm, unit, vec3

Faces = Sequence[float]  # +x, -x, +y, -y, +z, -z, in Suns. NaN is a dead face, infinity a saturated one.

NORMALS = tuple(along_axis(face // 2, -1.0 if face % 2 else 1.0) for face in range(6))
NO_EARTHSHINE = (0.0,) * 6
_GROUND_REACH = 0.36  # How far off the ground that an upright face sees lies, in radians per root height.
_DARK_SUNS = 0.05
_PLAUSIBLE_SUNS = (0.75, 1.25)


def edge_on_view(rim: float) -> float:
    """The Earth's share of an upright face's view. `rim` is the sine of its angular radius."""
    return (math.asin(rim) - rim * math.sqrt(1 - rim * rim)) / math.pi


def earthshine(zenith_body: Vec3, sun_body: Vec3, radius_m: float) -> Faces:
    """The light on each face for an albedo of 1. A face sees the ground that lies its way."""
    lit = dot(zenith_body, sun_body)
    reach = _GROUND_REACH * math.sqrt(1 - EARTH_RADIUS_M / radius_m)
    if lit <= -reach:
        return NO_EARTHSHINE
    rim = EARTH_RADIUS_M / radius_m  # The sine of the Earth's angular radius.
    edge_on = edge_on_view(rim)
    faces: list[float] = []
    for upward, sunward in zip(zenith_body, sun_body, strict=True):
        # A plate's view of a sphere is exact where it sees all or nothing, and a matched curve between.
        grazing = max(0.0, 1 - (upward / rim) ** 2)
        shared = rim**3 / 4 * grazing * (1 - grazing) + edge_on * grazing**2
        even = rim**2 * max(abs(upward), rim) * (1 - grazing) / 2 + shared
        for sign in (1, -1):
            seen_lit = lit + sign * reach * (sunward - upward * lit) * (1 + sign * upward) ** 0.7
            faces.append(max(0.0, seen_lit) * (even - sign * rim**2 * upward / 2))
    return faces


def sun_direction(faces: Faces, reflected: Faces = NO_EARTHSHINE) -> Vec3 | None:
    """A unit vector in body axes. None in eclipse, or if dead and saturated faces leave it open."""
    sun = [0.0, 0.0, 0.0]
    unread: list[tuple[int, int]] = []
    for axis in range(3):
        plus, minus = (faces[face] - reflected[face] for face in (2 * axis, 2 * axis + 1))
        if math.isfinite(plus + minus):
            sun[axis] = plus - minus
            continue
        sign, unusable, opposite = (-1, minus, plus) if math.isfinite(plus) else (1, plus, minus)
        if not math.isfinite(opposite):
            return None
        if math.isnan(unusable) and opposite > _DARK_SUNS:
            sun[axis] = -sign * opposite
        else:
            unread.append((axis, sign))
    seen = norm(vec3(sun))
    # One component can be had from the Sun's known brightness, if the rest show that it shines at all.
    if len(unread) == 1 and (seen > _PLAUSIBLE_SUNS[0] / 2 or math.inf in faces):
        axis, sign = unread[0]
        sun[axis] = sign * math.sqrt(max(0.0, 1 - seen**2))
    elif unread:
        return None
    return unit(vec3(sun)) if _PLAUSIBLE_SUNS[0] < norm(vec3(sun)) < _PLAUSIBLE_SUNS[1] else None
