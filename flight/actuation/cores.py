"""The core allocator: one flip per axis per cycle, towards the demanded dipole."""

from astro.dipole import along_axis, dipole_field
from astro.vectors import ZERO, Vec3, add_scaled, scale, vec3
from flight.actuation.demand import NEUTRAL, Demand
from flight.actuation.ladder import Ladder, Polarities, slots_of
from flight.vocabulary import CoreGroup
from hal import LpmtBank
from mission.flight_profile import FlightProfile

_UNKNOWN = 0


class CoreAllocator:
    """A core cannot be read back, so at boot none is believed until it has been fired."""

    def __init__(self, bank: LpmtBank, profile: FlightProfile) -> None:
        self._bank, self._profile = bank, profile
        self._dipoles_Am2 = profile.lpmt.dipoles_by_axis()
        self._cores = profile.lpmt.cores()
        self._polarities = [[_UNKNOWN] * len(dipoles) for dipoles in self._dipoles_Am2]
        self._largest_first = [sorted(range(len(d)), key=lambda slot: -d[slot]) for d in self._dipoles_Am2]
        self._only_large = [
            [slot for slot in range(len(d)) if slot not in slots_of(CoreGroup.VERNIER, d)]
            for d in self._dipoles_Am2
        ]
        self._ladders = {
            group: [Ladder(group, dipoles, {}) for dipoles in self._dipoles_Am2]
            for group in (CoreGroup.LARGE, CoreGroup.VERNIER)
        }
        self._fields_T = [scale(field, 1e-9) for field in profile.calibration.core_field_nT] or [
            dipole_field(along_axis(core.axis, core.dipole_Am2), scale(core.position_m, -1))
            for core in self._cores
        ]
        self.flips = 0
        self.dipole_Am2 = ZERO
        self.positive_bits = 0
        self.own_field_T: Vec3 | None = None

    def authority_Am2(self, group: CoreGroup) -> Vec3:
        """The largest dipole that the group gives on each axis."""
        return vec3([(ladder.levels_Am2[-1] - ladder.levels_Am2[0]) / 2 for ladder in self._ladders[group]])

    def quiet(self) -> None:
        self._bank.set_charging(False)

    def realise(self, demand: Demand) -> None:
        if self.own_field_T is None or (
            demand.cores == CoreGroup.VERNIER and not self._large_cores_neutral()
        ):
            demand = NEUTRAL
        for axis, ladder in enumerate(self._ladders[demand.cores]):
            self._step(
                axis, ladder.next_rung(self._polarities[axis], demand.dipole_Am2[axis], demand.hysteresis)
            )
        self._bank.set_charging(True)

    def _large_cores_neutral(self) -> bool:
        return all(
            self._polarities[axis][slot] == ladder.neutral[slot]
            for axis, ladder in enumerate(self._ladders[CoreGroup.LARGE])
            for slot in self._only_large[axis]
        )

    def _step(self, axis: int, target: Polarities) -> None:
        polarities = self._polarities[axis]
        slot = next((slot for slot in self._largest_first[axis] if polarities[slot] != target[slot]), None)
        if slot is None or not self._bank.charged(axis):
            return
        polarities[slot] = _UNKNOWN  # Until the pulse is known to have gone out.
        try:
            self._bank.fire(axis, slot, target[slot])
            polarities[slot] = target[slot]
            self.flips += 1
        finally:
            self._sum_up()

    def _sum_up(self) -> None:
        dipole, field, self.positive_bits = [0.0, 0.0, 0.0], ZERO, 0
        for index, core in enumerate(self._cores):
            polarity = self._polarities[core.axis][core.slot]
            dipole[core.axis] += polarity * core.dipole_Am2
            field = add_scaled(field, self._fields_T[index], polarity)
            self.positive_bits |= (polarity > 0) << index
        self.dipole_Am2 = vec3(dipole)
        self.own_field_T = None if any(_UNKNOWN in axis for axis in self._polarities) else field
