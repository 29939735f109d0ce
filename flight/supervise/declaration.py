"""Everything that is said of a mode. Each is declared once, beside its law."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from astro.rotations import from_euler_deg, rotate
from astro.vectors import Vec3
from flight.control.law import Law, Setting
from flight.protocol.names import Reason
from mission.aim import Aim
from mission.declare import Plan
from mission.flight_profile import FlightProfile


class Exit(NamedTuple):
    reason: Reason
    to: str
    plans: tuple[Plan, ...] = ()  # Empty for every plan.
    provided: Reason | None = None  # This must hold too.


ON_A_TUMBLE = Exit(Reason.TUMBLING, "detumble")


def target_aim(profile: FlightProfile) -> Aim:
    modes = profile.modes
    if axis := modes.free_direction:
        return Aim(modes.target_deg, axis, rotate(from_euler_deg(modes.target_deg), axis))
    return Aim(modes.target_deg)


@dataclass(frozen=True)
class ModeDeclaration:
    number: int  # It is on the wire and in the stored state, so it never changes.
    name: str
    meaning: str
    law: Callable[[Setting], Law]
    needs: str | None = None  # "rods" or "cores", if it does not suit both.
    exits: tuple[Exit, ...] = ()  # The first that applies is taken.
    leads: tuple[Plan, ...] = ()  # The plans in which it follows detumbling. They are judged by its aim.
    aim: Callable[[FlightProfile], Aim] = target_aim
    # Of the actuators' full dipole on each axis, what the law can hold its aim with. The budget asks.
    holding_Am2: Callable[[FlightProfile, Vec3], float] = lambda _, authority_Am2: min(authority_Am2)
    # It takes over from detumbling below this rate, with no coast, and counts twice this as a tumble.
    takes_deg_s: Callable[[FlightProfile], float] = lambda _: 0.0
    detumbles: bool = False  # Whenever it drives the actuators, the rate must fall.
    # What entering it, for a reason, makes of the count of orbits that promotes Mode 2.
    recount: Callable[[float, Reason], float] = lambda orbits, reason: 0.0


OFF = ModeDeclaration(0, "off", "The actuators rest.", Law)
