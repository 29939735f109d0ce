"""The parts of the flight software, put together from the profile and the stored state."""

import copy
from collections.abc import Callable, Mapping
from contextlib import suppress

from astro.elements import Elements
from flight.actuation.backend import Actuators
from flight.actuation.cores.allocator import CoreAllocator
from flight.actuation.rods.driver import RodDriver
from flight.estimation.estimator import Estimator
from flight.estimation.navigator import Navigator
from flight.faults.supervisor import Supervisor
from flight.link.downlink import Downlink
from flight.link.events import Event
from flight.modes.manager import ModeManager
from flight.sensing.timekeeper import Timekeeper
from flight.state import parameters
from flight.state.keeper import StateKeeper
from flight.state.record import CoreOrders, FlightState
from flight.state.recorder import Recorder
from hal import Hardware
from mission.flight_profile import FlightProfile
from userfiles import InputError

_RESTARTS_THE_FILTER = ("spacecraft.", "calibration.", "filter.", "sensors.")


class Satellite:
    """What the control cycle drives and commands act on."""

    def __init__(self, profile: FlightProfile, hardware: Hardware, elements: Elements | None) -> None:
        self.profile, self.hardware = copy.deepcopy(profile), hardware
        self.session = int.from_bytes(hardware.random_bytes(8))
        self.rejected_frames = 0
        self.on_parameters_changed: list[Callable[[], None]] = []
        self.downlink = Downlink(hardware.radio, hardware.clock)
        announce = self.downlink.announce
        self.keeper = StateKeeper(hardware.storage, hardware.clock, announce)
        state = self.keeper.state
        announce(Event.BOOT, f"number {state.boots}")
        parameters.restore(self.profile, state.parameters, announce)

        state.core_orders = state.core_orders or CoreOrders()
        self.actuators = _actuators(hardware, self.profile, state.core_orders)
        self.time = Timekeeper(hardware.clock)
        self.navigator = Navigator(self.profile, hardware.clock, self.time, announce)
        self.launch_epoch_utc_s = elements.epoch_utc_s if elements else None
        self._timing_is_utc = False
        with suppress(InputError):
            self.navigator.set_elements(_preferred(elements, state))
        self.estimator = Estimator(self.profile, self.navigator, self.actuators.history, announce)
        self.modes = ModeManager(self.profile, self.actuators.authority_Am2, announce)
        self.modes.resume(state)
        self.faults = Supervisor(announce)
        self.recorder = Recorder(hardware.storage)
        self.recall_timing()
        self.keeper.collect = self._collect
        self.keeper.save()

    def cores(self) -> CoreAllocator:
        """Raises InputError on a satellite with rods."""
        if not isinstance(self.actuators, CoreAllocator):
            raise InputError("this satellite has rods, and no cores.")
        return self.actuators

    def change_parameters(self, changes: Mapping[str, object]) -> None:
        """All or none. Raises InputError."""
        self.keeper.state.parameters |= parameters.activate(self.profile, changes)
        self.actuators.reconfigure()
        if any(key.startswith(_RESTARTS_THE_FILTER) for key in changes):
            self.estimator.tracker.stop()
        if any(key.endswith(".law") or key.startswith(("spacecraft.", "orbit.")) for key in changes):
            self.modes.restart_law()
        if any(key.startswith("orbit.") for key in changes):
            self.navigator.forget_rhythm()
        for listener in self.on_parameters_changed:
            listener()

    def set_timing(self, timing: tuple[float, float] | None, from_utc: bool = False) -> None:
        self.navigator.set_timing(timing)
        self._timing_is_utc = from_utc
        self.keeper.state.period_s = self.keeper.state.pole_crossing_utc_s = None
        self.modes.restart_law()  # Its gains were for another place in the orbit.

    def set_time(self, utc_s: float) -> None:
        before_s, timing = self.time.utc(), self.navigator.timing
        self.time.set(utc_s)
        self.navigator.set_elements(self.navigator.elements)  # A wrong time may have made them seem decayed.
        if timing and before_s and self._timing_is_utc:
            self.set_timing((timing[0], timing[1] - (utc_s - before_s)), from_utc=True)

    def recall_timing(self) -> None:
        """A stored crossing is in UTC, so after a reset it waits until that is known."""
        state, offset_s = self.keeper.state, self.time.utc_at_zero_s
        if (
            state.period_s
            and state.pole_crossing_utc_s
            and offset_s is not None
            and not self.navigator.timing
        ):
            self.navigator.set_timing((state.period_s, state.pole_crossing_utc_s - offset_s))
            self._timing_is_utc = True

    def _collect(self, state: FlightState) -> None:
        modes, offset_s = self.modes, self.time.utc_at_zero_s
        state.mode, state.hold, state.cores = modes.mode, modes.hold, modes.cores
        state.orbits_aligning = modes.orbits_aligning
        if self.navigator.timing:
            state.period_s, crossing_s = self.navigator.timing
            state.pole_crossing_utc_s = None if offset_s is None else crossing_s + offset_s


def _preferred(launch: Elements | None, state: FlightState) -> Elements | None:
    """Uplinked elements win, unless newer ones have been loaded since."""
    uplinked = state.elements
    if launch and uplinked and launch.epoch_utc_s != state.launch_epoch_utc_s:
        return max(uplinked, launch, key=lambda elements: elements.epoch_utc_s)
    return uplinked or launch


def _actuators(hardware: Hardware, profile: FlightProfile, orders: CoreOrders) -> Actuators:
    if profile.has_rods and hardware.rods:
        return RodDriver(hardware.rods, hardware.clock, profile, orders)
    if not profile.has_rods and hardware.lpmt:
        return CoreAllocator(hardware.lpmt, hardware.clock, profile, orders)
    raise InputError(f"spacecraft.actuators is {profile.spacecraft.actuators}, and the hardware has none.")
