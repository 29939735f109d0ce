"""One way through a cycle: sense, check, estimate, choose the mode, compute a dipole, actuate."""

import math

from astro.vectors import norm
from flight.actuation.cores.allocator import CoreAllocator
from flight.actuation.cores.watch import CoreWatch
from flight.actuation.demand import NEUTRAL, Demand
from flight.actuation.rods.driver import RodDriver
from flight.actuation.rods.switching import SwitchingLoop
from flight.actuation.rods.watch import RodWatch
from flight.estimation.estimate import Estimate
from flight.estimation.field_rate import FieldMotion
from flight.executive.satellite import Satellite
from flight.faults import health
from flight.faults.field_check import FieldCheck
from flight.faults.monitors import GrowthWatch, LightWatch
from flight.faults.supervisor import Symptoms
from flight.faults.table import Response
from flight.sensing.window import Observation, observe
from flight.vocabulary import Mode


class ControlCycle:
    """Each stage is a task of its own. One that fails leaves nothing for the next, which then rests."""

    def __init__(self, satellite: Satellite) -> None:
        self._satellite = satellite
        actuators, hardware, profile = satellite.actuators, satellite.hardware, satellite.profile
        self._core_watch = CoreWatch(actuators) if isinstance(actuators, CoreAllocator) else None
        self._rod_watch = RodWatch(actuators, hardware, profile) if isinstance(actuators, RodDriver) else None
        self._switching = (
            SwitchingLoop(actuators, hardware, profile) if isinstance(actuators, RodDriver) else None
        )
        self._field_check = FieldCheck(satellite.profile, self._core_watch)
        self._light_watch, self._growth_watch = LightWatch(), GrowthWatch()
        self._motion: FieldMotion | None = None
        self._demand = NEUTRAL
        self.symptoms: Symptoms = {}
        self.observation: Observation | None = None
        self.estimate: Estimate | None = None
        satellite.on_parameters_changed.append(self._field_check.forget)

    def sense(self, start_s: float) -> None:
        satellite = self._satellite
        self.observation = self._motion = self.estimate = None
        satellite.actuators.quiet()
        own_field = satellite.actuators.own_field
        self.observation = observe(satellite.hardware, satellite.profile, start_s, own_field, self.symptoms)

    def check(self, now_s: float) -> None:
        satellite, seen = self._satellite, self.observation
        symptoms, self.symptoms = self.symptoms, {}
        try:
            health.look_over(satellite, seen.bus_V if seen else None, symptoms)
            if seen:
                self._motion = self._field_check.checked(seen, symptoms)
                if seen.light_suns:
                    self.observation = seen._replace(
                        light_suns=self._light_watch.masked(seen.light_suns, symptoms)
                    )
            if self._core_watch:
                self._core_watch.report(now_s, symptoms)
            if self._rod_watch and seen:
                self._rod_watch.check(seen.time_s, self._motion, symptoms)
        finally:
            satellite.faults.update(symptoms)
            health.respond(satellite)

    def control(self, now_s: float) -> None:
        satellite, demand = self._satellite, NEUTRAL
        try:
            demand = self._decide()
        finally:
            self._demand = demand
            satellite.actuators.realise(demand, Response.SAVE_POWER in satellite.faults.responses)
            if self._switching:
                strength_T = norm(self._motion.field_body_T) if self._motion else 0.0
                self._switching.begin(demand.switch, strength_T, now_s)

    def switch(self, now_s: float) -> None:
        """The fast loop's samples for up to a second, after which the radio is due again."""
        if self._switching:
            self._switching.run(now_s + 1.0)

    def settle(self, _: float) -> None:
        """Switch the rods off, in time for their current to die before the quiet window."""
        try:
            if self._rod_watch:
                self._rod_watch.sample()
        finally:
            self._satellite.actuators.quiet()

    def _decide(self) -> Demand:
        satellite, seen = self._satellite, self.observation
        modes, responses = satellite.modes, satellite.faults.responses
        if seen is None or self._motion is None:
            return modes.law.blind_demand()
        self.estimate = estimate = satellite.estimator.estimate(seen, self._motion, modes.law.wants_attitude)

        health.check_position(satellite, estimate, seen.field_sigma_T, self.symptoms)
        self._growth_watch.check(
            estimate, modes.mode == Mode.DETUMBLE and self._demand != NEUTRAL, self.symptoms
        )
        if seen.light_suns and (expected := satellite.estimator.tracker.expected_light):
            self._light_watch.compare(seen.light_suns, expected)
        if Response.REST in responses or Response.SAVE_POWER in responses:
            return modes.law.blind_demand()

        modes.update(estimate)
        demand = modes.demand(estimate)
        if not math.isfinite(sum(demand.dipole_Am2)):
            raise FloatingPointError(f"{modes.mode.label} asked for a dipole that is not finite")
        return demand
