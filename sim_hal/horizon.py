"""The two horizon crossing indicators. The integrator finds the true edges, and this adds their errors."""

import math

import numpy as np

from astro.constants import EARTH_RADIUS_M
from hal import HorizonEdge
from hal.interfaces import MOST_HORIZON_EDGES
from mission.profile import Profile
from sim_hal.dynamics import HORIZON_WAVES
from sim_hal.world import World

_WAVE_PERIODS_S = (1000.0, 6000.0)  # From weather systems to the change with latitude.
_SLOWEST_RAD_S = math.radians(1.0)  # Noise is an angle, which at rest would be an endless time.
_SHORTEST_PULSE_S = 1e-4


class SimHorizonSensors:
    def __init__(self, world: World, profile: Profile, random: np.random.Generator) -> None:
        sensors, truth, waves = profile.flight.sensors, profile.sim, 2 * HORIZON_WAVES
        world.set("horizon_cone_cos", np.cos(np.radians(sensors.horizon_cone_deg)))
        world.set("horizon_cone_sin", np.sin(np.radians(sensors.horizon_cone_deg)))
        world.set("horizon_sun_cos", math.cos(math.radians(truth.horizon_sun_deg)))
        world.set("horizon_wave_m", truth.horizon_variation_km * 1e3 * math.sqrt(2 / HORIZON_WAVES))
        world.set("horizon_wave_rad_s", math.tau / random.uniform(*_WAVE_PERIODS_S, waves))
        world.set("horizon_wave_phase", random.uniform(0, math.tau, waves))
        world.set("horizon_radius_m", EARTH_RADIUS_M + sensors.horizon_height_km * 1e3)
        self._world, self._random = world, random
        self._noise_rad = math.radians(truth.horizon_noise_deg)
        self._latest_s = [-math.inf, -math.inf]
        self._coming: list[HorizonEdge] = []  # Noise has put these a little in the future.
        self.dead: set[int] = set()

    def edges(self) -> list[HorizonEdge]:
        for time_s, number, entering, rate_rad_s in sorted(self._world.take_horizon_edges().tolist()):
            sensor = int(number)
            time_s += self._random.standard_normal() * self._noise_rad / max(rate_rad_s, _SLOWEST_RAD_S)
            self._latest_s[sensor] = time_s = max(time_s, self._latest_s[sensor] + _SHORTEST_PULSE_S)
            if sensor not in self.dead:
                self._coming.append(HorizonEdge(time_s, sensor, bool(entering)))
        now_s = self._world.now_s
        past = sorted(edge for edge in self._coming if edge.time_s <= now_s)
        self._coming = [edge for edge in self._coming if edge.time_s > now_s]
        return past[-MOST_HORIZON_EDGES:]
