"""Two square coils in series, on the z axis and centred on the origin."""

import math
from dataclasses import dataclass

import numpy as np

from astro.vectors import Array
from ground.cage.units import MG_PER_TESLA
from ground.sizing.winding import COPPER_OHM_M, disc_m2

# Spacing over side at which the axial field's second derivative vanishes at the centre.
BEST_SPACING = 0.5445056

_MU0_OVER_4PI = 1e-7
_CORNERS = np.array([(1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2
_COPPER_FILL = 0.5  # Of the bundle's section; the rest is insulation and air.


@dataclass(frozen=True)
class CoilPair:
    side_m: float
    spacing_m: float
    turns: int  # On each coil.
    wire_awg: int = 12

    def field_mG_per_A(self, points_m: Array) -> Array:
        """Biot-Savart in closed form for eight straight filaments, at (n, 3) points off the wire."""
        total = np.zeros(points_m.shape)
        for height_m in (-self.spacing_m / 2, self.spacing_m / 2):
            corners_m = np.column_stack([_CORNERS * self.side_m, np.full(4, height_m)])
            for start_m, end_m in zip(corners_m, np.roll(corners_m, -1, axis=0), strict=True):
                a, b = start_m - points_m, end_m - points_m
                far_a, far_b = np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1)
                weight = (far_a + far_b) / (far_a * far_b * (far_a * far_b + (a * b).sum(axis=1)))
                total += np.cross(a, b) * weight[:, None]
        return total * (_MU0_OVER_4PI * self.turns * MG_PER_TESLA)

    @property
    def centre_mG_per_A(self) -> float:
        return float(self.field_mG_per_A(np.zeros((1, 3)))[0, 2])

    def departure_percent(self, points_m: Array) -> Array:
        """The length of the difference from the field at the centre, so that a tilt counts too."""
        relative = self.field_mG_per_A(points_m) / self.centre_mG_per_A - (0, 0, 1)
        return np.asarray(100 * np.linalg.norm(relative, axis=1))

    @property
    def wire_m(self) -> float:
        return 8 * self.side_m * self.turns

    @property
    def resistance_ohm(self) -> float:
        return COPPER_OHM_M * self.wire_m / self._copper_m2

    @property
    def inductance_H(self) -> float:
        """A coil's own inductance is its mutual with a copy at the bundle's geometric mean distance."""
        bundle_radius_m = math.sqrt(self.turns * self._copper_m2 / _COPPER_FILL / math.pi)
        own_H = self._mutual_H(bundle_radius_m * math.exp(-0.25))
        return 2 * self.turns**2 * (own_H + self._mutual_H(self.spacing_m))

    @property
    def _copper_m2(self) -> float:
        return disc_m2(0.127e-3 * 92 ** ((36 - self.wire_awg) / 39))

    def _mutual_H(self, apart_m: float) -> float:
        def parallel_sides(gap_m: float) -> float:
            return self.side_m * math.asinh(self.side_m / gap_m) - math.hypot(self.side_m, gap_m) + gap_m

        opposite_m = math.hypot(self.side_m, apart_m)
        return 8 * _MU0_OVER_4PI * (parallel_sides(apart_m) - parallel_sides(opposite_m))
