"""Profile tables that tune the flight software."""

from typing import Annotated, Literal

from mission.declare import Degrees, Section, means, within

_RateGain = Annotated[float, within(0, 10)]
_RateGains = tuple[_RateGain, _RateGain, _RateGain]
# Mentch's 0.00024, 0.00024 and 0.00015 N m s, divided by ARC's inertia so that they suit other bodies.
_MENTCH_GAINS = (0.1083, 0.0946, 0.0591)


class Cycle(Section):
    """The control cycle. It opens with a quiet window, in which the magnetometer is sampled."""

    period_s: Annotated[float, within(0.5, 120, "Length of one cycle.")] = 10.0
    samples: Annotated[int, within(3, 200, "Magnetometer samples in the quiet window.")] = 30
    sample_period_s: Annotated[float, within(0.02, 2, "Time between samples.")] = 0.1

    @property
    def window_s(self) -> float:
        return self.samples * self.sample_period_s


class Modes(Section):
    """Which modes are flown, and the attitude that they seek."""

    plan: Annotated[Literal["published"], means("The rows of the transition table that apply.")] = "published"
    start: Annotated[Literal["off", "detumble", "bias", "polar"], means("The mode at first boot.")] = (
        "detumble"
    )
    hold: Annotated[bool, means("Stay in the first mode until the ground says otherwise.")] = False
    target_deg: Annotated[
        tuple[Degrees, Degrees, Degrees],
        means("Turns about x, then y, then z from the orbit frame (x zenith, y ram, z orbit normal)."),
    ] = (0.0, 0.0, 0.0)
    tumbling_deg_s: Annotated[float, within(0.2, 90, "A rate that sends a pointing mode back to Mode 1.")] = (
        1.5
    )


class Detumble(Section):
    """Mode 1."""

    law: Annotated[
        Literal["coast", "published"], means("Prediction with burst and coast, or Mentch's law unchanged.")
    ] = "coast"
    gain_per_s: Annotated[_RateGains, means("Torque per unit of rate error, over the inertia.")] = (
        _MENTCH_GAINS
    )
    coast_below_deg_s: Annotated[float, within(0.01, 5, "A measured rate that ends a burst.")] = 0.25
    resume_above_deg_s: Annotated[float, within(0.01, 5, "A measured rate that calls for another.")] = 0.36
    coast_s: Annotated[float, within(10, 20000, "The shortest coast, for the field to turn.")] = 700.0
    confirm_s: Annotated[float, within(10, 20000, "A coast this long and quiet ends Mode 1.")] = 1800.0
    published_done_deg_s: Annotated[float, within(0.01, 5, "Ends the published law, on each axis.")] = 0.1146


class Bias(Section):
    """Modes 2 and 3."""

    rate_source: Annotated[Literal["magnetometer", "gyro"], means("Where the rate comes from.")] = (
        "magnetometer"
    )
    gain_per_s: Annotated[_RateGains, means("Torque per unit of rate error, over the inertia.")] = (
        _MENTCH_GAINS
    )
    polar_window_deg: Annotated[float, within(0, 60, "Latitude before the orbit's northern apex.")] = 10.0
    polar_offset_deg: Annotated[float, within(0, 60, "How much earlier that window opens in Mode 2.")] = 10.0
    equator_window_deg: Annotated[float, within(0, 60, "Width of each equatorial window.")] = 15.0
    equator_offset_deg: Annotated[float, within(-45, 45, "Its centre, before the crossing.")] = 10.0
    promote_after_orbits: Annotated[float, within(0, 1000, "Time in Mode 2 before Mode 3.")] = 10.0
