"""The core allocator: one flip per axis per cycle, towards the demanded dipole."""

from collections.abc import Sequence

from astro.dipole import along_axis, dipole_field
from astro.vectors import ZERO, Vec3, add_scaled, norm, scale, sub, vec3
from flight.actuation.demand import NEUTRAL, Demand, OwnField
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
        self._owed_Am2 = [0.0, 0.0, 0.0]
        self.flips = 0
        self.dipole_Am2 = ZERO
        self.positive_bits = 0
        self.own_field: OwnField | None = None
        self._authority_Am2 = {
            group: vec3([ladder.authority_Am2 for ladder in ladders])
            for group, ladders in self._ladders.items()
        }
        self._neutral_field_T = self._field_T([ladder.neutral for ladder in self._ladders[CoreGroup.LARGE]])

    def authority_Am2(self, group: CoreGroup) -> Vec3:
        """The largest dipole that the group gives on each axis."""
        return self._authority_Am2[group]

    def quiet(self) -> None:
        self._bank.set_charging(False)

    def realise(self, demand: Demand) -> None:
        if self.own_field is None or (demand.cores == CoreGroup.VERNIER and not self._large_cores_neutral()):
            demand = NEUTRAL
        for axis, ladder in enumerate(self._ladders[demand.cores]):
            wanted, most = demand.dipole_Am2[axis], self._authority_Am2[demand.cores][axis]
            owed = self._owed_Am2[axis] if demand.carry else 0.0
            self._step(axis, ladder.next_rung(self._polarities[axis], wanted + owed, demand.hysteresis))
            self._owed_Am2[axis] = min(
                max(owed + demand.carry * (wanted - self.dipole_Am2[axis]), -most), most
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
        dipole, self.positive_bits = [0.0, 0.0, 0.0], 0
        for index, core in enumerate(self._cores):
            polarity = self._polarities[core.axis][core.slot]
            dipole[core.axis] += polarity * core.dipole_Am2
            self.positive_bits |= (polarity > 0) << index
        self.dipole_Am2 = vec3(dipole)
        field = self._field_T(self._polarities)
        known = not any(_UNKNOWN in axis for axis in self._polarities)
        self.own_field = OwnField(field, norm(sub(field, self._neutral_field_T))) if known else None

    def _field_T(self, polarities: Sequence[Sequence[int]]) -> Vec3:
        field = ZERO
        for core, own in zip(self._cores, self._fields_T, strict=True):
            field = add_scaled(field, own, polarities[core.axis][core.slot])
        return field
