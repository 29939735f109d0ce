"""Torque rods and air coils: resistance, inductance, saturation, power, and their field at the magnetometer."""

import math

import numpy as np

from astro.dipole import along_axis, dipole_field
from astro.vectors import ZERO, Vec3, scale, vec3
from mission.profile import Profile
from sim_hal.world import World


class SimRods:
    def __init__(self, world: World, profile: Profile, random: np.random.Generator) -> None:
        rods, self._world = profile.flight.rods, world
        strength = 1 + random.uniform(-1, 1, 3) * profile.sim.actuator_error_percent / 100
        lag_s = np.divide(rods.inductance_h, rods.resistance_ohm)
        world.set("rod_dipole_Am2", vec3(strength * rods.dipole_Am2))
        world.set("rod_saturation_Am2", rods.saturation_Am2)
        world.set("rod_lag_s", vec3(lag_s))
        self._power_w = vec3(rods.supply_V**2 / np.array(rods.resistance_ohm) * np.sign(rods.dipole_Am2))
        world.set("rod_power_w", self._power_w)
        # A coil that is quick beside the PWM carries pulses of full current, which heat it more than their mean.
        quarter_periods = 1 / (4 * rods.pwm_hz * np.maximum(lag_s, 1e-12))
        self._ripple = vec3(1 - np.tanh(quarter_periods) / quarter_periods)
        world.set("rod_ripple", self._ripple)
        for axis, position_mm in enumerate(rods.positions_mm):
            world.set(
                f"rod_field_{'xyz'[axis]}", dipole_field(along_axis(axis, 1.0), scale(position_mm, -1e-3))
            )
        self.wiring = [1.0, 1.0, 1.0]  # -1 is backwards, and 0 is open.
        self.faults = {"core-stuck": ("wiring", [0, 1, 1]), "axis-reversed": ("wiring", [1, -1, 1])}
        self.duty = ZERO
        self.peak_power_w = 0.0  # Over one PWM period, once the current has risen.

    def drive(self, duty: Vec3) -> None:
        x, y, z = self.duty = duty
        if not (math.fabs(x) <= 1 and math.fabs(y) <= 1 and math.fabs(z) <= 1):
            raise ValueError(f"a rod's duty must be from -1 to 1, not {duty}")
        wiring = self.wiring
        driven = (x * wiring[0], y * wiring[1], z * wiring[2])
        self._world.set("rod_duty", driven)
        parts = zip(driven, self._power_w, self._ripple, strict=True)
        power_w = sum(full_w * (d * d + (abs(d) - d * d) * ripple) for d, full_w, ripple in parts)
        self.peak_power_w = max(self.peak_power_w, power_w)

    def lose_outputs(self) -> None:
        self.drive(ZERO)

    def disturbing_for_s(self) -> float:
        """Their whole effect on the magnetometer is their field, which the world has."""
        return 0.0
