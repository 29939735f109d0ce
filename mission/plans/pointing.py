"""The plans that hold an attitude in the orbit frame with `point`, or with Modes 2 and 3."""

from typing import Annotated, Literal

from mission.declare import MENTCH_GAINS, Plan, RateGains, Section, means, within

ASSISTED = Plan(
    "assisted", "`point` reaches the target, then `bias` and `polar` hold it.", ("bias", "polar", "point")
)
POINT = Plan("point", "`point` reaches the target and holds it.", ("point",))
PUBLISHED = Plan("published", "`bias`, then `polar`, as Mentch (2011) gives them.", ("bias", "polar"))


class Bias(Section):
    """The modes `bias` and `polar`: Mentch's (2011) Modes 2 and 3.

    They pull the body towards its target in windows: stretches of orbit in which the field's direction is known.
    """

    law: Annotated[
        Literal["steered", "published"],
        means(
            "`steered` corrects the error that the attitude filter sees. `published` is Mentch's (2011) law."
        ),
    ] = "steered"
    rate_source: Annotated[
        Literal["filter", "magnetometer", "gyro"],
        means("The sensor from which the published law takes the body's rate."),
    ] = "filter"
    gain_per_s: Annotated[
        RateGains, means("Published law: the share of the rate about each axis to remove each second.")
    ] = MENTCH_GAINS
    polar_window_deg: Annotated[
        float,
        within(
            0,
            60,
            "The polar window opens this many degrees of latitude before the orbit's most northerly point.",
        ),
    ] = 10.0
    polar_offset_deg: Annotated[
        float, within(0, 60, "In `bias`, the polar window comes this much earlier than in `polar`.")
    ] = 10.0
    equator_window_deg: Annotated[
        float, within(0, 60, "The width of each window at the equator, in latitude.")
    ] = 15.0
    equator_offset_deg: Annotated[
        float, within(-45, 45, "Each equator window is centred this many degrees before the crossing.")
    ] = 10.0
    promote_after_orbits: Annotated[
        float, within(0, 1000, "The time in `bias` before `polar` takes over.")
    ] = 10.0
    damping_per_s: Annotated[
        float, within(0, 1, "Steered law: the share of the rate error to remove each second.")
    ] = 0.0035
    window_pull_per_s: Annotated[
        float,
        within(0, 1, "Steered law: the share of the pointing error to remove each second, inside a window."),
    ] = 6e-4
    pull_per_s: Annotated[
        float,
        within(0, 1, "Steered law: the share of the pointing error to remove each second, between windows."),
    ] = 4e-4
    hysteresis: Annotated[
        float,
        within(
            0.5,
            1,
            "Steered law: a core flips once the wanted dipole is this many steps away. More means fewer flips.",
        ),
    ] = 0.8
    carry: Annotated[
        float,
        within(0, 1, "Steered law: the share of any dipole not delivered that is added to the next cycle's."),
    ] = 0.25
    drifting_deg: Annotated[
        float, within(0.1, 180, "Steered law: beyond this pointing error, `point` takes over.")
    ] = 3.5
    drifting_forecast_deg: Annotated[
        float,
        within(
            0.1,
            180,
            "Steered law: `point` also takes over if the error predicted for the next quarter orbit is beyond "
            "this.",
        ),
    ] = 1.8


class Point(Section):
    """The mode `point`, which plans the coming orbit, and weighs pointing error against actuator effort."""

    attitude_deg: Annotated[
        float,
        within(
            0.01,
            90,
            "The pointing error that is worth spending `effort` on. Less points more tightly, and uses more "
            "power.",
        ),
    ] = 2.0
    rate_weight: Annotated[
        float,
        within(
            0.01,
            1000,
            "The rate error that is worth the same effort, in units of `attitude_deg` times the orbital rate.",
        ),
    ] = 4.0
    effort: Annotated[
        float,
        within(1e-4, 100, "The share of the actuators' strength to spend on an error of `attitude_deg`."),
    ] = 1.0
    hysteresis: Annotated[
        float,
        within(
            0.5, 1, "A core flips once the wanted dipole is this many steps away. More means fewer flips."
        ),
    ] = 0.8
    damp_above_deg_s: Annotated[
        float, within(0.01, 10, "Above this rate relative to the target, it only brakes, and does not steer.")
    ] = 0.17
    damping_per_s: Annotated[
        float, within(1e-5, 1, "The share of the rate that this braking removes each second.")
    ] = 0.01
    captured_deg: Annotated[
        float,
        within(
            0.1, 90, "In the plan `assisted`, `bias` or `polar` takes over once the error is within this."
        ),
    ] = 2.5
    captured_forecast_deg: Annotated[
        float,
        within(
            0.1, 90, "For that handover, the error predicted for the next quarter orbit must be within this."
        ),
    ] = 1.0
    captured_s: Annotated[float, within(0, 1e5, "Both must hold for this long before the handover.")] = 200.0
    poor_deg: Annotated[
        float,
        within(
            0.1,
            180,
            "An error beyond this in two orbits running raises `pointing_poor`. The limit is doubled on the "
            "large cores.",
        ),
    ] = 10.0
    lost_deg: Annotated[float, within(1, 180, "An orbit in which the error passes this counts as lost.")] = (
        75.0
    )
    give_up_orbits: Annotated[
        float, within(0.5, 1000, "After this many lost orbits in a row, it stops pointing and enters `damp`.")
    ] = 5.0
    retry_s: Annotated[
        float,
        within(
            10,
            1e7,
            "The wait in `damp` before pointing is tried again, once the estimated residual dipole is small "
            "enough to cancel.",
        ),
    ] = 12000.0
    gentle_deg_s: Annotated[
        float,
        within(0.01, 1000, "The rate at which `damp` brakes at full strength. It brakes less below it."),
    ] = 0.15
