"""Torque rods and air coils: resistance, inductance, saturation, power, and their field at the magnetometer."""

import math

import numpy as np

from astro.vectors import ZERO, Vec3, vec3
from mission.profile import Profile
from mission.rods import field_together
from mission.spacecraft import AXES
from sim_hal.world import World


class SimRods:
    def __init__(self, world: World, profile: Profile, random: np.random.Generator) -> None:
        rods, wound, self._world = profile.flight.rods, profile.sim.coil_signs, world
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
        for axis, field_T in enumerate(rods.fields_T_per_Am2()):
            world.set(f"rod_field_{AXES[axis]}", field_T)
        self._coils, self._several = rods.coils(), bool(rods.coil_axes or rods.coil_signs or wound)
        self._shares = [coil.dipole_Am2 / rods.dipole_Am2[coil.axis] for coil in self._coils]
        self._coil_wiring = [float(sign) for sign in wound or [coil.sign for coil in self._coils]]
        self._coil_duties = [0.0] * len(self._coils)
        self.wiring = [1.0, 1.0, 1.0]  # -1 is backwards, and 0 is open.
        self.faults = {"core-stuck": ("wiring", [0, 1, 1]), "axis-reversed": ("wiring", [1, -1, 1])}
        self.duty = ZERO
        self.peak_power_w = 0.0  # Over one PWM period, once the current has risen.

    def rewire(self, axis: int, slot: int | None, factor: float) -> None:
        """One of the axis's coils, or without `slot` all of them."""
        if slot is None or not self._several:
            self.wiring[axis] *= factor
        else:
            self._coil_wiring[[(coil.axis, coil.slot) for coil in self._coils].index((axis, slot))] *= factor

    def drive(self, duty: Vec3, signed: bool = False) -> None:
        """As a driver does, it applies the profile's signs, unless the duty is `signed` already."""
        self._coil_duties = [duty[coil.axis] * (1 if signed else coil.sign) for coil in self._coils]
        self._drive_axes(self._summed() if self._several else duty)

    def drive_coil(self, number: int, duty: float) -> None:
        self._coil_duties[number] = duty
        self._drive_axes(self._summed())

    def _summed(self) -> Vec3:
        """The duty of one rod on each axis that would do as its coils do. Their field is set to match."""
        duty = []
        for axis in range(3):
            numbers = [number for number, coil in enumerate(self._coils) if coil.axis == axis]
            parts = [self._shares[n] * self._coil_wiring[n] * self._coil_duties[n] for n in numbers]
            if sum(parts):
                self._world.set(
                    f"rod_field_{AXES[axis]}", field_together([self._coils[n] for n in numbers], parts)
                )
            duty.append(max(-1.0, min(sum(parts), 1.0)))
        return vec3(duty)

    def _drive_axes(self, duty: Vec3) -> None:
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
