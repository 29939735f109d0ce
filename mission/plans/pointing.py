"""The plans that hold an attitude in the orbit frame with `point`, or with Modes 2 and 3."""

from typing import Annotated, Literal

from mission.declare import MENTCH_GAINS, Plan, RateGains, Section, means, within

ASSISTED = Plan("assisted", "Modes 2 and 3, with `point` to capture.", ("bias", "polar", "point"))
POINT = Plan("point", "`point` alone.", ("point",))
PUBLISHED = Plan("published", "Mentch's sequence.", ("bias", "polar"))


class Bias(Section):
    """Modes 2 and 3."""

    law: Annotated[
        Literal["steered", "published"], means("Steered by the filter, or as Mentch gives it.")
    ] = "steered"
    rate_source: Annotated[
        Literal["filter", "magnetometer", "gyro"], means("Where the published laws get their rate.")
    ] = "filter"
    gain_per_s: Annotated[RateGains, means("Published: the damping gain, over the inertia.")] = MENTCH_GAINS
    polar_window_deg: Annotated[float, within(0, 60, "Latitude before the orbit's northern apex.")] = 10.0
    polar_offset_deg: Annotated[float, within(0, 60, "How much earlier that window opens in Mode 2.")] = 10.0
    equator_window_deg: Annotated[float, within(0, 60, "Width of each equatorial window.")] = 15.0
    equator_offset_deg: Annotated[float, within(-45, 45, "Its centre, before the crossing.")] = 10.0
    promote_after_orbits: Annotated[float, within(0, 1000, "Time in Mode 2 before Mode 3.")] = 10.0
    damping_per_s: Annotated[float, within(0, 1, "Steered: the damping gain, over the inertia.")] = 0.0035
    window_pull_per_s: Annotated[
        float, within(0, 1, "Steered: rate wanted per unit of error, in a window.")
    ] = 6e-4
    pull_per_s: Annotated[float, within(0, 1, "Steered: the same between windows.")] = 4e-4
    hysteresis: Annotated[float, within(0.5, 1, "Steered: steps from the demand before a core flips.")] = 0.8
    carry: Annotated[float, within(0, 1, "Steered: the share of a shortfall that is made up later.")] = 0.25
    drifting_deg: Annotated[float, within(0.1, 180, "Steered: an error that calls on `point`.")] = 3.5
    drifting_forecast_deg: Annotated[
        float, within(0.1, 180, "Steered: a forecast error that does the same.")
    ] = 1.8


class Point(Section):
    """Capture and fine pointing by time-varying LQR."""

    attitude_deg: Annotated[float, within(0.01, 90, "An error that costs as much as `effort` does.")] = 2.0
    rate_weight: Annotated[
        float, within(0.01, 1000, "The same for rate, in attitude_deg x orbital rates.")
    ] = 4.0
    effort: Annotated[float, within(1e-4, 100, "The same for dipole, as a share of the most available.")] = (
        1.0
    )
    hysteresis: Annotated[float, within(0.5, 1, "Steps from the demand before a core flips.")] = 0.8
    damp_above_deg_s: Annotated[float, within(0.01, 10, "A relative rate that is damped before LQR.")] = 0.17
    damping_per_s: Annotated[float, within(1e-5, 1, "The gain of that damping, over the inertia.")] = 0.01
    captured_deg: Annotated[float, within(0.1, 90, "An error within which Mode 2 or 3 can take over.")] = 2.5
    captured_forecast_deg: Annotated[
        float, within(0.1, 90, "The forecast error must be within this too.")
    ] = 1.0
    captured_s: Annotated[float, within(0, 1e5, "How long it must stay there first.")] = 200.0
    poor_deg: Annotated[
        float,
        within(0.1, 180, "An error, two orbits running, that is reported; twice this on the large cores."),
    ] = 10.0
    lost_deg: Annotated[float, within(1, 180, "An orbit with an error beyond this is lost.")] = 75.0
    give_up_orbits: Annotated[
        float, within(0.5, 1000, "Lost orbits in a row, after which it stops trying.")
    ] = 5.0
    retry_s: Annotated[float, within(10, 1e7, "Time in `damp` before trying again, if there is hope.")] = (
        12000.0
    )
    gentle_deg_s: Annotated[float, within(0.01, 1000, "The rate at which `damp` uses a whole level.")] = 0.15
