"""Profile tables that tune the flight software."""

from typing import Annotated, Literal

from mission.declare import IDENTITY_MATRIX, MENTCH_GAINS, Degrees, RateGains, Section, means, within
from mission.plans import PLANS
from userfiles import InputError

_PlanName = Literal[*PLANS]  # type: ignore[valid-type]
_SAFE = [plan.name for plan in PLANS.values() if plan.safe]
_Fallback = Literal["none", *_SAFE]  # type: ignore[valid-type]
_STARTS = dict.fromkeys(mode for plan in PLANS.values() for mode in plan.starts)
_FirstMode = Literal["off", "detumble", *_STARTS]  # type: ignore[valid-type]

_DIRECTIONS = dict(zip("xyz", IDENTITY_MATRIX, strict=True))


class Cycle(Section):
    """The control cycle. It opens with a quiet window, in which the magnetometer is sampled."""

    period_s: Annotated[float, within(0.5, 120, "Length of one cycle.")] = 10.0
    samples: Annotated[int, within(3, 200, "Magnetometer samples in the quiet window.")] = 30
    sample_period_s: Annotated[float, within(0.02, 2, "Time between samples.")] = 0.1

    @property
    def window_s(self) -> float:
        return self.samples * self.sample_period_s

    def check(self) -> None:
        if not self.window_s <= 20 or self.window_s >= self.period_s:
            raise InputError(
                "cycle.samples x cycle.sample_period_s must be at most 20 s, and less than cycle.period_s."
            )


class Modes(Section):
    """Which modes are flown, and the attitude that they seek."""

    plan: Annotated[
        _PlanName,
        means(f"What follows detumbling. {' '.join(f'`{p.name}`: {p.meaning}' for p in PLANS.values())}"),
    ] = "assisted"
    start: Annotated[_FirstMode, means("The mode at first boot.")] = "detumble"
    hold: Annotated[bool, means("Stay in the first mode until the ground says otherwise.")] = False
    target_deg: Annotated[
        tuple[Degrees, Degrees, Degrees],
        means(
            "The attitude to hold, as turns about x, then y, then z from the orbit frame (x up, y forwards)."
        ),
    ] = (0.0, 0.0, 0.0)
    free_axis: Annotated[
        Literal["none", "x", "y", "z"],
        means("Point only this body axis, and allow any turn about it."),
    ] = "none"
    fallback: Annotated[_Fallback, means("A safe mode to fly during the troubles in `fallback_when`.")] = (
        "none"
    )
    fallback_when: Annotated[
        tuple[Literal["cannot_point", "no_orbit", "low_bus"], ...],
        means(
            "When to fall back: pointing has given up, the time or the TLE is lost, or the bus voltage is low."
        ),
    ] = ("cannot_point", "no_orbit", "low_bus")
    fallback_retry_s: Annotated[
        float,
        within(10, 1e8, "After pointing has given up, the time in the fallback before it is tried again."),
    ] = 86400.0
    tumbling_deg_s: Annotated[
        float, within(0.2, 90, "Above this rate, a pointing mode gives way to `detumble`.")
    ] = 1.5
    deploy_wait_s: Annotated[
        float, within(0, 1e6, "Nothing is actuated until the software has run this long, over all its boots.")
    ] = 0.0

    @property
    def free_direction(self) -> tuple[float, float, float] | None:
        return _DIRECTIONS.get(self.free_axis)


class Detumble(Section):
    """The mode `detumble`, which brakes the spin that the satellite has after deployment."""

    law: Annotated[
        Literal["coast", "published"],
        means(
            "`coast` brakes in bursts, and rests between them to save power. `published` is Mentch's (2011) "
            "law."
        ),
    ] = "coast"
    drive: Annotated[
        Literal["proportional", "bang-bang"],
        means("Whether rods brake in proportion to the rate, or always at full drive."),
    ] = "proportional"
    gain_per_s: Annotated[
        RateGains, means("Braking strength about each axis: the share of the rate to remove each second.")
    ] = MENTCH_GAINS
    coast_below_deg_s: Annotated[
        float, within(0.01, 5, "Braking pauses once the measured rate is below this.")
    ] = 0.25
    resume_above_deg_s: Annotated[
        float, within(0.01, 5, "Braking starts again once the measured rate is above this.")
    ] = 0.36
    coast_s: Annotated[
        float,
        within(
            10, 20000, "The shortest pause. It lets the field turn, which reveals any spin about the field."
        ),
    ] = 700.0
    confirm_s: Annotated[float, within(10, 20000, "Detumbling ends once a pause has lasted this long.")] = (
        1800.0
    )
    done_below_deg_s: Annotated[
        float, within(0.01, 5, "For detumbling to end, the attitude filter's rate must also be below this.")
    ] = 0.43
    published_done_deg_s: Annotated[
        float, within(0.01, 5, "The published law ends once the rate about each axis is below this.")
    ] = 0.1146

    def check(self) -> None:
        if self.resume_above_deg_s <= self.coast_below_deg_s:
            raise InputError("detumble.resume_above_deg_s must be above detumble.coast_below_deg_s.")


class Filter(Section):
    """The attitude filter. Uncertainties are 1 sigma on each axis."""

    two_vector: Annotated[
        Literal["triad", "q_method", "quest", "fast_optimal"],
        means(
            "It has no effect, and is accepted so that older profiles open. Markley's (2002) method is used."
        ),
    ] = "fast_optimal"
    fastest_deg_s: Annotated[
        float, within(0.1, 20, "The filter runs only while the body turns more slowly than this.")
    ] = 1.0
    settled_deg: Annotated[
        float, within(0.1, 180, "The control laws use the filter once its 3-sigma uncertainty is below this.")
    ] = 25.0
    restart_misfit: Annotated[
        float,
        within(
            1.5, 29, "The filter restarts if its mean squared field error is this many times what it expects."
        ),
    ] = 6.0
    calm_step_s: Annotated[
        float,
        within(0, 300, "While all is calm, the filter steps this often. With 0, it steps in every cycle."),
    ] = 120.0
    dipole_Am2: Annotated[float, within(0, 10, "How large the residual dipole is expected to be.")] = 1e-4
    search_dipole_Am2: Annotated[
        float, within(0, 1000, "How large a residual dipole to search for, until it has first been measured.")
    ] = 0.01
    dipole_drift_Am2: Annotated[
        float, within(0, 1, "How much the residual dipole may change in an hour.")
    ] = 1e-6
    torque_Nm: Annotated[float, within(0, 1e-2, "How large the torque of drag is expected to be.")] = 3e-10
    sun_torque_Nm: Annotated[
        float, within(0, 1e-2, "How large the torque of sunlight is expected to be.")
    ] = 1.5e-10
    torque_drift_Nm: Annotated[
        float, within(0, 1e-2, "How much an unexplained steady torque may change in an hour.")
    ] = 3e-11
    torque_noise_Nm: Annotated[float, within(0, 1e-2, "Torque that changes too fast to estimate.")] = 3e-11
    torque_time_s: Annotated[float, within(0.1, 1e4, "How long an error in the modelled torque lasts.")] = (
        60.0
    )
    actuator_percent: Annotated[
        float, within(0, 100, "How far the actuators' strength may be from the profile's.")
    ] = 4.0
    inertia_percent: Annotated[float, within(0, 100, "How far the inertia may be from the profile's.")] = 2.0
    bias_nT: Annotated[
        float, within(0, 1e5, "The magnetometer offset that may be left after calibration.")
    ] = 400.0
    drift_nT: Annotated[
        float, within(0, 1e5, "How much that offset may change from eclipse to sunlight.")
    ] = 300.0
    gain_percent: Annotated[float, within(0, 50, "How far the magnetometer's gain may be out.")] = 1.0
    mounting_deg: Annotated[
        float, within(0, 30, "How far the magnetometer may be turned from the body's axes.")
    ] = 0.5
    panel_field_nT: Annotated[
        float,
        within(0, 1e5, "The field that each face's solar cells may add at the magnetometer, in full Sun."),
    ] = 300.0
    panel_dipole_Am2: Annotated[
        float, within(0, 10, "The dipole that each face's solar cells may make, in full Sun.")
    ] = 1e-6
    light_mounting_deg: Annotated[float, within(0, 30, "How far each light sensor may be tilted.")] = 1.0
    timing_s: Annotated[
        float,
        within(
            0,
            1e3,
            "How far ahead or behind in its orbit the satellite may be, through errors of the clock and the "
            "TLE.",
        ),
    ] = 4.0
    field_error_nT: Annotated[
        float, within(1, 1e5, "How far the Earth's real field may be from the IGRF model.")
    ] = 160.0
    field_error_time_s: Annotated[float, within(1, 1e6, "How long such a difference in the field lasts.")] = (
        300.0
    )
    light_gain_percent: Annotated[float, within(0, 100, "How far each light sensor's gain may be out.")] = 4.0


class Position(Section):
    """Where the orbit position comes from."""

    source: Annotated[
        Literal["best", "elements", "timing", "automatic"],
        means(
            "`elements` is a TLE, `timing` a period and a pole crossing from the ground, and `automatic` the "
            "magnetometer alone. `best` takes the first that works."
        ),
    ] = "best"
    field: Annotated[
        Literal["igrf", "dipole"],
        means(
            "The model of the Earth's field. Use `dipole` only to match a simulation whose `sim.field` is "
            "`dipole`."
        ),
    ] = "igrf"
    year: Annotated[int, within(1900, 2100, "The year for the field model, while UTC is not known.")] = 2027


class Faults(Section):
    """The limits that the fault monitors use."""

    weakest_field_nT: Annotated[
        float, within(0, 1e6, "A measured field weaker than this is a magnetometer fault.")
    ] = 8000.0
    strongest_field_nT: Annotated[
        float, within(1e3, 1e7, "A measured field stronger than this is a magnetometer fault.")
    ] = 80000.0
    field_jump_nT: Annotated[
        float,
        within(
            100, 1e7, "A change of field strength larger than this, in one cycle, is a magnetometer fault."
        ),
    ] = 6000.0
    watch_cores: Annotated[
        bool, means("Check with the magnetometer that each core or rod does what it is told.")
    ] = True
    low_bus_V: Annotated[float, within(0, 100, "Below this bus voltage, it turns to the Sun or rests.")] = 6.6
    least_bus_V: Annotated[
        float,
        within(0, 100, "On a low bus, Sun pointing keeps working down to this voltage."),
    ] = 6.0
    recovered_bus_V: Annotated[float, within(0, 100, "Above this voltage, the bus is no longer low.")] = 7.0
    sun_gain_mw: Annotated[
        float,
        within(
            0, 1e6, "The mean power that facing the Sun earns. On a low bus, the actuators spend no more."
        ),
    ] = 600.0
    rate_ceiling_deg_s: Annotated[
        float,
        within(2, 1000, "Above this rate, every mode but `off` gives way to `detumble`, even if it is held."),
    ] = 20.0
    silence_hours: Annotated[
        float,
        within(0.01, 1e5, "After this long without a command, holds end and bad parameters are undone."),
    ] = 72.0
    stale_elements_days: Annotated[
        float,
        within(
            0.1, 1e5, "Once the TLE is this old, orbit position is estimated from the magnetometer instead."
        ),
    ] = 14.0

    def check(self) -> None:
        if self.recovered_bus_V < self.low_bus_V:
            raise InputError("faults.recovered_bus_V must not be below faults.low_bus_V.")
        if self.strongest_field_nT <= self.weakest_field_nT:
            raise InputError("faults.strongest_field_nT must be above faults.weakest_field_nT.")
