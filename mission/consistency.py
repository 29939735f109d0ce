"""Checks that span several keys."""

import numpy as np
from msgspec.structs import astuple

from mission.flight_profile import FlightProfile
from mission.plans import PLANS
from mission.spacecraft import AXES
from userfiles import InputError


def check_consistency(profile: FlightProfile) -> None:
    """Raises InputError for a profile that is not physical or contradicts itself."""
    _check_inertia(profile)
    {"cores": _check_cores, "rods": _check_rods}[profile.actuators.noun](profile)
    if np.linalg.det(profile.calibration.matrix) < 0.01:
        raise InputError(
            "calibration.matrix flattens or mirrors the field: its determinant must be above 0.01."
        )
    if profile.bias.rate_source == "gyro" and not profile.sensors.gyro:
        raise InputError("bias.rate_source is gyro, but there is none. Set sensors.gyro = true.")
    for table in astuple(profile):
        table.check()
    _check_plan(profile)


def _check_plan(profile: FlightProfile) -> None:
    fitted = profile.actuators
    for name, _, starts, needs, axis, example in PLANS.values():
        chosen = name == profile.modes.plan or profile.modes.start in starts
        if chosen and needs and (needs != fitted.noun or not (axis is None or fitted.has_axis(axis))):
            lacking = needs if axis is None else f"a {AXES[axis]} {needs.removesuffix('s')}"
            raise InputError(
                f"modes.plan or modes.start is {name}, which needs {lacking}. See the profile {example}."
            )


def _check_inertia(profile: FlightProfile) -> None:
    least, middle, greatest = np.linalg.eigvalsh(profile.spacecraft.inertia_tensor())
    moments = f"spacecraft.inertia_kg_m2 has principal moments {least:.4g}, {middle:.4g} and {greatest:.4g}"
    if least <= 0:
        raise InputError(f"{moments}, which is not physical: each must be positive. Check the products.")
    if greatest > (least + middle) * (1 + 1e-9):
        raise InputError(f"{moments}, which is not physical: none may exceed the sum of the other two.")


def _check_cores(profile: FlightProfile) -> None:
    lpmt, cycle = profile.lpmt, profile.cycle
    count = sum(map(len, lpmt.dipoles_by_axis()))
    if count == 0:
        raise InputError(f"there are no actuators. List cores in {', '.join(f'lpmt.{a}_Am2' for a in AXES)}.")
    for key, rows in (
        ("lpmt.positions_mm", lpmt.positions_mm),
        ("calibration.core_field_nT", profile.calibration.core_field_nT),
    ):
        if rows and len(rows) != count:
            raise InputError(f"{key} has {len(rows)} rows for {count} cores. Give one for each, or none.")
    if any(np.linalg.norm(position) < 5 for position in lpmt.positions_mm):
        raise InputError("lpmt.positions_mm puts a core within 5 mm of the magnetometer. The unit is mm.")
    if cycle.period_s < cycle.window_s + lpmt.charge_s:
        raise InputError(
            f"cycle.period_s is {cycle.period_s:g}, but the quiet window takes {cycle.window_s:g} s "
            f"and lpmt.charge_s is {lpmt.charge_s:g}. Lengthen it, or shorten them."
        )


def _check_rods(profile: FlightProfile) -> None:
    rods, cycle = profile.rods, profile.cycle
    if not any(rods.dipole_Am2):
        raise InputError("there are no actuators. Give at least one rod in rods.dipole_Am2.")
    if len(profile.calibration.rod_field_nT_per_Am2) not in (0, 3):
        raise InputError("calibration.rod_field_nT_per_Am2 must have three rows, or none.")
    if any(np.linalg.norm(position) < 5 for position in rods.positions_mm):
        raise InputError("rods.positions_mm puts a rod within 5 mm of the magnetometer. The unit is mm.")
    lag_s = max(np.divide(rods.inductance_h, rods.resistance_ohm))
    if rods.settle_s < 5 * lag_s:
        raise InputError(
            f"rods.settle_s must be at least {5 * lag_s:.3g}, five times L/R, for the current to die."
        )
    if cycle.period_s < cycle.window_s + 2 * rods.settle_s:
        raise InputError("cycle.period_s leaves the rods no time after the quiet window and rods.settle_s.")
