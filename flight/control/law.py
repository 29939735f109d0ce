"""What every control law has in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from astro.vectors import Vec3, scale
from flight.control.planner import Planner
from flight.protocol.estimate import Estimate
from flight.protocol.names import CoreGroup, Reason, Window
from flight.protocol.values import REST, Announce, Authority, DipoleRequest, LawOutput, Purpose, Symptoms
from mission.flight_profile import FlightProfile

_OVERDRIVE = 1.5  # Above 1, so that a saturated demand passes the hysteresis on more than one axis.


@dataclass
class OwnLaw:
    """A team's class of law. Loading it runs their file, so that too waits until the radio has been read."""

    load: "Callable[[], type[Law]]"
    call_within: Callable[[float, Callable[[], Any]], Any]
    kind: "type[Law] | None" = None
    abandoned: str = ""  # Why it is not flown until the ground asks for it again.


class Setting(NamedTuple):
    """What a law is told when its mode is entered."""

    profile: FlightProfile
    actuators: Authority
    planner: Planner
    announce: Announce = lambda event, text: None
    user_law: OwnLaw | None = None


class Law:
    """Made anew each time that its mode is entered. This one rests the actuators, which is the mode `off`."""

    purpose = Purpose.HOLD
    wants_attitude, wants_motion = True, False  # Whether to run the attitude filter, and the body filter.
    shortens_cycle = False  # In a fast tumble.
    allows_calm = False  # On the fine range, it can steer by an estimate that is carried, without `assess`.
    window = Window.NONE
    spin_rad_s: float | None = None  # About x, where the law measures it.

    def __init__(self, setting: Setting) -> None:
        self.setting, self.profile = setting, setting.profile
        self.cores = setting.actuators.range_for(self.purpose)  # For a team's `Demand`.

    @property
    def coarse(self) -> bool:
        """The actuators serve its purpose from their coarse range."""
        return self.setting.actuators.range_for(self.purpose) == CoreGroup.LARGE

    @property
    def authority_Am2(self) -> Vec3:
        return self.setting.actuators.authority_Am2(self.purpose)

    def assess(self, estimate: Estimate) -> list[Reason]:
        """What now holds that might end the mode. The transition table decides whether it does."""
        return []

    def failure(self, estimate: Estimate, reason: Reason) -> str | None:
        """What to tell the ground, if leaving for this reason means that pointing has failed."""
        return None

    def check(self, symptoms: Symptoms) -> None:
        """Add the symptoms that only this law can see."""

    def brake(self) -> None:
        """The fault table's answer to a spin that is too fast."""

    def demand(self, estimate: Estimate) -> LawOutput:
        """The dipole for this cycle. It is the one method that a law must have."""
        return self.blind_demand()

    def blind_demand(self) -> LawOutput:
        """What to ask for when the sensors cannot be trusted, or a fault calls for rest."""
        return REST


class PassiveLaw(Law):
    """A permanent magnet along y."""

    purpose = Purpose.NEEDLE

    def blind_demand(self) -> LawOutput:
        return DipoleRequest((0.0, self.authority_Am2[1], 0.0), self.purpose)


def saturated(dipole_Am2: Vec3, authority_Am2: Vec3) -> Vec3:
    """Saturating one axis alone would turn the torque, so the whole demand shrinks."""
    (x, y, z), (most_x, most_y, most_z) = dipole_Am2, authority_Am2
    share = max(most_x and abs(x) / most_x, most_y and abs(y) / most_y, most_z and abs(z) / most_z)
    return scale(dipole_Am2, _OVERDRIVE / share) if share > _OVERDRIVE else dipole_Am2
