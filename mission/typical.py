"""Typical facts of each size of CubeSat, for a team to replace with its own."""

from typing import NamedTuple

from astro.vectors import Vec3, scale
from mission.spacecraft import Lpmt


class _Kind(NamedTuple):
    size_m: Vec3  # The long axis is x, which the usual target keeps vertical.
    inertia_kg_m2: Vec3
    mass_offset_mm: float
    residual_dipole_Am2: float
    rod_Am2: float
    coil_Am2: float
    core_Am2: float
    vernier_Am2: float


# fmt: off
SIZES = {
    "1u":  _Kind((0.1135, 0.1, 0.1),    (0.0022, 0.0025, 0.0025), 2, 0.001, 0.1, 0.05, 0.022, 0.00011),
    "2u":  _Kind((0.227, 0.1, 0.1),     (0.0044, 0.0135, 0.0137), 2, 0.003, 0.2, 0.08, 0.05,  0.0005),
    "3u":  _Kind((0.34, 0.1, 0.1),      (0.0067, 0.0415, 0.0419), 3, 0.005, 0.3, 0.12, 0.1,   0.001),
    "6u":  _Kind((0.366, 0.226, 0.1),   (0.045, 0.11, 0.14),      4, 0.01,  0.6, 0.3,  0.25,  0.0025),
    "12u": _Kind((0.366, 0.226, 0.226), (0.15, 0.27, 0.28),       5, 0.02,  1.2, 0.5,  0.5,   0.005),
}
# fmt: on
ACTUATORS = ("rods", "coils", "lpmt")


def typical_facts(size: str, actuators: str) -> dict[str, object]:
    """By profile key."""
    kind, cores = SIZES[size], actuators == "lpmt"
    return {
        "spacecraft.actuators": "lpmt" if cores else "rods",
        "spacecraft.size_m": kind.size_m,
        "spacecraft.inertia_kg_m2": kind.inertia_kg_m2,
        "spacecraft.mass_offset_mm": kind.mass_offset_mm,
        # LPMTs point only a satellite that has been trimmed to well below its verniers.
        "spacecraft.residual_dipole_Am2": round(kind.vernier_Am2 / 11, 5)
        if cores
        else kind.residual_dipole_Am2,
        **(_cores(kind) if cores else _windings(kind, air=actuators == "coils")),
        "sensors.magnetometer_noise_nT": 200,
        "sensors.light": True,
        "sensors.gyro": False,
        "orbit.altitude_km": 600,
        "orbit.inclination_deg": 97.8,
        "modes.plan": "assisted" if cores and size == "1u" else "point",
        "modes.target_deg": (0, 0, 0),
        "modes.free_axis": "none",
        "requirements.detumble_orbits": 1.5 if cores and size == "1u" else 5,
        "requirements.hold_error_deg": 5 if cores else 10,
        "sim.magnetometer_noise_nT": 200,
    }


def _windings(kind: _Kind, air: bool) -> dict[str, object]:
    dipole_Am2, away_mm = kind.coil_Am2 if air else kind.rod_Am2, round(400 * kind.size_m[0])
    return {
        "rods.dipole_Am2": (dipole_Am2,) * 3,
        "rods.saturation_Am2": (0 if air else round(3 * dipole_Am2, 3),) * 3,
        "rods.resistance_ohm": (50 if air else 100,) * 3,
        "rods.inductance_h": (0.01 if air else 0.5,) * 3,
        "rods.supply_V": 5,
        "rods.positions_mm": ((away_mm, 0, 30), (away_mm, 0, -30), (away_mm, 30, 0)),
    }


def _cores(kind: _Kind) -> dict[str, object]:
    reference, dipoles_Am2 = Lpmt(), (kind.core_Am2, kind.core_Am2, kind.vernier_Am2, kind.vernier_Am2)
    growth = kind.core_Am2 / reference.x_Am2[0]
    facts: dict[str, object] = {f"lpmt.{axis}_Am2": dipoles_Am2 for axis in "xyz"}
    facts |= {"lpmt.charge_s": 6, "lpmt.flip_energy_mj": round(reference.flip_energy_mj * growth)}
    if growth > 1:  # Larger cores stand further off, so that the magnetometer feels them no more.
        facts["lpmt.positions_mm"] = [
            [*map(round, scale(core.position_m, 1e3 * growth ** (1 / 3)))] for core in reference.cores()
        ]
    return facts
