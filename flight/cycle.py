"""One way through a cycle: sense, check, estimate, choose the mode, compute a dipole, actuate."""

import math

from flight.protocol.estimate import Estimate
from flight.protocol.names import Fault, Reason
from flight.protocol.values import NEUTRAL, Demand
from flight.satellite import Satellite
from flight.sensors.field_check import FieldCheck
from flight.sensors.field_rate import FieldMotion
from flight.sensors.monitors import LightWatch
from flight.sensors.window import Observation, observe
from flight.supervise.faults import Response
from flight.supervise.growth import GrowthWatch
from flight.supervise.health import HealthWatch
from flight.supervise.supervisor import Symptoms


class ControlCycle:
    """Each stage is a task of its own. One that fails leaves nothing for the next, which then rests."""

    def __init__(self, satellite: Satellite) -> None:
        self._satellite = satellite
        self._health = HealthWatch(
            satellite.profile, satellite.time, satellite.navigator, satellite.keeper, satellite.faults.active
        )
        self._field_check = FieldCheck(
            satellite.profile, satellite.actuators.own_field_watch, satellite.offset
        )
        self._light_watch = LightWatch(satellite.profile.sensors.light_names())
        self._growth_watch = GrowthWatch(satellite.keeper, satellite.actuators, satellite.downlink.announce)
        self._motion: FieldMotion | None = None
        self.symptoms: Symptoms = {}
        self.steered = False  # The law had its say in this cycle.
        self.observation: Observation | None = None
        self.estimate: Estimate | None = None
        satellite.tuner.listeners.append(lambda _: self._field_check.forget())

    def sense(self, start_s: float) -> None:
        satellite = self._satellite
        self.observation = self._motion = self.estimate = None
        self.steered = False
        own_field = satellite.actuators.quiet()
        self.observation = observe(satellite.hardware, satellite.profile, start_s, own_field, self.symptoms)

    def check(self, now_s: float) -> None:
        satellite, seen = self._satellite, self.observation
        symptoms, self.symptoms = self.symptoms, {}
        try:
            overridden = satellite.modes.hold or satellite.actuators.held_by_hand()
            self._health.look_over(seen.bus_V if seen else None, overridden, symptoms)
            if not satellite.keyring.accepted:
                symptoms[Fault.NO_KEY] = "control goes on"
            if satellite.deploy_wait_s:
                symptoms[Fault.DEPLOY_WAIT] = f"{satellite.deploy_wait_s:.0f} s to go"
            satellite.modes.law.look_over(symptoms)
            if seen:
                self._motion = self._field_check.checked(seen, symptoms)
                if seen.light_suns:
                    self.observation = seen._replace(
                        light_suns=self._light_watch.masked(seen.light_suns, symptoms)
                    )
                if satellite.modes.law.hurries:
                    satellite.pace.note(seen.samples_T, self._motion)
            satellite.actuators.check(now_s, seen.time_s if seen else None, self._motion, symptoms)
        finally:
            satellite.faults.update(symptoms)
            self._respond()

    def control(self, now_s: float) -> None:
        satellite, demand = self._satellite, NEUTRAL
        try:
            demand = self._decide()
        finally:
            if not satellite.deploy_wait_s:  # Even resting would fire cores and charge capacitors.
                satellite.actuators.realise(demand, now_s, self._motion, self._saving_power())

    def _saving_power(self) -> bool:
        modes, seen = self._satellite.modes, self.observation
        low_bus = Response.SAVE_POWER in self._satellite.faults.responses
        return low_bus and not modes.recharges(seen.bus_V if seen else None)

    def _respond(self) -> None:
        """Resting and saving power are for the control stage to do."""
        satellite, faults = self._satellite, self._satellite.faults
        satellite.navigator.doubts_elements = Response.DOUBT_ELEMENTS in faults.responses
        satellite.navigator.rejects_elements = Response.DROP_ELEMENTS in faults.responses
        satellite.actuators.respond(faults.active)
        if Response.RELEASE_HOLD in faults.responses:
            satellite.actuators.release()
            if satellite.modes.hold:
                satellite.modes.start_over(Reason.GROUND_SILENT)
        if Response.RESTART in faults.responses and faults.active.get(Fault.TASK_FAILED) == 0:
            satellite.estimator.stop()
            satellite.modes.restart_law()

    def _decide(self) -> Demand:
        satellite, seen = self._satellite, self.observation
        modes, responses = satellite.modes, satellite.faults.responses
        if seen is None or self._motion is None:
            return modes.law.blind_demand()
        self.estimate = estimate = satellite.estimator.estimate(
            seen, self._motion, modes.law.wants_attitude, modes.law.wants_sun
        )

        if satellite.pace.hurried:
            self.estimate = estimate = estimate._replace(hurried=True)
        self._health.check_position(estimate, seen.field_sigma_T, self.symptoms)
        self._growth_watch.check(estimate, modes.mode.declared.detumbles, self.symptoms)
        if seen.light_suns and (expected := satellite.estimator.expected_light):
            self._light_watch.compare(seen.light_suns, expected)
        if Response.REST in responses or self._saving_power():
            return modes.law.blind_demand()

        modes.update(estimate, low_bus=Response.SAVE_POWER in responses)
        demand = modes.demand(estimate)
        if not math.isfinite(sum(demand.dipole_Am2)):
            raise FloatingPointError(f"{modes.mode.label} asked for a dipole that is not finite")
        self.steered = True
        return demand
