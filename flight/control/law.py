"""What every control law has in common."""

from collections.abc import Callable
from typing import NamedTuple

from astro.vectors import Vec3
from flight.actuators.cores.policy import CoreChoice
from flight.control.planner import Planner
from flight.protocol.estimate import Estimate
from flight.protocol.events import Announce
from flight.protocol.names import CoreGroup, Reason, Window
from flight.protocol.values import NEUTRAL, Demand
from flight.supervise.supervisor import Symptoms
from mission.flight_profile import FlightProfile


class Setting(NamedTuple):
    """What a law is told when its mode is entered."""

    profile: FlightProfile
    cores: CoreGroup
    authority_Am2: Callable[[CoreGroup], Vec3]
    planner: Planner
    announce: Announce = lambda event, text: None
    user_law: "type[Law] | None" = None
    choice: CoreChoice | None = None


class Law:
    """Made anew each time that its mode is entered. This one rests the actuators, which is the mode `off`."""

    usual_cores = CoreGroup.VERNIER
    hurries = False  # In a fast tumble its cycle is shortened, and the estimate says so.

    def __init__(self, setting: Setting) -> None:
        self.setting, self.profile = setting, setting.profile
        self.cores = setting.cores or self.usual_cores
        self.window = Window.NONE
        self.wants_attitude, self.wants_sun = True, False  # Which filters to run.
        self.spin_rad_s: float | None = None  # About x, where the law measures it.

    @property
    def authority_Am2(self) -> Vec3:
        return self.setting.authority_Am2(self.cores)

    def assess(self, estimate: Estimate) -> list[Reason]:
        """What now holds that might end the mode. The transition table decides whether it does."""
        return []

    def complaint(self, estimate: Estimate, reason: Reason) -> str | None:
        """What to tell the ground, if leaving for this reason is a defeat."""
        return None

    def look_over(self, symptoms: Symptoms) -> None:
        """Add the symptoms that only this law can see."""

    def demand(self, estimate: Estimate) -> Demand:
        return self.blind_demand()

    def blind_demand(self) -> Demand:
        """What to ask for when the sensors cannot be trusted, or a fault calls for rest."""
        return NEUTRAL
