"""The cores, one by one, and the capacitor that each axis shares."""

import numpy as np

from astro.dipole import along_axis, dipole_field
from astro.vectors import ZERO, scale, vec3
from mission.profile import Profile
from sim_hal.world import World


class SimLpmtBank:
    peak_power_w = None  # A pulse is counted by its energy.

    def __init__(self, world: World, profile: Profile, random: np.random.Generator) -> None:
        lpmt, truth = profile.flight.lpmt, profile.sim
        self._world = world
        self._charge_s = lpmt.charge_s
        self._flip_energy_j = lpmt.flip_energy_mj / 1e3
        self._coil_damping = vec3(truth.coil_damping_Am2_s_T * np.array([*map(len, lpmt.dipoles_by_axis())]))
        self._charging = False
        self._charge_as_of_s = 0.0
        self._still_to_charge_s = [lpmt.charge_s] * 3
        self.stuck: set[tuple[int, int]] = set()
        self.reversed_axes: set[int] = set()
        self.leaking_axes: set[int] = set()
        self.polarity: dict[tuple[int, int], int] = {}
        self.faults: dict[str, tuple[str, object]] = {  # The attribute that each changes, and to what.
            "core-stuck": ("stuck", {(0, 1)}),
            "vernier-stuck": ("stuck", {(2, 3)}),
            "capacitor": ("leaking_axes", {1}),
            "axis-reversed": ("reversed_axes", {2}),
        }
        self._moment_and_field = {}
        strength = 1.0
        for core in lpmt.cores():
            if core.slot % 2 == 0:  # Twins share an error; their mismatch is part of the residual dipole.
                strength = 1 + random.uniform(-1, 1) * truth.actuator_error_percent / 100
            moment = along_axis(core.axis, core.dipole_Am2 * strength)
            key = (core.axis, core.slot)
            self._moment_and_field[key] = (moment, dipole_field(moment, scale(core.position_m, -1)))
            as_left = int(random.choice([-1, 1]))
            self.polarity[key] = 0
            self._magnetise(key, core.neutral if truth.start_aligned else as_left)

    def set_charging(self, enabled: bool) -> None:
        self._update_charge()
        self._charging = enabled

    def charged(self, axis: int) -> bool:
        self._update_charge()
        return self._still_to_charge_s[axis] < 1e-6

    def fire(self, axis: int, slot: int, polarity: int) -> None:
        """A part-charged capacitor empties through the coil and flips nothing."""
        if self.discharge(axis):
            self._world.add("flips", 1.0)
            if (axis, slot) not in self.stuck:
                self._magnetise((axis, slot), -polarity if axis in self.reversed_axes else polarity)

    def discharge(self, axis: int) -> bool:
        """Empty the capacitor, and say whether it was full."""
        full = self.charged(axis)
        voltage = 1 - self._still_to_charge_s[axis] / self._charge_s
        self._still_to_charge_s[axis] = self._charge_s
        self._world.add("energy_j", self._flip_energy_j * voltage**2)
        return full

    def short_coils(self, shorted: bool) -> None:
        self._world.set("coil_damping", self._coil_damping if shorted else ZERO)

    def lose_outputs(self) -> None:
        """What a reset does: the pins fall low, and the cores stay as they are."""
        self.set_charging(False)
        self.short_coils(False)

    def disturbing_for_s(self) -> float:
        """How much longer the charging current will corrupt the magnetometer."""
        self._update_charge()
        return max(self._still_to_charge_s) if self._charging else 0.0

    def _update_charge(self) -> None:
        if (elapsed_s := self._world.now_s - self._charge_as_of_s) > 0:
            self._charge_as_of_s = self._world.now_s
            if self._charging and any(self._still_to_charge_s):
                self._still_to_charge_s = [max(0.0, left_s - elapsed_s) for left_s in self._still_to_charge_s]
        for axis in self.leaking_axes:
            self._still_to_charge_s[axis] = self._charge_s

    def _magnetise(self, key: tuple[int, int], polarity: int) -> None:
        moment, field = self._moment_and_field[key]
        change = polarity - self.polarity[key]
        self.polarity[key] = polarity
        self._world.add("actuator_dipole_Am2", scale(moment, change))
        self._world.add("sensor_offset_T", scale(field, change))
