"""The modes, and every change from one to another. The mode machine runs these two tables and nothing else."""

import math
from collections.abc import Callable
from typing import NamedTuple

from astro.constants import RPM
from astro.rotations import from_euler_deg, rotate
from astro.vectors import unit
from flight.control.bias import SteeredBias, SteeredPolar
from flight.control.damp import DampLaw
from flight.control.detumble import Detumble
from flight.control.law import Law, PassiveLaw, Setting
from flight.control.point import PointLaw
from flight.control.published.jaksha import CompassLaw, swing_deg_s
from flight.control.published.mentch import BiasLaw, Kick, PolarLaw, PublishedDetumble
from flight.control.published.ton import NadirLaw
from flight.control.spin import SpinLaw, SpinUpLaw
from flight.control.sun import SunLaw
from flight.control.user import UserLaw
from flight.protocol.names import Explained, Mode, Reason
from mission.aim import Aim
from mission.declare import Plan
from mission.flight_profile import FlightProfile
from mission.plans import PLANS
from mission.plans.compass import COMPASS
from mission.plans.detumble import DETUMBLE
from mission.plans.nadir import NADIR
from mission.plans.pointing import ASSISTED, POINT, PUBLISHED
from mission.plans.spin import SPIN
from mission.plans.sun import SUN


def _target_aim(profile: FlightProfile) -> Aim:
    modes = profile.modes
    if axis := modes.free_direction:
        return Aim(modes.target_deg, axis, rotate(from_euler_deg(modes.target_deg), axis))
    return Aim(modes.target_deg)


def _no_aim(profile: FlightProfile) -> Aim:
    return Aim(profile.modes.target_deg, anywhere=True)


def _spin_aim(profile: FlightProfile) -> Aim:
    """The ground turns the axis to the orbit normal."""
    spin_rad_s = profile.spin.rate_rpm * RPM
    return Aim(profile.modes.target_deg, (1.0, 0.0, 0.0), either_way=True, spin_rad_s=spin_rad_s)


def _sun_aim(profile: FlightProfile) -> Aim:
    spin_rad_s = math.radians(profile.sun.rate_deg_s)
    return Aim(profile.modes.target_deg, unit(profile.sun.axis), "sun", spin_rad_s=spin_rad_s)


def _field_aim(profile: FlightProfile) -> Aim:
    return Aim(profile.modes.target_deg, profile.compass.axis, "field")


def _either(table: str, ours: type[Law], published: type[Law]) -> Callable[[Setting], Law]:
    """By the key `law` in that table of the profile."""
    return lambda setting: (published if getattr(setting.profile, table).law == "published" else ours)(
        setting
    )


class ModeRow(NamedTuple):
    law: Callable[[Setting], Law]
    leads: tuple[Plan, ...] = ()  # The plans in which it follows detumbling. They are judged by its aim.
    needs: str | None = None  # "rods" or "cores", if it does not suit both.
    aim: Callable[[FlightProfile], Aim] = _target_aim
    # It takes over from detumbling below this rate, with no coast, and counts twice this as a tumble.
    takes_deg_s: Callable[[FlightProfile], float] = lambda _: 0.0


MODES = {
    Mode.OFF: ModeRow(Law),
    Mode.DETUMBLE: ModeRow(_either("detumble", Detumble, PublishedDetumble), (DETUMBLE,), aim=_no_aim),
    Mode.BIAS: ModeRow(_either("bias", SteeredBias, BiasLaw), (PUBLISHED,)),
    Mode.POLAR: ModeRow(_either("bias", SteeredPolar, PolarLaw)),
    Mode.KICK: ModeRow(Kick, needs="cores"),
    Mode.POINT: ModeRow(PointLaw, (ASSISTED, POINT)),
    Mode.DAMP: ModeRow(DampLaw),
    Mode.PASSIVE: ModeRow(PassiveLaw, needs="cores"),
    Mode.SPINUP: ModeRow(SpinUpLaw, (SPIN,), "rods", _spin_aim),
    Mode.SPIN: ModeRow(SpinLaw, (), "rods", _spin_aim),
    Mode.NADIR: ModeRow(NadirLaw, (NADIR,), "rods"),
    Mode.COMPASS: ModeRow(CompassLaw, (COMPASS,), "rods", _field_aim, swing_deg_s),
    Mode.USER: ModeRow(UserLaw),
    Mode.SUN: ModeRow(SunLaw, (SUN,), aim=_sun_aim, takes_deg_s=lambda profile: profile.sun.rate_deg_s + 1.5),
}


class Role(Explained):
    """A destination that depends on the profile or on what has happened. If no mode has it, the row is passed over."""

    FIRST = 100, "The mode in `modes.start`; or `user`, if that is one of the plan's own and a law was given."
    STORED = 101, "The mode that was being flown before the reset, with its hold."
    COMMANDED = 102, "The mode that the ground named."
    SAFE = 103, "The safe mode in `modes.fallback`, unless it is being flown."
    INTERRUPTED = 104, "A mode that some plan leads with, that the ground asked for, and that was cut short."
    OWN_LAW = 105, "`user`, if a law was given and has not been abandoned."
    PLANNED = 106, "The mode that the plan leads with, unless that is `detumble`."
    SPINNING = 107, "The same, if that mode spins and no law was given."


class Transition(NamedTuple):
    sources: tuple[Mode, ...]  # Empty for any mode, and even a held one.
    reason: Reason
    to: Mode | Role
    plans: tuple[Plan, ...] = ()  # Empty for every plan.
    provided: Reason | None = None  # This must hold too.
    outranks_hold: bool = False


STEERING = (Mode.BIAS, Mode.POLAR, Mode.POINT, Mode.DAMP, Mode.NADIR, Mode.USER, Mode.SUN)
ACTING = tuple(mode for mode in Mode if mode not in (Mode.OFF, Mode.DETUMBLE))
# A spin is not thrown away for a low bus.
RECHARGING = tuple(mode for mode in ACTING if mode not in (Mode.SPINUP, Mode.SPIN))
_LOST = (Reason.CANNOT_POINT, Reason.NO_ORBIT)
SAFE_MODE_REASONS = (*_LOST, Reason.LOW_BUS)
_DETUMBLE, _BIASED, _POINTING = (Mode.DETUMBLE,), (Mode.BIAS, Mode.POLAR), (ASSISTED, POINT)

# The first row that applies wins.
TRANSITIONS = [
    Transition((), Reason.RESUMED, Role.STORED),
    Transition((), Reason.BOOT, Role.FIRST),
    Transition((), Reason.COMMANDED, Role.COMMANDED),
    Transition((), Reason.GROUND_SILENT, Role.SPINNING),
    Transition((), Reason.GROUND_SILENT, Mode.DETUMBLE),
    Transition((), Reason.ABANDONED, Role.SPINNING),
    Transition((), Reason.ABANDONED, Mode.DETUMBLE),
    Transition(ACTING, Reason.OVER_CEILING, Mode.DETUMBLE, outranks_hold=True),
    Transition(RECHARGING, Reason.LOW_BUS, Role.SAFE, outranks_hold=True),
    *(Transition(STEERING, reason, Role.SAFE) for reason in _LOST),
    Transition((Mode.SUN,), Reason.RETRY, Mode.DETUMBLE),
    Transition((*STEERING, Mode.COMPASS), Reason.TUMBLING, Mode.DETUMBLE),
    Transition(_DETUMBLE, Reason.OVERPOWERED, Mode.DAMP, _POINTING),
    Transition(_DETUMBLE, Reason.LOW_BUS, Role.SAFE, provided=Reason.DETUMBLED, outranks_hold=True),
    *(Transition(_DETUMBLE, reason, Role.SAFE, provided=Reason.DETUMBLED) for reason in _LOST),
    Transition(_DETUMBLE, Reason.DETUMBLED, Role.INTERRUPTED),
    Transition(_DETUMBLE, Reason.DETUMBLED, Role.OWN_LAW),
    Transition(_DETUMBLE, Reason.DETUMBLED, Role.PLANNED),
    Transition(_BIASED, Reason.ATTITUDE_UNKNOWN, Mode.POINT, _POINTING),
    Transition(_BIASED, Reason.WRONG_LOCK, Mode.POINT, _POINTING),
    Transition(_BIASED, Reason.DRIFTING, Mode.POINT, _POINTING),
    Transition((Mode.BIAS,), Reason.ORBITS_DONE, Mode.POLAR),
    Transition((Mode.POLAR,), Reason.REVERSED, Mode.KICK),
    Transition((Mode.POLAR,), Reason.RETROGRADE, Mode.KICK),
    Transition((Mode.KICK,), Reason.KICKED, Mode.BIAS),
    Transition((Mode.POINT,), Reason.CAPTURED, Mode.POLAR, (ASSISTED,), provided=Reason.ORBITS_DONE),
    Transition((Mode.POINT,), Reason.CAPTURED, Mode.BIAS, (ASSISTED,)),
    Transition((Mode.POINT,), Reason.OVERPOWERED, Mode.DAMP),
    Transition((Mode.POINT,), Reason.NOT_CAPTURED, Mode.DAMP),
    Transition((Mode.DAMP,), Reason.RETRY, Mode.POINT),
    Transition((Mode.SPINUP,), Reason.SPUN_UP, Mode.SPIN, (SPIN,)),
    Transition((Mode.SPIN,), Reason.SLOWED, Mode.SPINUP, (SPIN,)),
]


def mode_named(name: str) -> Mode:
    return Mode[name.upper()]


def leading_mode(profile: FlightProfile) -> Mode:
    return next(mode for mode, row in MODES.items() if PLANS[profile.modes.plan] in row.leads)


def aim_of(profile: FlightProfile) -> Aim:
    return MODES[leading_mode(profile)].aim(profile)


def lacking(mode: Mode, profile: FlightProfile) -> str | None:
    """The hardware that this satellite would need to fly a mode."""
    row = MODES[mode]
    if not profile.sensors.light and any(plan.needs_light for plan in row.leads):
        return "light sensors"
    return None if row.needs == profile.actuators.noun else row.needs
