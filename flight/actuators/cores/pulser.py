"""Gives a small dipole on average, by pulses of the large cores with the verniers between them.

It keeps count of the angular impulse that it owes, and each cycle starts the pulses, on all three axes together,
that leave the least. The shortest pulse ends as soon as the capacitor is full again, before the next quiet window,
so the magnetometer never sees it.
"""

from functools import partial
from itertools import product

from astro.rotations import turned
from astro.vectors import ZERO, Vec3, across, add, add_scaled, cross, dot, norm, scale, sub, unit, vec3
from flight.actuators.cores.allocator import CoreAllocator
from flight.actuators.cores.levels import Polarities
from flight.protocol.names import CoreGroup
from flight.scheduler import Slot
from mission.control import Cycle
from mission.flight_profile import FlightProfile

_CHARGE_MARGIN_S = 0.15  # For a capacitor that is a little slower than the profile says.
_RESERVE_S = 1000.0  # It may run ahead of the power cap by this many seconds' worth.
_LONGEST_CYCLES = 4  # Pulses lengthen to this as the reserve of energy runs out, since longer ones are fewer.
_SHORT_DUTY = 0.22  # A short pulse takes two charges, so they cannot give more than about this.
_PULSE_COST = 0.05  # The squared error that a pulse must save, over its own square.
_MEAN_S, _VERNIER_HYSTERESIS = 150.0, 0.8  # The verniers follow the mean demand; more of either saves flips.
_INTEGRAL_S = 40.0  # The integral time. Less turns the body less, and takes more pulses.
_MOST_INTEGRAL = 0.6  # Of one cycle's pulse.


class Pulser:
    def __init__(self, cores: CoreAllocator, profile: FlightProfile) -> None:
        self._cores, self._profile = cores, profile
        self._reserve, self._period_s = 1.0, profile.cycle.period_s
        self._short_s: float | None = None  # None if the cycle has no room for a pulse within it.
        self.forget()

    def forget(self) -> None:
        self._cores.history.owed_Nm_s = self._field_T = self._mean_Am2 = self._integral_Am2_s = ZERO
        self._large, self._fine, self._cycles_left = [0, 0, 0], [0, 0, 0], [0, 0, 0]
        self._short: list[int] = []
        self._spent_j = self._cores.energy_j

    def configure(self, cycle: Cycle) -> list[Slot]:
        self._period_s, length_s = cycle.period_s, self._profile.lpmt.charge_s + _CHARGE_MARGIN_S
        self._short_s = length_s if cycle.window_s + length_s + _CHARGE_MARGIN_S < cycle.period_s else None
        end = partial(self._end_short_pulses, cycle.period_s - length_s)
        return [Slot(cycle.window_s + length_s, "pulse", end)] if self._short_s else []

    @property
    def mean_dipole_Am2(self) -> Vec3:
        """From this cycle's flips to the next's. A short pulse counts only for as long as it lasts."""
        cores, mean_Am2 = self._cores, list(self._cores.dipole_Am2)
        spared = 1 - (self._short_s or 0.0) / self._period_s
        for axis in self._short:
            _, level_Am2 = cores.levels_by_group[CoreGroup.LARGE][axis].beside_neutral(self._large[axis])
            mean_Am2[axis] -= spared * level_Am2
        return vec3(mean_Am2)

    def realise(self, dipole_Am2: Vec3, field_T: Vec3, rate_rad_s: Vec3) -> None:
        cores, period_s = self._cores, self._period_s
        turn_rad = scale(rate_rad_s, -period_s)
        owed_Nm_s = turned(cores.history.owed_Nm_s, turn_rad)
        deficit_Am2_s = scale(cross(field_T, owed_Nm_s), 1 / dot(field_T, field_T))
        owed_Am2_s = add_scaled(deficit_Am2_s, dipole_Am2, period_s)
        change_Am2 = sub(dipole_Am2, self._mean_Am2)
        self._mean_Am2 = add_scaled(self._mean_Am2, change_Am2, min(1.0, period_s / _MEAN_S))
        self._field_T, pulse_Am2_s = field_T, period_s * max(cores.authority_Am2(CoreGroup.LARGE))
        # A deficit that stands turns the body, so its integral is made up too.
        integral_Am2_s = turned(self._integral_Am2_s, turn_rad)
        integral_Am2_s = add_scaled(integral_Am2_s, deficit_Am2_s, min(1.0, period_s / _INTEGRAL_S))
        self._integral_Am2_s = _at_most(across(integral_Am2_s, field_T), _MOST_INTEGRAL * pulse_Am2_s)
        self._count_energy()
        self._choose_pulses(add(owed_Am2_s, self._integral_Am2_s))
        self._choose_verniers(add(owed_Am2_s, self._integral_Am2_s))
        cores.move([self._pattern(axis) for axis in range(3)], CoreGroup.LARGE)
        left_Am2_s = across(add_scaled(owed_Am2_s, cores.dipole_Am2, -period_s), field_T)
        cores.history.owed_Nm_s = cross(_at_most(left_Am2_s, _LONGEST_CYCLES * pulse_Am2_s), field_T)

    def _end_short_pulses(self, left_s: float, _: float) -> None:
        """With `left_s` to go before the next flips. One whose capacitor is slow ends then instead."""
        cores, before_Am2, short, self._short = self._cores, self._cores.dipole_Am2, self._short, []
        for axis in short:
            if cores.charged(axis):
                self._large[axis] = 0
                cores.move_again(axis, self._pattern(axis))
        spared = scale(cross(sub(before_Am2, cores.dipole_Am2), self._field_T), left_s)
        cores.history.owed_Nm_s = add(cores.history.owed_Nm_s, spared)

    def _count_energy(self) -> None:
        spent_j, self._spent_j = self._cores.energy_j - self._spent_j, self._cores.energy_j
        spare_s = self._period_s - spent_j / (self._profile.lpmt.power_cap_mw / 1e3)
        self._reserve = min(1.0, self._reserve + spare_s / _RESERVE_S)

    def _choose_pulses(self, owed_Am2_s: Vec3) -> None:
        cores, period_s, scarcity = self._cores, self._period_s, 1 - max(self._reserve, 0.0)
        cycles = max(0, round((2 * scarcity - 1) * _LONGEST_CYCLES))
        options, lengths_s = [], []
        for axis, table in enumerate(cores.levels_by_group[CoreGroup.LARGE]):
            self._cycles_left[axis] = max(0, self._cycles_left[axis] - 1)
            busy = abs(self._mean_Am2[axis]) > _SHORT_DUTY * table.authority_Am2
            now = self._large[axis]
            length_s = cycles * period_s or (not (busy or now) and self._short_s) or period_s
            _, fine_Am2 = cores.levels_by_group[CoreGroup.VERNIER][axis].beside_neutral(self._fine[axis])
            rest_Am2_s = (table.rest_Am2 + fine_Am2) * period_s
            # Each option is its step, the impulse that it leaves owing, and its cost.
            if self._cycles_left[axis]:
                steps, length_s = [now], self._cycles_left[axis] * period_s
            else:
                steps = [0, now] if now else [0, 1, -1] if self._reserve > 0 and cores.charged(axis) else [0]
            given = [(step, table.beside_neutral(step)[1] * length_s) for step in steps]
            cost = (not now) * (_PULSE_COST + scarcity / 2)
            left_Am2_s = owed_Am2_s[axis] - rest_Am2_s
            options.append([(step, left_Am2_s - part, cost * part**2) for step, part in given])
            lengths_s.append(length_s)
        direction = unit(self._field_T)

        def total_cost(choice: tuple[tuple[int, float, float], ...]) -> float:
            _, left, costs = zip(*choice, strict=True)
            return norm(across(vec3(left), direction)) ** 2 + float(sum(costs))

        self._short = []
        for axis, (step, *_) in enumerate(min(product(*options), key=total_cost)):
            self._large[axis] = step
            if step and lengths_s[axis] < period_s:
                self._short.append(axis)
            elif step and not self._cycles_left[axis]:
                self._cycles_left[axis] = round(lengths_s[axis] / period_s)

    def _choose_verniers(self, owed_Am2_s: Vec3) -> None:
        """Where they cannot keep up they add to the deficit, since the body strays less if pulses come often."""
        authority_Am2, period_s = self._cores.authority_Am2, self._period_s
        for axis, fine_Am2 in enumerate(authority_Am2(CoreGroup.VERNIER)):
            if self._large[axis] or self._reserve < 0.25 or fine_Am2 == authority_Am2(CoreGroup.LARGE)[axis]:
                continue
            now, mean = self._fine[axis], self._mean_Am2[axis] / fine_Am2
            wanted = -mean if abs(mean) > 1 else mean + owed_Am2_s[axis] / (fine_Am2 * 10 * period_s)
            if abs(min(max(wanted, -1), 1) - now) > _VERNIER_HYSTERESIS:
                self._fine[axis] += 1 if wanted > now else -1

    def _pattern(self, axis: int) -> Polarities:
        large, fine = (
            self._cores.levels_by_group[group][axis] for group in (CoreGroup.LARGE, CoreGroup.VERNIER)
        )
        coarse, trimmed = large.beside_neutral(self._large[axis])[0], fine.beside_neutral(self._fine[axis])[0]
        return tuple((coarse if slot in large.slots else trimmed)[slot] for slot in range(len(coarse)))


def _at_most(vector: Vec3, length: float) -> Vec3:
    return scale(vector, length / max(length, norm(vector)))
