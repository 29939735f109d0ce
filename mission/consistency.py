"""Checks that span several keys."""

import numpy as np

from mission.flight_profile import FlightProfile
from mission.parameters import flight_sections
from mission.plans import PLANS
from mission.spacecraft import AXES
from userfiles import InputError


def check_consistency(profile: FlightProfile) -> None:
    """Raises InputError for a profile that is not physical or contradicts itself."""
    _check_inertia(profile)
    profile.actuators.check_with(profile.cycle, profile.calibration)
    if np.linalg.det(profile.calibration.matrix) < 0.01:
        raise InputError(
            "calibration.matrix flattens or mirrors the field: its determinant must be above 0.01."
        )
    if profile.bias.rate_source == "gyro" and not profile.sensors.gyro:
        raise InputError("bias.rate_source is gyro, but there is none. Set sensors.gyro = true.")
    gains, sensors = profile.calibration.light_gains, len(profile.sensors.light_normals)
    if len(gains) != sensors and set(gains) - {1.0}:
        raise InputError(
            f"calibration.light_gains must have one number for each of the {sensors} light sensors."
        )
    for name in flight_sections():
        getattr(profile, name).check()
    _check_plan(profile)


def _check_plan(profile: FlightProfile) -> None:
    fitted = profile.actuators
    for name, _, starts, needs, axis, example, _, needs_light in PLANS.values():
        chosen = name == profile.modes.plan or profile.modes.start in starts
        if needs_light and not profile.sensors.light and (chosen or name == profile.modes.fallback):
            raise InputError(
                f"{'modes.plan or modes.start' if chosen else 'modes.fallback'} is {name}, which needs light "
                "sensors. Set sensors.light = true if they are fitted, or choose another."
            )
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
