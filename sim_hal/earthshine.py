"""Sunlight that the Earth reflects on to each face, summed over the visible ground."""

import math

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.vectors import Array, Vec3, add_scaled, cross, dot, scale
from sim_hal.compiled import compiled, inlined

_RINGS, _SPOKES = 6, 16
_SPOKE_DIRECTIONS = tuple(
    (math.cos(math.tau * k / _SPOKES), math.sin(math.tau * k / _SPOKES)) for k in range(_SPOKES)
)


FACES = np.kron(np.eye(3), [[1.0], [-1.0]])  # +x, -x, +y, -y, +z, -z


@inlined
def _shine(faces: Array, normals: Array, falloff: float, towards: Vec3, suns: float) -> None:
    """Beyond 60 degrees the cover glass reflects more and more, much as Fresnel's equations have it."""
    for face in range(len(faces)):
        cosine = normals[face, 0] * towards[0] + normals[face, 1] * towards[1] + normals[face, 2] * towards[2]
        if cosine > 0:
            faces[face] += suns * cosine * (1 - falloff * max(0.0, 1 - 2 * cosine) ** 2)


@compiled
def illuminate(
    position_body: Vec3,
    sun_body: Vec3,
    sunlit: float,
    albedo: float,
    faces: Array,
    normals: Array,
    falloff: float,
) -> None:
    """Fill `faces` with what sensors along `normals` make of the light, in Suns. The Earth is a matte sphere."""
    faces[:] = 0.0
    _shine(faces, normals, falloff, sun_body, sunlit)
    radius_m = math.sqrt(dot(position_body, position_body))
    up = scale(position_body, 1 / radius_m)
    if dot(up, sun_body) < -math.sqrt(1 - (EARTH_RADIUS_M / radius_m) ** 2):
        return  # No ground in view is lit.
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
            lit = dot(ground_normal, sun_body)
            if lit > 0:
                _shine(faces, normals, falloff, ray, albedo * lit * solid_angle / math.pi)
