"""The emulated board, at rest on a bench. This is the only module here that needs the simulator."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from msgspec import structs

from astro.constants import EARTH_RADIUS_M
from astro.vectors import Array
from mission.profile import Profile
from sim_hal.spacecraft import SimulatedSpacecraft
from sim_hal.wire import EmulatedBoard
from userfiles import InputError

__all__ = ["emulated_bench"]

_BENCH_INERTIA_KG_M2 = (1e9, 1e9, 1e9)


class _AboveThePole:
    """An orbit that stays where the Earth's turning hardly changes the field."""

    period_s = 86400.0
    inclination_rad = np.pi / 2

    def states(self, utc_s: Array) -> tuple[Array, Array]:
        position_m = np.tile((1e3, 0.0, EARTH_RADIUS_M + 600e3), (len(utc_s), 1))
        return position_m, np.zeros_like(position_m)


def emulated_bench(
    profile: Profile, seed: int, miswiring: str | None = None
) -> tuple[SimulatedSpacecraft, EmulatedBoard]:
    """The attitude and the cores' states are random, and the field still wanders by sim.field_error_nT."""
    flight = profile.flight
    clamped = replace(
        profile,
        flight=structs.replace(
            flight, spacecraft=structs.replace(flight.spacecraft, inertia_kg_m2=_BENCH_INERTIA_KG_M2)
        ),
        sim=structs.replace(profile.sim, tipoff_deg_s=0.0, start_aligned=False),
    )
    spacecraft = SimulatedSpacecraft(clamped, seed, _AboveThePole(), keep_log=False)
    board = EmulatedBoard(spacecraft, profile)
    if miswiring:
        _miswire(board, profile, miswiring)
    return spacecraft, board


def _miswire(board: EmulatedBoard, profile: Profile, name: str) -> None:
    places = list(profile.flight.actuators.places().values())
    miswirings: dict[str, Callable[[], None]] = {
        "missing-magnetometer": lambda: board.remove_chip("magnetometer"),
        "missing-adc": lambda: board.remove_chip("adc"),
        "swapped-axes": lambda: board.swap_magnetometer_axes(1, 2),
        "mirrored-magnetometer": lambda: board.mirror_magnetometer_axis(2),
        "missing-face": lambda: board.faces.missing.add(_a_face(board)),
        "jammed-face": lambda: board.faces.jamming.add(_a_face(board)),
        "reversed-coil": lambda: board.reverse_coil(*places[0]),
        "dead-core": lambda: board.kill_core(*places[-1]),
    }
    if name not in miswirings:
        raise InputError(f"there is no miswiring {name!r}. They are {', '.join(miswirings)}.")
    miswirings[name]()


def _a_face(board: EmulatedBoard) -> int:
    if not board.faces.chips:
        raise InputError("that miswiring needs chips behind a multiplexer, as the profile kit-1u has.")
    return sorted(board.faces.chips)[len(board.faces.chips) // 3]
