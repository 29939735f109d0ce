"""The plan of a spinner."""

from typing import Annotated, Literal

from mission.declare import Plan, Section, means, within
from userfiles import InputError

SPIN = Plan("spin", "spin up about x.", ("spinup",), needs="rods", needs_axis=1, example="dande")


class Spin(Section):
    """Spin-up about x, with the y rod."""

    law: Annotated[
        Literal["phase", "published"], means("Switch on the field's phase, or on Young's one-second slope.")
    ] = "phase"
    gate: Annotated[
        Literal["polar", "equatorial", "watchdog"],
        means("Where it works; `watchdog` swaps the two on a stall."),
    ] = "polar"
    rate_rpm: Annotated[float, within(0.5, 60, "The target.")] = 10.0
    overspeed_rpm: Annotated[float, within(0.5, 100, "Above this it brakes.")] = 11.0
    switch_period_s: Annotated[float, within(0.02, 0.5, "Time between samples of the fast loop.")] = 0.1
    equator_within_deg: Annotated[float, within(0, 90, "The equatorial gate's latitude.")] = 40.0
    polar_beyond_deg: Annotated[float, within(0, 90, "The polar gate's.")] = 50.0
    stalled_rpm: Annotated[float, within(0, 60, "Less gain than this in an orbit is a stall.")] = 1.0

    def check(self) -> None:
        if self.overspeed_rpm < 1.02 * self.rate_rpm:
            raise InputError("spin.overspeed_rpm must be at least 2 % above spin.rate_rpm.")
