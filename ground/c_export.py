"""The C core, written out with a configuration that is worked out from a profile."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.vectors import unit
from flight.estimate.body_filter import unknown_torque_Nm
from flight.estimate.ephemeris import planned_rate_rad_s
from flight.estimate.filter_state import inertia_sigma_kg_m2
from flight.supervise.modes import aim_of
from mission.flight_profile import FlightProfile
from mission.profile import Profile
from userfiles import InputError

MAX_LIGHTS = 8  # As in acds.h. Each is a state of the filter, and so takes memory.
_LONGEST_SETTLE_S = 0.5
_CONFIG = "src/acds_config.c"
_FILES = ("src/*.[ch]", "extras/*.c", "Makefile", "CMakeLists.txt", "library.properties", "README.md")
_HERE = Path(__file__).resolve().parent
# A wheel carries the core and the licence inside this package; a checkout has them at the top.
_TOP = _HERE / "c_core" if (_HERE / "c_core").is_dir() else _HERE.parent


def export(profile: Profile, folder: Path) -> list[str]:
    """Returns what the team should know. Raises InputError, or OSError if a file cannot be written."""
    if reason := _why_not(profile.flight):
        raise InputError(f"the C core cannot fly {profile.name}: {reason}")
    core = _TOP / "firmware"
    files = {
        path.relative_to(core).as_posix(): path.read_bytes() for name in _FILES for path in core.glob(name)
    }
    files |= {"LICENSE": (_TOP / "LICENSE").read_bytes(), _CONFIG: configuration(profile).encode()}
    if not (folder / _CONFIG).exists() and (
        theirs := sorted(name for name in files if (folder / name).exists())
    ):
        raise InputError(
            f"{folder} has its own {theirs[0]}, and was left as it is. Give the core a folder to itself."
        )
    for name, contents in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(contents)
    aim, plan = aim_of(profile.flight), profile.flight.modes.plan
    lesser = f"the core does not fly the plan `{plan}`. It will detumble, and then keep the satellite slow."
    return [] if aim.at_sun or aim.anywhere else [f"{lesser} For Sun pointing, add --set modes.plan=sun."]


def _why_not(flight: FlightProfile) -> str | None:
    if not flight.has_rods:
        return "it drives coils or rods, and spacecraft.actuators is lpmt."
    if sum(map(bool, flight.rods.dipole_Am2)) < 2:
        return "it needs coils on at least two axes. See rods.dipole_Am2."
    if aim_of(flight).either_way:
        return "it would take away the spin that the plan `spin` asks for. Choose the plan sun or detumble."
    if flight.sensors.light and len(flight.sensors.light_normals) > MAX_LIGHTS:
        return f"it reads up to {MAX_LIGHTS} light sensors. List fewer in sensors.light_normals."
    if flight.least_settle_s > _LONGEST_SETTLE_S:
        return (
            f"the rods take {flight.least_settle_s:.2g} s to settle, and it cannot follow a tumble with more than "
            f"{_LONGEST_SETTLE_S:g} s. See rods.settle_s and rods.inductance_h."
        )
    if (flight.detumble.law, flight.detumble.drive) != ("coast", "proportional"):
        return "it has only the default detumble.law and detumble.drive."
    return None


def configuration(profile: Profile) -> str:
    # Only these characters are safe in a comment: others could end it, or form a trigraph.
    name = "".join(c if c.isascii() and (c.isalnum() or c in " ._-+") else "_" for c in profile.name)
    return (
        f"/* Worked out by `acds export c` from the profile {name}. Change that, and export it again. */\n"
        f'#include "acds.h"\n\nconst acds_config ACDS_CONFIG = {_in_c(_values(profile.flight))};\n'
    )


def _values(flight: FlightProfile) -> dict[str, object]:
    sensors, calibration, tuning, rad = flight.sensors, flight.calibration, flight.filter, math.radians
    normals = [unit(normal) for normal in sensors.light_normals] if sensors.light else []
    gains = [*calibration.light_gains, *[1.0] * len(normals)][: len(normals)]
    lights = {
        "light_normals": normals,
        "light_scale_suns": [sensors.light_full_scale_suns / gain for gain in gains],
    }
    return {
        "inertia_kg_m2": {"row": flight.spacecraft.inertia_tensor()},
        "orbit_rate_rad_s": planned_rate_rad_s(flight.orbit),
        "earth_rim": EARTH_RADIUS_M / (EARTH_RADIUS_M + 1e3 * flight.orbit.altitude_km),
        "rods": {
            "dipole_Am2": flight.rods.dipole_Am2,
            "saturation_Am2": flight.rods.saturation_Am2,
            "settle_ms": math.ceil(1e3 * flight.least_settle_s - 1e-6),
            "reversed_axes": 0,
        },
        "sensors": {
            "offset_uT": np.divide(calibration.whole_offset_nT, 1e3).tolist(),
            "matrix": {"row": calibration.matrix},
            "field_noise_uT": sensors.magnetometer_noise_nT / 1e3,
            "gyro": sensors.gyro,
            "gyro_noise_rad_s": rad(sensors.gyro_noise_deg_s),
            "gyro_bias_rad_s": rad(sensors.gyro_bias_deg_s),
            "lights": len(normals),
            **(lights if normals else {}),
            "light_noise_suns": sensors.light_noise_suns,
        },
        "filter": {
            "torque_Nm": unknown_torque_Nm(flight),
            "dipole_Am2": tuning.dipole_Am2,
            "search_dipole_Am2": tuning.search_dipole_Am2,
            "dipole_drift_Am2": tuning.dipole_drift_Am2,
            "panel_dipole_Am2": tuning.panel_dipole_Am2,
            "inertia_kg_m2": inertia_sigma_kg_m2(flight).tolist(),
            "actuator_share": tuning.actuator_percent / 100,
            "light_gain_share": tuning.light_gain_percent / 100,
            "bias_uT": tuning.bias_nT / 1e3,
            "drift_uT": tuning.drift_nT / 1e3,
            "restart_misfit": tuning.restart_misfit,
        },
        "detumble": {
            "gain_per_s": flight.detumble.gain_per_s,
            "coast_below_rad_s": rad(flight.detumble.coast_below_deg_s),
            "resume_above_rad_s": rad(flight.detumble.resume_above_deg_s),
            "tumbling_rad_s": rad(flight.modes.tumbling_deg_s),
        },
        "sun": {
            "wanted": aim_of(flight).at_sun,
            "axis": unit(flight.sun.axis),
            "rate_rad_s": rad(flight.sun.rate_deg_s),
            "gain_per_s": flight.sun.gain_per_s,
            "rest_rad": rad(flight.sun.rest_deg),
        },
        "faults": {
            "weakest_field_uT": flight.faults.weakest_field_nT / 1e3,
            "strongest_field_uT": flight.faults.strongest_field_nT / 1e3,
            "field_jump_uT": flight.faults.field_jump_nT / 1e3,
            "rate_ceiling_rad_s": rad(flight.faults.rate_ceiling_deg_s),
        },
    }


def _in_c(value: object, indent: str = "") -> str:
    match value:
        case Mapping():
            lines = (
                f"{indent}    .{name} = {_in_c(item, indent + '    ')},\n" for name, item in value.items()
            )
            return f"{{\n{''.join(lines)}{indent}}}"
        case tuple() | list():
            return f"{{{', '.join(map(_in_c, value))}}}"
        case float():
            return f"{np.float32(value)!s}f"
    return str(value).lower()
