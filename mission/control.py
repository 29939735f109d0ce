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
        means("Turns about x, then y, then z from the orbit frame (x zenith, y ram, z orbit normal)."),
    ] = (0.0, 0.0, 0.0)
    free_axis: Annotated[
        Literal["none", "x", "y", "z"],
        means("Only this body axis need be on target, with any turn about it."),
    ] = "none"
    fallback: Annotated[_Fallback, means("A safe mode, for the troubles in `fallback_when`.")] = "none"
    fallback_when: Annotated[
        tuple[Literal["cannot_point", "no_orbit", "low_bus"], ...],
        means("Pointing has given up; the time or the elements are lost; the bus voltage is low."),
    ] = ("cannot_point", "no_orbit", "low_bus")
    fallback_retry_s: Annotated[
        float, within(10, 1e8, "After pointing gave up, the wait before it is tried again.")
    ] = 86400.0
    tumbling_deg_s: Annotated[float, within(0.2, 90, "A rate that sends a pointing mode back to Mode 1.")] = (
        1.5
    )
    deploy_wait_s: Annotated[
        float, within(0, 1e6, "Nothing is actuated until the software has run this long, over all its boots.")
    ] = 0.0

    @property
    def free_direction(self) -> tuple[float, float, float] | None:
        return dict(zip("xyz", IDENTITY_MATRIX, strict=True)).get(self.free_axis)


class Detumble(Section):
    """Mode 1."""

    law: Annotated[
        Literal["coast", "published"], means("Prediction with burst and coast, or Mentch's law unchanged.")
    ] = "coast"
    drive: Annotated[
        Literal["proportional", "bang-bang"], means("B-dot in proportion to the rate, or at full drive.")
    ] = "proportional"
    gain_per_s: Annotated[RateGains, means("Torque per unit of rate error, over the inertia.")] = MENTCH_GAINS
    coast_below_deg_s: Annotated[float, within(0.01, 5, "A measured rate that ends a burst.")] = 0.25
    resume_above_deg_s: Annotated[float, within(0.01, 5, "A measured rate that calls for another.")] = 0.36
    coast_s: Annotated[float, within(10, 20000, "The shortest coast, for the field to turn.")] = 700.0
    confirm_s: Annotated[float, within(10, 20000, "A coast this long and quiet ends Mode 1.")] = 1800.0
    done_below_deg_s: Annotated[float, within(0.01, 5, "The filter's rate must then be below this too.")] = (
        0.43
    )
    published_done_deg_s: Annotated[float, within(0.01, 5, "Ends the published law, on each axis.")] = 0.1146

    def check(self) -> None:
        if self.resume_above_deg_s <= self.coast_below_deg_s:
            raise InputError("detumble.resume_above_deg_s must be above detumble.coast_below_deg_s.")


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
    search_dipole_Am2: Annotated[float, within(0, 1000, "The same, until it has first been measured.")] = 0.01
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
    drift_nT: Annotated[float, within(0, 1e5, "Its change from cold to warm.")] = 300.0
    gain_percent: Annotated[float, within(0, 50, "Error of the magnetometer's gain.")] = 1.0
    mounting_deg: Annotated[float, within(0, 30, "Error of its mounting.")] = 0.5
    panel_field_nT: Annotated[
        float, within(0, 1e5, "The field there of each face's solar cells, in full Sun.")
    ] = 300.0
    panel_dipole_Am2: Annotated[float, within(0, 10, "Their dipole.")] = 1e-6
    light_mounting_deg: Annotated[float, within(0, 30, "Error of each light sensor's mounting.")] = 1.0
    timing_s: Annotated[float, within(0, 1e3, "Error of the clock and the elements, along the orbit.")] = 4.0
    field_error_nT: Annotated[float, within(1, 1e5, "The real field's departure from the model.")] = 160.0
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


class Faults(Section):
    """The limits that the fault monitors use."""

    weakest_field_nT: Annotated[float, within(0, 1e6, "Any weaker is a magnetometer fault.")] = 8000.0
    strongest_field_nT: Annotated[float, within(1e3, 1e7, "Any stronger is one too.")] = 80000.0
    field_jump_nT: Annotated[float, within(100, 1e7, "So is such a change of strength in one cycle.")] = (
        6000.0
    )
    watch_cores: Annotated[bool, means("Check each flip against the step that it makes in the field.")] = True
    low_bus_V: Annotated[float, within(0, 100, "Below this the actuators rest.")] = 6.6
    least_bus_V: Annotated[float, within(0, 100, "A fallback for a low bus works on down to this.")] = 6.0
    recovered_bus_V: Annotated[float, within(0, 100, "Above this they work again.")] = 7.0
    silence_hours: Annotated[
        float,
        within(0.01, 1e5, "After this long without a command, holds end and bad parameters are undone."),
    ] = 72.0
    stale_elements_days: Annotated[float, within(0.1, 1e5, "Older elements yield to the field's rhythm.")] = (
        14.0
    )

    def check(self) -> None:
        if self.recovered_bus_V < self.low_bus_V:
            raise InputError("faults.recovered_bus_V must not be below faults.low_bus_V.")
        if self.strongest_field_nT <= self.weakest_field_nT:
            raise InputError("faults.strongest_field_nT must be above faults.weakest_field_nT.")
