"""The magnetometer, light sensors and gyro, with their errors."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from astro.rotations import Quat, from_rotation_vector, to_matrix, turned
from astro.vectors import Array, Vec3, add_scaled, unit, vec3
from mission.profile import Profile
from sim_hal.compiled import compiled
from sim_hal.dispersions import Streams
from sim_hal.world import World

_LIGHT_COUNTS = 4095


def _noise_rows(random: np.random.Generator, sigma: float, width: int) -> Iterator[Array]:
    while True:  # Many are drawn for the price of one.
        yield from random.normal(0.0, sigma, (256, width))


@compiled
def _round(samples_T: Array, step_T: float) -> None:
    samples_T[:] = np.rint(samples_T / step_T) * step_T


@compiled
def _digitise(suns: Array, counts_per_sun: Array, noise_counts: Array) -> None:
    """In place, to shares of the converter's full scale."""
    for face in range(len(suns)):
        counts = np.rint(suns[face] * counts_per_sun[face] + noise_counts[face])
        suns[face] = min(max(counts, 0), _LIGHT_COUNTS) / _LIGHT_COUNTS


class SimMagnetometer:
    def __init__(
        self,
        world: World,
        profile: Profile,
        stream: Streams,
        disturbing_for_s: Callable[[], float],
    ) -> None:
        truth, random = profile.sim, stream("magnetometer")
        self._world, self._random, self._disturbing_for_s = world, random, disturbing_for_s
        self.corrupt: Callable[[Array], Array] | None = None
        self._noise_T = truth.magnetometer_noise_nT / 1e9
        self._step_T = truth.magnetometer_step_nT / 1e9
        self._charging_noise_T = truth.charging_noise_nT / 1e9
        world.set("sensor_bias_T", random.standard_normal(3) * truth.magnetometer_bias_nT / 1e9)
        gains = stream("magnetometer gain").normal(1, truth.magnetometer_gain_percent / 100, (3, 1))
        turn = stream("magnetometer mounting").normal(0, math.radians(truth.magnetometer_mounting_deg), 3)
        world.set("sensor_matrix", (gains * to_matrix(from_rotation_vector(vec3(turn)))).ravel())
        world.set(
            "sensor_drift_T", stream("magnetometer drift").normal(0, truth.magnetometer_drift_nT / 1e9, 3)
        )
        world.set("warming_s", truth.warming_s)
        world.set("face_field_T", stream("panel fields").normal(0, truth.panel_field_nT / 1e9, 18))

    def read(self) -> Vec3:
        return vec3(self.read_burst(self._world.now_s, 1.0, 1)[0])

    def read_burst(self, start_s: float, period_s: float, count: int) -> Array:
        self._world.now_s = max(self._world.now_s, start_s)
        samples = self._random.normal(0.0, self._noise_T, (count, 3))
        if disturbed := min(count, math.ceil(self._disturbing_for_s() / period_s - 1e-6)):
            samples[:disturbed] += self._random.normal(0.0, self._charging_noise_T, (disturbed, 3))
        self._world.add_sensed_fields(start_s, period_s, samples)
        if self._step_T:
            _round(samples, self._step_T)
        return self.corrupt(samples) if self.corrupt else samples

    def analogue_T(self, time_s: float) -> Vec3:
        """One sample before any rounding, as of a moment ago: a chip measures before it is read."""
        world, now_s = self._world, self._world.now_s
        world.now_s = min(time_s, now_s)
        field_T, disturbed = world.sensed_field_T(), self._disturbing_for_s() > 1e-6
        world.now_s = now_s
        noise_T = math.hypot(self._noise_T, self._charging_noise_T) if disturbed else self._noise_T
        sample = add_scaled(field_T, self._random.standard_normal(3).tolist(), noise_T)
        return vec3(self.corrupt(np.array([sample]))[0]) if self.corrupt else sample


class SimLightSensors:
    def __init__(self, world: World, profile: Profile, stream: Streams) -> None:
        random = stream("light")
        self._world, self._falloff = world, profile.sim.light_falloff
        normals = [unit(normal) for normal in profile.flight.sensors.light_normals]
        turns = stream("light mounting").normal(
            0, math.radians(profile.sim.light_mounting_deg), (len(normals), 3)
        )
        self.normals = np.array(
            [turned(vec3(face), vec3(turn)) for face, turn in zip(normals, turns, strict=True)]
        )
        counts_per_sun = _LIGHT_COUNTS / profile.flight.sensors.light_full_scale_suns
        self._gains = counts_per_sun * random.normal(
            1.0, profile.sim.light_gain_error_percent / 100, len(normals)
        )
        self._noise = _noise_rows(random, counts_per_sun * profile.sim.light_noise_suns, len(normals))
        self.dead_faces: list[int] = []

    def read(self) -> tuple[float, ...]:
        suns = self._world.light_suns(self.normals, self._falloff)
        for face in self.dead_faces:
            suns[face] = 0.0
        _digitise(suns, self._gains, next(self._noise))
        return tuple(suns.tolist())


class SimAttitudeSensor:
    def __init__(self, world: World) -> None:
        self._world = world

    def read(self) -> tuple[Quat, Vec3]:
        x, y, z, w = self._world.read("attitude").tolist()
        return (x, y, z, w), self._world.rate_rad_s()


class SimGyro:
    def __init__(self, world: World, profile: Profile, random: np.random.Generator) -> None:
        self._world, self._random = world, random
        self._noise_rad_s = math.radians(profile.sim.gyro_noise_deg_s)
        self._bias_rad_s = random.standard_normal(3) * math.radians(profile.sim.gyro_bias_deg_s)

    def read(self) -> Vec3:
        return vec3(
            self._world.read("rate_rad_s") + self._bias_rad_s + self._random.normal(0, self._noise_rad_s, 3)
        )
