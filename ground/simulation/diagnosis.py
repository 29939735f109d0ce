"""Why a run missed its requirements, from truth. Each finding is a cause and a sentence that names a key."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array
from flight.supervise.modes import aim_of, leading_mode
from ground.feasibility.budget import (
    budget_of,
    in_orbit,
    near_equatorial,
    obstacles,
    pointing_authority_Am2,
    shortfalls,
    sun_axis_warnings,
)
from ground.feasibility.causes import causes_of, sun_causes_of
from ground.feasibility.cores import VERNIERS
from ground.feasibility.limit import trial_of
from ground.simulation.errors import captured_row
from ground.simulation.run import RunRecord
from ground.simulation.verdict import Figures
from mission.plans.nadir import NADIR
from mission.profile import Profile

_PHYSICS_SHARE = 0.3  # A physical limit under this share of the requirement is not to blame.
_LOST_FILTER_DEG = 20.0
_SATURATED_SHARE = 0.25  # Of the hold, with some rod above nine tenths of its most.
_ORBIT_KEYS = {"drag": "orbit.altitude_km", "inclination": "orbit.inclination_deg"}
_SENTENCES = {
    "drag": "Drag turns it about the field. Lessen spacecraft.mass_offset_mm, or fly higher.",
    "sunlight": "Sunlight turns it about the field. Lessen spacecraft.mass_offset_mm, or balance the panels.",
    "residual_dipole": "The residual dipole is too large for fine pointing. Lessen spacecraft.residual_dipole_Am2.",
    "gravity_gradient": "Gravity pulls it off the target. Choose a modes.target_deg with the long axis vertical.",
    "steady_torque": "The steady torque turns it. Lessen sim.steady_torque_Nm.",
    "inclination": "The field turns too little along this orbit. One nearer the poles would help.",
    "constant_field": "Nothing controls the turn about a constant field. Change sim.field or modes.plan.",
    "no_elements": "It flew without orbital elements. Set sim.elements_loaded.",
    "law": "This plan's law stays far from the physical limit. Set modes.plan to point.",
    "knowledge": "The attitude is not known well enough. Calibrate the sensors: see [calibration] and [sensors].",
    "lost_filter": "The filter lost the attitude. Check [calibration], and the facts in [spacecraft] and [sensors].",
    "no_attitude": "The filter gave no attitude. Check sim.elements_loaded, modes.plan and the events.",
    "not_detumbled": "It was still detumbling. Fly more --orbits, lessen sim.tipoff_deg_s, or fit stronger actuators.",
    "slow_detumble": "It detumbled too slowly. Fit stronger actuators, or raise requirements.detumble_orbits.",
    "rate_returned": "It detumbled in time, but the rate rose again. Check spacecraft.residual_dipole_Am2.",
    "still_capturing": "It reached the target only after the last four orbits had begun. Fly more --orbits.",
    "not_captured": "It never settled on the target. Fly more --orbits, and check modes.hold and the events.",
    "control": "The controller let it stray. Remove any tuning from the profile, or raise requirements.hold_error_deg.",
    "spin_axis": "The ground turns a spinner's axis: see `acds spin align`, or set requirements.hold_error_deg to 0.",
    "slow_spinup": "It spun up too slowly. Raise rods.dipole_Am2, or requirements.spinup_hours.",
    "power": "Holding took too much power. Lessen spacecraft.residual_dipole_Am2, or raise requirements.hold_power_mw.",
    "fell_back": "It gave up the plan for modes.fallback. The event `mode_changed` says why.",
    "sun_not_found": "It never came near the Sun. Check the light sensors, modes.hold and the events.",
    "sun_axis": "It spins about an axis that is not stable. Set sun.axis to the major axis: see the warning.",
    "sun_control": "It strayed from the Sun. Remove any tuning from [sun], or raise requirements.sun_error_deg.",
    "fault": "A fault was injected. Fly the same seed without --fault to see what it cost.",
}


@dataclass(frozen=True)
class Diagnosis:
    """The arrays have a row for each of the truth's, and `hold` is the first row of the last four orbits."""

    record: RunRecord
    figures: Figures
    error_deg: Array
    calm: NDArray[np.bool_]  # The rate is that of a detumbled satellite.
    detumbling: NDArray[np.bool_]  # So says the flight software's mode.
    hold: int

    def findings(self, missed: dict[str, float]) -> dict[str, str]:
        """Worst first."""
        causes: list[str] = []
        if "hold_error_deg" in missed:
            causes += self._of_the_error(missed["hold_error_deg"])
        if "sun_error_deg" in missed:
            causes += self._of_the_sun_error()
        if "knowledge_error_deg" in missed:
            causes.append(self._fell_back() or self._of_the_filter() or "knowledge")
        if "detumble_orbits" in missed:
            causes.append(self._fell_back() or self._of_detumbling(missed["detumble_orbits"]))
        causes += ["slow_spinup"] * ("spinup_hours" in missed) + ["power"] * ("hold_power_mw" in missed)
        causes += ["fault"] * bool(self.record.scenario.faults)
        named = ("saturation" if cause == "actuators" else cause for cause in causes)
        return {cause: self._sentence(cause) for cause in named}

    def _sentence(self, cause: str) -> str:
        if cause == "gravity_gradient" and aim_of(self.record.scenario.profile.flight).at_sun:
            return "Gravity turns the spin axis. Raise sun.rate_deg_s."
        if cause in _ORBIT_KEYS and not self.record.scenario.elements:  # Elements override those keys.
            return f"{_SENTENCES[cause].removesuffix('.')} ({_ORBIT_KEYS[cause]})."
        if cause != "saturation":
            return _SENTENCES[cause]
        if self.record.scenario.profile.flight.has_rods:
            return "The rods are too weak. Raise rods.dipole_Am2."
        return "The cores that point are too weak, or ill matched. See lpmt.x_Am2, y_Am2 and z_Am2."

    def _of_the_error(self, required_deg: float) -> list[str]:
        scenario = self.record.scenario
        aim, symptoms = aim_of(scenario.profile.flight), [*self._symptoms()]
        if aim.either_way:
            return ["spin_axis"]
        if not aim.fixed_in_orbit:
            return shortfalls(in_orbit(scenario.profile, scenario.elements)) + symptoms or ["control"]
        trial = trial_of(self.record)
        working_deg = trial.working_limit_deg()
        physical = causes_of(trial) if working_deg > _PHYSICS_SHARE * required_deg else []
        handicaps = [*_handicaps(trial.profile)]
        # Where no controller could have met it, all else is a consequence.
        if working_deg > required_deg:
            return physical + handicaps + symptoms
        return handicaps + symptoms + physical or ["control"]

    def _of_the_sun_error(self) -> list[str]:
        scenario, acquired_orbits = self.record.scenario, self.figures["sun_acquired_orbits"]
        causes = sun_causes_of(in_orbit(scenario.profile, scenario.elements))
        causes += ["sun_axis"] * bool(sun_axis_warnings(scenario.profile.flight))
        if self._still_detumbling():
            causes.append("not_detumbled")
        elif acquired_orbits is None:
            causes.append("sun_not_found")
        elif acquired_orbits * self.record.orbit.period_s > self.record.truth.t_s[self.hold]:
            causes.append("still_capturing")
        return causes + ["saturation"] * self._saturated() or ["sun_control"]

    def _fell_back(self) -> str | None:
        flight = self.record.scenario.profile.flight
        in_safe_mode = self.figures.get("final_mode") == flight.modes.fallback != leading_mode(flight).label
        return "fell_back" if in_safe_mode and not self.record.firmware else None

    def _still_detumbling(self) -> bool:
        return bool(self.detumbling[: self.hold + 1].all() and self.detumbling[self.hold :].mean() > 0.5)

    def _symptoms(self) -> Iterator[str]:
        if cause := self._fell_back():
            yield cause
            return
        if self._still_detumbling():
            yield "not_detumbled"
            return
        captured = self._first_capture()
        if captured is not None and self.hold + self.error_deg[self.hold :].argmax() < captured:
            yield "still_capturing"
            return
        if aim_of(self.record.scenario.profile.flight).fixed_in_orbit and (cause := self._of_the_filter()):
            yield cause
        if self._saturated():
            yield "saturation"
        if captured is None:
            yield "not_captured"

    def _first_capture(self) -> int | None:
        """The row at which the error stopped falling, once it had come to stay."""
        row = captured_row(self.record, self.error_deg)
        rows = int(self.record.orbit.period_s / 2 / self.record.truth.t_s[1])
        return None if row is None else row + int(self.error_deg[row : row + rows].argmin())

    def _of_the_filter(self) -> str | None:
        if self.record.scenario.profile.flight.sensors.ideal_attitude:
            return None
        if (known_deg := self.figures["knowledge_error_deg"]) is None:
            return None if self.record.firmware else "no_attitude"
        if known_deg > _LOST_FILTER_DEG:
            return "lost_filter"
        return "knowledge" if known_deg > self.error_deg[self.hold :].max() / 2 else None

    def _saturated(self) -> bool:
        flight = self.record.scenario.profile.flight
        most_Am2 = np.array(pointing_authority_Am2(self.record.scenario.profile))
        full = (np.abs(self.record.truth.dipole_Am2[self.hold :]) > 0.9 * most_Am2).any(axis=1)
        return flight.has_rods and bool(full.mean() > _SATURATED_SHARE)  # A core is always at full strength.

    def _of_detumbling(self, required_orbits: float) -> str:
        if not self.calm.any():
            return "not_detumbled"
        in_time = self.record.truth.t_s <= required_orbits * self.record.orbit.period_s
        return "rate_returned" if (self.calm & ~self.detumbling & in_time).any() else "slow_detumble"


def _handicaps(profile: Profile) -> Iterator[str]:
    """What is known to keep a satellite far from its physical limit."""
    yield from (cause for cause, _ in obstacles(profile))
    if (cores := budget_of(profile).cores) and cores.name != VERNIERS:
        yield cores.cause
    if near_equatorial(profile):
        yield "inclination"
    if not profile.sim.elements_loaded:
        yield "no_elements"
    if profile.flight.modes.plan == NADIR.name:
        yield "law"
