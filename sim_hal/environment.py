"""What surrounds the spacecraft, tabulated along the orbit a block at a time."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from astro.atmosphere import activity_factor, bulge_factor, relative_density
from astro.constants import EARTH_RADIUS_M
from astro.igrf import MODEL_DEGREES, field_eci
from astro.orbit import Orbit
from astro.sun import sun_direction_eci, sunlit_fraction
from astro.vectors import Array, Vec3, vec3
from mission.truth import Truth
from sim_hal.compiled import compiled
from sim_hal.dynamics import ALBEDO, DENSITY, FIELD, KNOT_S, POSITION, SUN, SUNLIT, TABLE_WIDTH, VELOCITY

FieldModel = Callable[[Array, Array], Array]

BLOCK_KNOTS = 600
# Rows past a block's end, so that the longest burst of samples never needs the next block.
_SPARE_KNOTS = 44
_ALBEDO_TIME_S = 200.0  # Cloud systems are some 1,500 km across.
_AIR_TIME_S = 3000.0


@compiled
def _correlate(white: Array, first: int, memory: Array) -> None:
    """Turn unit white noise, from row `first` on, into unit Gauss-Markov noise in place."""
    for row in range(first, len(white)):
        for i in range(len(memory)):
            white[row, i] = memory[i] * white[row - 1, i] + math.sqrt(1 - memory[i] ** 2) * white[row, i]


class _Wander:
    """Unit Gauss-Markov noise, a column for each correlation time, that runs on from block to block."""

    def __init__(self, random: np.random.Generator, times_s: list[float]) -> None:
        self._random, self._memory = random, np.exp(-KNOT_S / np.array(times_s))
        self._overlap = random.standard_normal((1, len(times_s)))

    def next_rows(self, rows: int) -> Array:
        kept = len(self._overlap)
        wander = np.vstack([self._overlap, self._random.standard_normal((rows - kept, len(self._memory)))])
        _correlate(wander, kept, self._memory)
        self._overlap = wander[BLOCK_KNOTS:]
        return wander


def _field_model_of(truth: Truth) -> FieldModel:
    if truth.field == "constant":
        return lambda position, _: np.zeros_like(position) + np.array(truth.constant_field_nT) / 1e9
    return partial(field_eci, max_degree=MODEL_DEGREES[truth.field])


class Environment:
    def __init__(
        self,
        orbit: Orbit,
        start_utc_s: float,
        truth: Truth,
        random: np.random.Generator,
        field_model: FieldModel | None = None,
        air_random: np.random.Generator | None = None,
    ) -> None:
        self.orbit, self.start_utc_s = orbit, start_utc_s
        self._truth = truth
        self._field_model = field_model or _field_model_of(truth)
        self._wander = _Wander(random, [truth.field_error_time_s] * 3 + [_ALBEDO_TIME_S])
        self._air = _Wander(air_random or np.random.default_rng(0), [_AIR_TIME_S])
        self._next_start_s = 0.0

    def start_field_T(self) -> Vec3:
        """In inertial axes, without the field's error."""
        utc_s = np.array([self.start_utc_s])
        return vec3(self._field_model(self.orbit.states(utc_s)[0], utc_s)[0])

    def next_table(self) -> Array:
        truth = self._truth
        utc_s = self.start_utc_s + self._next_start_s + KNOT_S * np.arange(-1, BLOCK_KNOTS + _SPARE_KNOTS)
        self._next_start_s += BLOCK_KNOTS * KNOT_S
        wander = self._wander.next_rows(len(utc_s))
        position, velocity = self.orbit.states(utc_s)
        sun = sun_direction_eci(utc_s)
        field_T, sunlit, density = self._nature(utc_s, position, sun)
        air_wander = self._air.next_rows(len(utc_s))[:, 0]

        table = np.empty((len(utc_s), TABLE_WIDTH))
        table[:, POSITION : POSITION + 3] = position
        table[:, VELOCITY : VELOCITY + 3] = velocity
        table[:, FIELD : FIELD + 3] = field_T + wander[:, :3] * truth.field_error_nT / 1e9
        table[:, SUN : SUN + 3] = sun
        table[:, SUNLIT] = sunlit
        table[:, DENSITY] = density * np.exp(air_wander * truth.density_wander_percent / 100)
        table[:, ALBEDO] = np.clip(truth.albedo + truth.albedo_variation * wander[:, 3], 0, 1)
        return table

    def skip_table(self) -> None:
        """Move on as `next_table` does, at far less cost."""
        self._next_start_s += BLOCK_KNOTS * KNOT_S
        for wander in (self._wander, self._air):
            wander.next_rows(1 + BLOCK_KNOTS + _SPARE_KNOTS)

    def _nature(self, utc_s: Array, position: Array, sun: Array) -> tuple[Array, Array, Array]:
        """The inertial field, the sunlit fraction and the air's density, before their random wander."""
        truth, height_km = self._truth, (np.linalg.norm(position, axis=1) - EARTH_RADIUS_M) / 1e3
        density = (
            truth.density_kg_m3
            * relative_density(height_km)
            * activity_factor(height_km, truth.solar_flux_sfu)
            * bulge_factor(position, sun, truth.density_day_over_night)
        )
        return self._field_model(position, utc_s), sunlit_fraction(position, sun), density
