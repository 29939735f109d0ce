"""The parts of the flight software, put together from the profile and the stored state."""

import copy
from collections.abc import Collection

from astro.elements import Elements
from flight.actuators.backend import Actuators
from flight.actuators.fitted import back_end_of
from flight.commands.parts import Parts
from flight.commands.program import Restart
from flight.commands.uplink import Commanding
from flight.control.law import Law
from flight.estimate.estimator import Estimator
from flight.estimate.navigator import Navigator
from flight.estimate.offset import OffsetLearner
from flight.estimate.orbit_memory import OrbitMemory
from flight.link.downlink import Downlink
from flight.protocol.events import Event
from flight.protocol.names import Fault
from flight.sensors.timekeeper import Timekeeper
from flight.store import parameters
from flight.store.history import History
from flight.store.keeper import StateKeeper
from flight.store.keyring import Keyring
from flight.store.recorder import Recorder
from flight.store.state import CoreOrders, FlightState
from flight.supervise.machine import ModeManager
from flight.supervise.pace import Pace
from flight.supervise.settings import SettingsWatch
from flight.supervise.supervisor import Supervisor
from hal import Clock, Hardware
from mission.flight_profile import FlightProfile

_RESTARTS_THE_FILTER = ("spacecraft.", "calibration.", "filter.", "sensors.")


class Satellite:
    """Only the program and its cycle see the whole. Everything else is handed the parts that it uses."""

    def __init__(
        self,
        profile: FlightProfile,
        hardware: Hardware,
        key: bytes | None,
        elements: Elements | None,
        law: type[Law] | None,
    ) -> None:
        launch = copy.deepcopy(profile)
        self.profile = profile = copy.deepcopy(profile)
        self.hardware = hardware
        before_the_link: list[tuple[Event, str]] = []  # Only the state says whether it may transmit.
        self.keeper = StateKeeper(
            hardware.storage, hardware.clock, lambda event, text: before_the_link.append((event, text))
        )
        state, self.time = self.keeper.state, Timekeeper(hardware.clock)
        self.history = History(hardware.storage, state, self.time)
        self.downlink = Downlink(hardware, profile.link, state)
        self.downlink.on_event, announce = self.history.add_event, self.downlink.announce
        for event, text in before_the_link:
            announce(event, text)
        announce(Event.BOOT, f"number {state.boots}")
        parameters.restore(profile, state.parameters, announce)
        self.pace = Pace(profile)
        self.tuner = parameters.Tuner(profile, launch, state.parameters, before=self.pace.relax)
        self.tuner.listeners.append(self._parameters_changed)
        state.core_orders = state.core_orders or CoreOrders()
        self.actuators = back_end_of(profile)(hardware, profile, state.core_orders)
        self.navigator = Navigator(profile, hardware.clock, self.time, announce)
        self.estimator = Estimator(profile, self.navigator, self.actuators.history, announce)
        self.modes = ModeManager(profile, self.actuators.authority_Am2, announce, state, law)
        self.modes.resume()
        self.orbit = OrbitMemory(
            state, self.navigator, self.time, hardware.clock, elements, self.modes.restart_law
        )
        self.faults = Supervisor(announce)
        self.offset = OffsetLearner(profile, self.navigator, self.tuner, announce)
        self.offset.listeners.append(self._offset_corrected)
        self.recorder = Recorder(hardware.storage)
        self.keyring = Keyring(hardware.storage, key, announce)
        self.restart = Restart()
        self.settings = SettingsWatch(profile, self.tuner, self.keeper, self.faults, announce)
        parts = {type(part): part for part in (*vars(self).values(), self.actuators.commanded)}
        parts |= {Clock: hardware.clock, Actuators: self.actuators}
        self.commanding = Commanding(
            self.keyring,
            hardware,
            profile.link,
            self.keeper,
            self.time,
            self.downlink,
            Parts(parts, profile.actuators.noun),
        )
        state.history_series = state.history_series or self.session
        self.keeper.collect = self._collect
        self.keeper.save()

    @property
    def session(self) -> int:
        return self.commanding.session

    @property
    def deploy_wait_s(self) -> float:
        """What is left of it."""
        return max(0.0, self.profile.modes.deploy_wait_s - self.keeper.state.uptime_s)

    def _parameters_changed(self, keys: Collection[str]) -> None:
        self.actuators.reconfigure()
        if any(key.startswith(_RESTARTS_THE_FILTER) for key in keys):
            self.estimator.stop()
        if any(key.endswith(".law") or key.startswith(("spacecraft.", "orbit.")) for key in keys):
            self.modes.restart_law()
        if any(key.startswith("orbit.") for key in keys):
            self.navigator.forget_rhythm()

    def _offset_corrected(self) -> None:
        """Whatever was concluded from the field before is void."""
        self.keeper.state.baseline = None
        self.faults.clear(Fault.RATE_GROWING, Fault.ELEMENTS_WRONG)
        self.navigator.forget_strengths()
        self.keeper.save()

    def _collect(self, state: FlightState) -> None:
        modes = self.modes
        state.mode, state.hold, state.cores = modes.mode, modes.hold, modes.cores
        state.orbits_aligning = modes.orbits_aligning
        self.orbit.collect()
        self.history.collect()
