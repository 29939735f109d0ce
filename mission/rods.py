"""The profile's table for torque rods and air coils."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, NamedTuple

from msgspec import Meta

from astro.dipole import along_axis, dipole_field
from astro.vectors import ZERO, Vec3, add_scaled, scale
from mission.control import Cycle
from mission.declare import PositionMm, Section, means, within
from mission.spacecraft import AXES, Calibration
from userfiles import InputError

MAX_COILS = 16

_Dipole = Annotated[float, within(0, 1000)]
_Dipoles = tuple[_Dipole, _Dipole, _Dipole]
_CoilDipole = Annotated[float, within(1e-6, 1000)]
_Ohms = Annotated[float, within(0.01, 1e5)]
_Henries = Annotated[float, within(0, 1000)]


class Coil(NamedTuple):
    name: str
    axis: int
    slot: int  # Among those of its axis.
    dipole_Am2: float
    ohms: float
    position_mm: Vec3
    sign: int = 1

    @property
    def field_T_per_Am2(self) -> Vec3:
        """At the magnetometer, as from a point."""
        return dipole_field(along_axis(self.axis, 1.0), scale(self.position_mm, -1e-3))


def field_together(coils: Sequence[Coil], dipoles_Am2: Sequence[float]) -> Vec3:
    """Their field at the magnetometer in tesla, per unit of their summed dipole."""
    field_T, whole_Am2 = ZERO, sum(dipoles_Am2)
    for coil, dipole_Am2 in zip(coils, dipoles_Am2, strict=True):
        field_T = add_scaled(field_T, coil.field_T_per_Am2, dipole_Am2 / whole_Am2 if whole_Am2 else 0.0)
    return field_T


class Rods(Section):
    """Torque rods or air coils along x, y and z."""

    noun: ClassVar[str] = "rods"
    usual_samples: ClassVar[int] = 20

    dipole_Am2: Annotated[
        _Dipoles, means("Each rod's dipole at full drive, before any saturation; 0 for no rod.")
    ] = (
        0.2,
        0.2,
        0.2,
    )
    saturation_Am2: Annotated[
        _Dipoles, means("The dipole at which each rod's iron core saturates; 0 for an air coil.")
    ] = (
        0.0,
        0.0,
        0.0,
    )
    resistance_ohm: Annotated[tuple[_Ohms, _Ohms, _Ohms], means("The resistance of each winding.")] = (
        100.0,
        100.0,
        100.0,
    )
    inductance_h: Annotated[tuple[_Henries, _Henries, _Henries], means("The inductance of each winding.")] = (
        0.3,
        0.3,
        0.3,
    )
    supply_V: Annotated[float, within(0.1, 100, "The voltage across a winding at full drive.")] = 5.0
    pwm_hz: Annotated[float, within(10, 1e5, "The H-bridges' switching frequency.")] = 500.0
    positions_mm: Annotated[
        tuple[PositionMm, PositionMm, PositionMm], means("Each rod's centre, measured from the magnetometer.")
    ] = ((0.0, 0.0, 120.0), (0.0, 0.0, 130.0), (0.0, 0.0, 150.0))
    coil_axes: Annotated[
        Annotated[tuple[Literal["x", "y", "z"], ...], Meta(max_length=MAX_COILS)],
        means("Where an axis has several coils: each coil's axis. Those of one axis are driven alike."),
    ] = ()
    coil_Am2: Annotated[
        tuple[_CoilDipole, ...], means("The dipole of each coil in `coil_axes`, at full drive.")
    ] = ()
    coil_ohm: Annotated[tuple[_Ohms, ...], means("The resistance of each coil in `coil_axes`.")] = ()
    coil_positions_mm: Annotated[
        tuple[PositionMm, ...], means("Each coil's centre from the magnetometer, in place of `positions_mm`.")
    ] = ()
    coil_signs: Annotated[
        tuple[Literal[1, -1], ...],
        means(
            "For each coil, or each rod: -1 if its driver makes a dipole against its axis. By default, all 1."
        ),
    ] = ()
    settle_s: Annotated[
        float, within(0.01, 5, "The rods are switched off this long before the magnetometer is read.")
    ] = 0.1

    def check_with(self, cycle: Cycle, calibration: Calibration) -> None:
        """Raises InputError if they are fitted, and cannot work with these."""
        self._check_coils()
        if not any(self.dipole_Am2):
            raise InputError("there are no actuators. Give at least one rod in rods.dipole_Am2.")
        if len(calibration.rod_field_nT_per_Am2) not in (0, 3):
            raise InputError("calibration.rod_field_nT_per_Am2 must have three rows, or none.")
        if any(math.hypot(*position) < 5 for position in self.positions_mm):
            raise InputError("rods.positions_mm puts a rod within 5 mm of the magnetometer. The unit is mm.")
        lag_s = self.lag_s()
        if self.settle_s < 5 * lag_s:
            raise InputError(
                f"rods.settle_s must be at least {5 * lag_s:.3g}, five times L/R, for the current to die."
            )
        if cycle.period_s < cycle.window_s + 2 * self.settle_s:
            raise InputError(
                "cycle.period_s leaves the rods no time after the quiet window and rods.settle_s."
            )

    def _check_coils(self) -> None:
        for name in ("coil_Am2", "coil_ohm", "coil_positions_mm"):
            if len(getattr(self, name)) != len(self.coil_axes):
                raise InputError(f"rods.{name} must have one entry for each of rods.coil_axes.")
        if self.coil_signs and len(self.coil_signs) != len(self.coils()):
            raise InputError(
                f"rods.coil_signs must have one entry for each of the {len(self.coils())} coils."
            )
        if any(math.hypot(*position) < 5 for position in self.coil_positions_mm):
            raise InputError(
                "rods.coil_positions_mm puts a coil within 5 mm of the magnetometer. The unit is mm."
            )
        for name, summed in (("dipole_Am2", self.summed_Am2()), ("resistance_ohm", self.parallel_ohm())):
            if self.coil_axes and any(
                abs(a - b) > 0.01 * b for a, b in zip(getattr(self, name), summed, strict=True)
            ):
                parts = ", ".join(f"{part:.4g}" for part in summed)
                raise InputError(f"rods.{name} contradicts the coils. Leave it out, or make it [{parts}].")

    def coils(self) -> list[Coil]:
        """Those that are listed, or else one for each axis that has a rod."""
        coils: list[Coil] = []
        if not self.coil_axes:
            each = enumerate(zip(self.dipole_Am2, self.resistance_ohm, self.positions_mm, strict=True))
            coils = [Coil(f"rod {AXES[axis]}", axis, 0, *facts) for axis, facts in each if facts[0]]
        for name, *facts in zip(
            self.coil_axes, self.coil_Am2, self.coil_ohm, self.coil_positions_mm, strict=False
        ):
            slot = self.coil_axes[: len(coils)].count(name)
            coils.append(Coil._make((f"coil {name}{slot + 1}", AXES.index(name), slot, *facts, 1)))
        signed = [coil._replace(sign=sign) for coil, sign in zip(coils, self.coil_signs, strict=False)]
        return signed + coils[len(signed) :]

    def coils_on(self, axis: int) -> list[Coil]:
        return [coil for coil in self.coils() if coil.axis == axis]

    def summed_Am2(self) -> list[float]:
        return [sum(coil.dipole_Am2 for coil in self.coils_on(axis)) for axis in range(3)]

    def parallel_ohm(self) -> list[float]:
        return [1 / (sum(1 / coil.ohms for coil in self.coils_on(axis)) or 0.01) for axis in range(3)]

    def fields_T_per_Am2(self) -> list[Vec3]:
        """Of each axis at the magnetometer, worked out from the positions."""
        if not self.coil_axes:
            return [Coil("", axis, 0, 1.0, 1.0, self.positions_mm[axis]).field_T_per_Am2 for axis in range(3)]
        return [field_together(on, [coil.dipole_Am2 for coil in on]) for on in map(self.coils_on, range(3))]

    def lag_s(self) -> float:
        """The slowest one's L / R."""
        return max(
            henries / ohms for henries, ohms in zip(self.inductance_h, self.resistance_ohm, strict=True)
        )

    def has_axis(self, axis: int) -> bool:
        return bool(self.dipole_Am2[axis])

    def pointing_Am2(self) -> list[float]:
        return [*self.full_drive_Am2()]

    strongest_Am2 = pointing_Am2

    def usual_residual_Am2(self) -> float:
        """Teams fit rods some forty times their residual dipole, and rods' cores stay a little magnetised."""
        return 0.025 * max(self.full_drive_Am2())

    def working_s(self, ease: float) -> float:
        return 2 * self.settle_s + 5.8 * ease

    def full_drive_Am2(self) -> Vec3:
        return (self.dipole_at(0, 1.0), self.dipole_at(1, 1.0), self.dipole_at(2, 1.0))

    def places(self) -> dict[str, tuple[int, int]]:
        return {coil.name: (coil.axis, coil.slot) for coil in self.coils()}

    def description(self) -> dict[str, object]:
        return {"rods_Am2": self.full_drive_Am2()}

    def dipole_at(self, axis: int, duty: float) -> float:
        linear_Am2, most = duty * self.dipole_Am2[axis], self.saturation_Am2[axis]
        return most * math.tanh(linear_Am2 / most) if most else linear_Am2

    def duty_for(self, axis: int, dipole_Am2: float) -> float:
        if not dipole_Am2:
            return 0.0
        most = self.saturation_Am2[axis]
        linear_Am2 = (
            most * math.atanh(min(max(dipole_Am2 / most, -0.999999), 0.999999)) if most else dipole_Am2
        )
        return min(max(linear_Am2 / self.dipole_Am2[axis], -1.0), 1.0)
