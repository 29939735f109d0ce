"""Sunlight that the Earth reflects on to each face, summed over the visible ground."""

import math

from astro.constants import EARTH_RADIUS_M
from astro.vectors import Array, Vec3, add_scaled, cross, dot, scale
from sim_hal.compiled import compiled, inlined

_RINGS, _SPOKES = 6, 16
_SPOKE_DIRECTIONS = tuple(
    (math.cos(math.tau * k / _SPOKES), math.sin(math.tau * k / _SPOKES)) for k in range(_SPOKES)
)


@inlined
def _shine(faces: Array, towards_source: Vec3, suns: float) -> None:
    for axis in range(3):
        faces[2 * axis + (towards_source[axis] < 0)] += suns * abs(towards_source[axis])


@compiled
def illuminate(position_body: Vec3, sun_body: Vec3, sunlit: float, albedo: float, faces: Array) -> None:
    """Fill `faces` with the light on +x, -x, +y, -y, +z and -z, in Suns. The Earth is a matte sphere."""
    faces[:] = 0.0
    _shine(faces, sun_body, sunlit)
    radius_m = math.sqrt(dot(position_body, position_body))
    up = scale(position_body, 1 / radius_m)
    side = cross(up, (1.0, 0.0, 0.0) if abs(up[0]) < 0.7 else (0.0, 1.0, 0.0))
    side = scale(side, 1 / math.sqrt(dot(side, side)))
    other_side = cross(up, side)
    height = radius_m / EARTH_RADIUS_M
    disc_rad = math.asin(1 / height)
    for ring in range(_RINGS):
        inner, outer = disc_rad * ring / _RINGS, disc_rad * (ring + 1) / _RINGS
        solid_angle = math.tau * (math.cos(inner) - math.cos(outer)) / _SPOKES
        down = (math.cos(inner) + math.cos(outer)) / 2
        out = math.sqrt(1 - down**2)
        distance = height * down - math.sqrt(1 - (height * out) ** 2)
        for cosine, sine in _SPOKE_DIRECTIONS:
            ray = add_scaled(add_scaled(scale(up, -down), side, out * cosine), other_side, out * sine)
            ground_normal = add_scaled(scale(up, height), ray, distance)
            _shine(faces, ray, albedo * max(0.0, dot(ground_normal, sun_body)) * solid_angle / math.pi)
