"""What is believed of each core, and what follows from that."""

from astro.dipole import along_axis, dipole_field
from astro.vectors import ZERO, Vec3, add_scaled, apply, scale, vec3
from mission.flight_profile import FlightProfile
from mission.spacecraft import Core
from userfiles import InputError


class CoreState:
    def __init__(self, profile: FlightProfile) -> None:
        self._profile = profile
        self.cores = profile.lpmt.cores()
        self.by_axis = [[core for core in self.cores if core.axis == axis] for axis in range(3)]
        self.polarities = [[core.neutral for core in axis] for axis in self.by_axis]
        self._fields_T: dict[str, Vec3] = {}
        self.recalibrate()

    def recalibrate(self) -> None:
        measured = self._profile.calibration.core_field_nT
        for index, core in enumerate(self._profile.lpmt.cores()):
            moment = along_axis(core.axis, core.dipole_Am2)
            worked_out_T = dipole_field(moment, scale(core.position_m, -1))
            self._fields_T[core.name] = scale(measured[index], 1e-9) if measured else worked_out_T

    def named(self, name: str) -> Core:
        for core in self.cores:
            if core.name == name.lower():
                return core
        raise InputError(f"there is no core {name!r}. They are {', '.join(self._fields_T)}.")

    def pair_of(self, core: Core) -> list[Core]:
        first = core.slot - core.slot % 2
        return self.by_axis[core.axis][first : first + 2]

    def polarity(self, core: Core) -> int:
        return self.polarities[core.axis][core.slot]

    def step_T(self, core: Core, to_polarity: int) -> Vec3:
        """What a flip does to the calibrated field, if nothing is subtracted for it."""
        return apply(self._profile.calibration.matrix, scale(self._fields_T[core.name], 2 * to_polarity))

    def field_T(self, polarities: list[list[int]]) -> Vec3:
        field = ZERO
        for core in self.cores:
            field = add_scaled(field, self._fields_T[core.name], polarities[core.axis][core.slot])
        return field

    def dipole_Am2(self) -> Vec3:
        return vec3([sum(self.polarity(core) * core.dipole_Am2 for core in axis) for axis in self.by_axis])

    def bits(self, chosen: set[str]) -> int:
        return sum(1 << index for index, core in enumerate(self.cores) if core.name in chosen)
