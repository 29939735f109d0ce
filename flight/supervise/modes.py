"""The modes, and every automatic transition. To add one, declare it beside its law and list it here."""

from collections.abc import Iterator
from typing import NamedTuple

from flight.control import bias as steered_bias
from flight.control import damp, detumble, passive, point, spin, sun, user
from flight.control.published import jaksha as compass
from flight.control.published import ton as nadir
from flight.protocol.names import Explained, Reason
from flight.supervise.declaration import OFF, ModeDeclaration
from mission.aim import Aim
from mission.flight_profile import FlightProfile
from mission.plans import PLANS

_DECLARED = {
    declared.number: declared
    for declared in (
        OFF,
        detumble.DETUMBLE,
        steered_bias.BIAS,
        steered_bias.POLAR,
        steered_bias.KICK,
        point.POINT,
        damp.DAMP,
        passive.PASSIVE,
        spin.SPINUP,
        spin.SPIN,
        nadir.NADIR,
        compass.COMPASS,
        user.USER,
        sun.SUN,
    )
}


class Mode(Explained):
    vars().update({each.name.upper(): (each.number, each.meaning) for each in _DECLARED.values()})

    @property
    def declared(self) -> ModeDeclaration:
        return _DECLARED[self]

    def suits(self, profile: FlightProfile) -> bool:
        return self.declared.needs in (None, profile.actuators.noun) and not self.is_blind(profile)

    def is_blind(self, profile: FlightProfile) -> bool:
        """It needs light sensors, and there are none."""
        return not profile.sensors.light and any(plan.needs_light for plan in self.declared.leads)


class Transition(NamedTuple):
    plans: set[str]
    source: Mode
    reasons: list[Reason]  # All must hold. The first is the one reported.
    destination: Mode


def mode_named(name: str) -> Mode:
    return Mode[name.upper()]


def leading_mode(profile: FlightProfile) -> Mode:
    """The one that follows detumbling in the profile's plan."""
    return next(mode for mode in Mode if PLANS[profile.modes.plan] in mode.declared.leads)


def aim_of(profile: FlightProfile) -> Aim:
    return leading_mode(profile).declared.aim(profile)


def _transitions(mode: Mode) -> Iterator[Transition]:
    for reason, to, plans, provided in mode.declared.exits:
        reasons = [reason] if provided is None else [reason, provided]
        yield Transition({plan.name for plan in plans} or set(PLANS), mode, reasons, mode_named(to))
    for leader in Mode if mode.declared.detumbles else ():
        if plans := leader.declared.leads:
            yield Transition({plan.name for plan in plans}, mode, [Reason.DETUMBLED], leader)


# The first row that applies wins. None applies while the ground holds a mode.
TRANSITIONS = [row for mode in Mode for row in _transitions(mode)]
