"""Profile tables that tune the flight software."""

from typing import Annotated, Literal

from mission.declare import Degrees, Section, means, within

_Share = Annotated[float, within(-1, 1)]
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

    plan: Annotated[
        Literal["assisted", "point", "published", "spin", "nadir", "compass"],
        means(
            "After Mode 1: Modes 2 and 3 with `point` to capture; `point` alone; Mentch's sequence; or another law."
        ),
    ] = "assisted"
    start: Annotated[
        Literal["off", "detumble", "bias", "polar", "point", "spinup", "nadir", "compass"],
        means("The mode at first boot."),
    ] = "detumble"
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
    drive: Annotated[
        Literal["proportional", "bang-bang"], means("B-dot in proportion to the rate, or at full drive.")
    ] = "proportional"
    gain_per_s: Annotated[_RateGains, means("Torque per unit of rate error, over the inertia.")] = (
        _MENTCH_GAINS
    )
    coast_below_deg_s: Annotated[float, within(0.01, 5, "A measured rate that ends a burst.")] = 0.25
    resume_above_deg_s: Annotated[float, within(0.01, 5, "A measured rate that calls for another.")] = 0.36
    coast_s: Annotated[float, within(10, 20000, "The shortest coast, for the field to turn.")] = 700.0
    confirm_s: Annotated[float, within(10, 20000, "A coast this long and quiet ends Mode 1.")] = 1800.0
    done_below_deg_s: Annotated[float, within(0.01, 5, "The filter's rate must then be below this too.")] = (
        0.43
    )
    published_done_deg_s: Annotated[float, within(0.01, 5, "Ends the published law, on each axis.")] = 0.1146


class Bias(Section):
    """Modes 2 and 3."""

    law: Annotated[
        Literal["steered", "published"], means("Steered by the filter, or as Mentch gives it.")
    ] = "steered"
    rate_source: Annotated[
        Literal["filter", "magnetometer", "gyro"], means("Where the published laws get their rate.")
    ] = "filter"
    gain_per_s: Annotated[_RateGains, means("Published: the damping gain, over the inertia.")] = _MENTCH_GAINS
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
    ] = 2.0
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
    give_up_orbits: Annotated[float, within(0.5, 1000, "Time far from the target before `damp`.")] = 10.0
    retry_s: Annotated[float, within(10, 1e7, "Time in `damp` before trying again, if there is hope.")] = (
        12000.0
    )
    gentle_deg_s: Annotated[float, within(0.01, 10, "The rate at which `damp` uses a whole level.")] = 0.15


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


class Nadir(Section):
    """Ton's pointing laws. The default gains are his, for an inertia of 1/600 kg m^2."""

    law: Annotated[
        Literal["full-state", "passivity"],
        means("Damp with the estimated rate, or with a filter of the attitude."),
    ] = "full-state"
    epsilon: Annotated[float, within(1e-6, 1, "Scales `k1` by its square, and `k2` by itself.")] = 5e-4
    k1: Annotated[float, within(0, 1e14, "The gain on attitude, in SI units.")] = 1e7
    k2: Annotated[float, within(0, 1e14, "The gain on rate, in SI units.")] = 1e7
    filter_s: Annotated[float, within(0.1, 1000, "The time constant of the passivity filter.")] = 1.0
    cancel: Annotated[
        tuple[_RateGain, _RateGain, _RateGain],
        means("Multiples of the estimated disturbance torque to oppose, about x, y and z. He has none."),
    ] = (0.0, 0.0, 0.0)


class Compass(Section):
    """Turning a body axis onto the field."""

    axis: Annotated[tuple[_Share, _Share, _Share], means("The body axis; its length does not matter.")] = (
        1.0,
        0.0,
        0.0,
    )
    gain: Annotated[float, within(0.01, 10, "Jaksha's K: more closes faster, and overshoots more.")] = 1.0
    circling_gain: Annotated[float, within(0, 10, "Damps the axis's circling of the field; 0 for none.")] = (
        1.0
    )
    rest_deg: Annotated[float, within(0, 30, "Within this angle the dipole along the axis is off.")] = 1.0


class Filter(Section):
    """The attitude filter. Uncertainties are 1 sigma on each axis."""

    two_vector: Annotated[
        Literal["triad", "q_method", "quest", "fast_optimal"],
        means("The method that gives the first attitude."),
    ] = "fast_optimal"
    fastest_deg_s: Annotated[float, within(0.1, 20, "The filter runs below this rate.")] = 1.0
    settled_deg: Annotated[float, within(0.1, 180, "A 3-sigma below which the laws steer by it.")] = 25.0
    restart_misfit: Annotated[float, within(1.5, 29, "Mean normalised innovation that restarts it.")] = 6.0
    dipole_Am2: Annotated[float, within(0, 10, "Residual dipole at the start.")] = 1e-4
    dipole_drift_Am2: Annotated[float, within(0, 1, "Its change in an hour.")] = 1e-6
    torque_Nm: Annotated[float, within(0, 1e-2, "Steady disturbance torque at the start.")] = 3e-10
    sun_torque_Nm: Annotated[float, within(0, 1e-2, "The torque of sunlight at the start.")] = 1.5e-10
    torque_drift_Nm: Annotated[float, within(0, 1e-2, "Its change in an hour.")] = 3e-11
    torque_noise_Nm: Annotated[float, within(0, 1e-2, "Torque that changes too fast to estimate.")] = 3e-11
    torque_time_s: Annotated[float, within(0.1, 1e4, "How long an error in the modelled torque lasts.")] = (
        60.0
    )
    actuator_percent: Annotated[float, within(0, 100, "Error of the actuators' strength.")] = 4.0
    inertia_percent: Annotated[float, within(0, 100, "Error of the inertia.")] = 2.0
    bias_nT: Annotated[float, within(0, 1e5, "Magnetometer bias at the start.")] = 400.0
    field_error_nT: Annotated[float, within(1, 1e5, "The real field's departure from the model.")] = 130.0
    field_error_time_s: Annotated[float, within(1, 1e6, "Its correlation time.")] = 300.0
    light_gain_percent: Annotated[float, within(0, 100, "Error of each light sensor's gain.")] = 4.0


class Position(Section):
    """Where the orbit position comes from."""

    source: Annotated[
        Literal["best", "elements", "timing", "automatic"],
        means("`best` takes the first of these that it can."),
    ] = "best"
    field: Annotated[
        Literal["igrf", "dipole"],
        means("The field expected along the elements. `dipole` is for `sim.field` to match."),
    ] = "igrf"
    year: Annotated[int, within(1900, 2100, "Chooses the field model while UTC is not known.")] = 2027


class Link(Section):
    """Commands and telemetry."""

    telemetry_every_cycles: Annotated[
        int, within(1, 10000, "Housekeeping and attitude go down this often.")
    ] = 1
    tag_expiry_s: Annotated[float, within(10, 1e7, "A time-tagged command later than this is not run.")] = (
        600.0
    )


class Faults(Section):
    """The limits that the fault monitors use."""

    weakest_field_nT: Annotated[float, within(0, 1e6, "Any weaker is a magnetometer fault.")] = 8000.0
    strongest_field_nT: Annotated[float, within(1e3, 1e7, "Any stronger is one too.")] = 80000.0
    field_jump_nT: Annotated[float, within(100, 1e7, "So is such a change of strength in one cycle.")] = (
        6000.0
    )
    watch_cores: Annotated[bool, means("Check each flip against the step that it makes in the field.")] = True
    low_bus_V: Annotated[float, within(0, 100, "Below this the actuators rest.")] = 6.6
    recovered_bus_V: Annotated[float, within(0, 100, "Above this they work again.")] = 7.0
    silence_hours: Annotated[float, within(0.01, 1e5, "A hold ends after this long without a command.")] = (
        72.0
    )
    stale_elements_days: Annotated[float, within(0.1, 1e5, "Older elements yield to the field's rhythm.")] = (
        14.0
    )
