"""The plan of a spinner."""

from typing import Annotated, Literal

from mission.declare import Plan, Section, means, within
from userfiles import InputError

SPIN = Plan("spin", "spin up about x.", ("spinup",), needs="rods", needs_axis=1, example="dande")


class Spin(Section):
    """Spin-up about x, with the y rod."""

    law: Annotated[
        Literal["phase", "published"],
        means(
            "Reverse the rod by the field's angle in the body, or by its slope over a second as Young (2008) "
            "does."
        ),
    ] = "phase"
    gate: Annotated[
        Literal["polar", "equatorial", "watchdog"],
        means(
            "The part of the orbit in which it spins up. `watchdog` changes between the other two if the spin "
            "stops growing."
        ),
    ] = "polar"
    rate_rpm: Annotated[float, within(0.5, 60, "The spin rate to reach.")] = 10.0
    overspeed_rpm: Annotated[float, within(0.5, 100, "Above this spin rate, it brakes.")] = 11.0
    switch_period_s: Annotated[
        float, within(0.02, 0.5, "The time between magnetometer samples while the rod is being switched.")
    ] = 0.1
    equator_within_deg: Annotated[
        float, within(0, 90, "With the `equatorial` gate, it works within this latitude.")
    ] = 40.0
    polar_beyond_deg: Annotated[
        float, within(0, 90, "With the `polar` gate, it works beyond this latitude.")
    ] = 50.0
    stalled_rpm: Annotated[
        float, within(0, 60, "If the spin gains less than this in an orbit, `watchdog` changes the gate.")
    ] = 1.0

    def check(self) -> None:
        if self.overspeed_rpm < 1.02 * self.rate_rpm:
            raise InputError("spin.overspeed_rpm must be at least 2 % above spin.rate_rpm.")
