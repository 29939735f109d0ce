"""One run of the real flight program on a simulated spacecraft."""

import heapq
import itertools
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from astro.elements import Elements, Sgp4Orbit, staleness_warning
from astro.igrf import coverage_warning
from astro.orbit import KeplerOrbit, Orbit
from flight.control.law import Law
from flight.program import FlightProgram
from flight.protocol.envelope import KEY_BYTES
from flight.protocol.names import Event, Mode
from flight.protocol.telemetry import EventReport, Housekeeping
from flight.supervise.modes import aim_of
from ground.feasibility.budget import feasibility_warnings, in_orbit
from ground.firmware.channels import Firmware
from ground.firmware.record import FirmwareRecord
from ground.laws import LawFile, law_class
from ground.logs.telemetry import TelemetryLog
from ground.simulation.air import Air, is_a_cable, passes_of
from ground.simulation.faults import Injection, inject
from ground.simulation.script import Scripted, ScriptPlayer
from ground.simulation.wired import WiredComputer
from mission.profile import Profile
from sim_hal.dispersions import streams
from sim_hal.physics import OWN_PHYSICS
from sim_hal.platform import SimRadio
from sim_hal.spacecraft import SimulatedSpacecraft
from sim_hal.world import TruthLog
from userfiles import InputError

__all__ = ["RunRecord", "Scenario", "Simulation"]

MAX_DAYS = 100
SHORTEST_S = 10
REBOOT_S = 20.0
_WATCHDOG_S = 30.0
_USER_LAW = "user law: "


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Without `elements`, the orbit is the profile's, at a random node and phase."""

    profile: Profile
    seed: int = 0
    orbits: float | None = None
    hours: float | None = None
    elements: Elements | None = None
    start_utc_s: float | None = None
    key: bytes | None = None  # For commands; by default, one drawn from the seed.
    faults: tuple[Injection, ...] = ()
    commands: tuple[Scripted, ...] = ()
    wire: bool = False  # Run the real drivers, on emulated chips and pins.
    physics: str = OWN_PHYSICS  # Or "basilisk".
    law: type[Law] | LawFile | None = None  # Flown as the mode `user`.
    firmware: Firmware | None = None  # Flown in place of our own program.
    host: bool = False  # Fit the port for a main computer. With no `key` or `commands`, it then has no radio.


@dataclass(frozen=True)
class RunRecord:
    """All that one run leaves: the truth, and what the flight software reported."""

    scenario: Scenario
    orbit: Orbit
    start_utc_s: float
    truth: TruthLog
    telemetry: TelemetryLog
    warnings: list[str]
    wall_s: float
    peak_power_w: float | None = None  # Of rods.
    crash: str | None = None  # The first exception in the flight software or the user's law, unless injected.
    firmware: FirmwareRecord | None = None


class Flight(ABC):
    """A spacecraft and what will befall it, whoever's software flies it."""

    wired: WiredComputer | None = None

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        profile, elements, start_utc_s = scenario.profile, scenario.elements, scenario.start_utc_s
        if elements and start_utc_s is None:
            start_utc_s = elements.epoch_utc_s
        self.spacecraft = SimulatedSpacecraft(
            profile,
            scenario.seed,
            Sgp4Orbit(elements) if elements else None,
            start_utc_s,
            aim=aim_of(profile.flight),
            physics=scenario.physics,
        )
        environment = self.spacecraft.world.environment
        self.orbit, self.start_utc_s = environment.orbit, environment.start_utc_s
        orbits = scenario.orbits or profile.sim.orbits
        self.duration_s = scenario.hours * 3600 if scenario.hours else orbits * self.orbit.period_s
        if not SHORTEST_S <= self.duration_s <= MAX_DAYS * 86400:
            raise InputError(
                f"a run lasts from {SHORTEST_S} s to {MAX_DAYS} days, and this one is {self.duration_s:.4g} s."
            )
        self.orbit.states(np.array([self.start_utc_s + self.duration_s]))  # Refuse a decay now, not part-way.
        warnings = [
            coverage_warning(self.start_utc_s),
            elements and staleness_warning(elements, self.start_utc_s),
        ]
        self.warnings = [warning for warning in warnings if warning] + feasibility_warnings(
            in_orbit(profile, elements)
        )

        self.telemetry = TelemetryLog()
        loaded = self.orbit.elements() if isinstance(self.orbit, KeplerOrbit) else elements
        self.elements = loaded if profile.sim.elements_loaded else None
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._wall_s = 0.0
        self.stopping = False

    @abstractmethod
    def run_until(self, time_s: float) -> None: ...

    @abstractmethod
    def reset(self, off_s: float = 0.0) -> None:
        """Kill the software, and start it again on the same storage once the computer is back."""

    @abstractmethod
    def record(self) -> RunRecord:
        """The run so far."""

    def run(self, on_progress: Callable[[float], None] = lambda _: None) -> RunRecord:
        """Fly to the end. `on_progress` is told the fraction done."""
        self._fly(on_progress)
        return self.record()

    def stop(self) -> None:
        """End the run at the end of this cycle. It is safe to call from a signal handler."""
        self.stopping = True

    def at(self, time_s: float, action: Callable[[], None]) -> None:
        """Do something before the first cycle that starts at or after `time_s`."""
        heapq.heappush(self._agenda, (time_s, next(self._order), action))

    def reboot(self, off_s: float = 0.0) -> None:
        """A reset that also loses UTC, unless a battery clock keeps it."""
        if not self.scenario.profile.board.rtc:
            self.spacecraft.clock.utc_at_zero_s = None
        self.reset(off_s)

    def _schedule_faults(self) -> None:
        truth = self.scenario.profile.sim
        if any(truth.impulse_Nm_s):
            self.at(truth.impulse_at_s, lambda: self.spacecraft.world.strike(truth.impulse_Nm_s))
        for injection in self.scenario.faults:
            inject(self, injection)

    def _fly(self, on_progress: Callable[[float], None]) -> None:
        for time_s in [*np.arange(600.0, self.duration_s, 600.0).tolist(), self.duration_s]:
            self.run_until(time_s)
            if self.stopping:
                break
            on_progress(time_s / self.duration_s)

    def _recorded(self, warnings: list[str], crash: str | None) -> RunRecord:
        truth, warnings = self.spacecraft.world.log(), self.warnings + warnings
        if self.stopping:
            warnings.append(f"the run was stopped after {truth.t_s[-1]:,.0f} s of {self.duration_s:,.0f} s.")
        flown = (self.scenario, self.orbit, self.start_utc_s, truth, self.telemetry)
        warnings += [crash] if crash else []
        return RunRecord(*flown, warnings, self._wall_s, self.spacecraft.actuators.peak_power_w, crash)


class Simulation(Flight):
    """A spacecraft with our own flight program. Raises InputError for a scenario that cannot be flown."""

    def __init__(self, scenario: Scenario) -> None:
        if scenario.firmware:
            raise InputError("a scenario with a firmware is flown by `ground.firmware.run.flight_of`.")
        self._law = None if scenario.law is None else law_class(scenario.law)
        super().__init__(scenario)
        self.air = None if is_a_cable(scenario.profile) else self._fill_the_air()
        self.link = self.air or self.spacecraft.radio  # The ground's end.
        self.key = scenario.key or self.spacecraft.random.bytes(KEY_BYTES)
        self.wired = WiredComputer(self.spacecraft, scenario.profile) if scenario.wire else None
        self.host = SimRadio() if scenario.host else None  # The main computer's end.
        self.program = self._boot()
        self._schedule_faults()
        self._player = self._play(scenario.commands) if scenario.commands else None

    def _fill_the_air(self) -> Air:
        profile, spacecraft = self.scenario.profile, self.spacecraft
        passes = passes_of(profile, self.orbit, self.start_utc_s, self.duration_s)
        if passes == []:
            self.warnings.append("the satellite never passes over sim.station_deg in this run.")
        return Air(spacecraft.radio, spacecraft.clock, profile, passes, streams(self.scenario.seed)("radio"))

    def player(self, script: Sequence[Scripted]) -> ScriptPlayer:
        """A ground station that sends these."""
        clock, link = self.air or self.spacecraft.clock, self.scenario.profile.flight.link
        return ScriptPlayer(script, self.key, self.link, clock, self.start_utc_s, link)

    def _play(self, script: tuple[Scripted, ...]) -> ScriptPlayer:
        player = self.player(script)

        def before_the_first_cycle() -> None:
            player.commander.session = self.program.commanding.session
            for _ in range(sum(line.time_s == 0 for line in script)):
                self.program.listen()

        self.at(0.0, before_the_first_cycle)
        return player

    def reset(self, off_s: float = 0.0) -> None:
        if self.wired:
            self.wired.halt()
        self.spacecraft.actuators.lose_outputs()
        halted_s = self.program.scheduler.next_start_s
        off_s = min(off_s, max(0.0, self.duration_s - halted_s))
        self.spacecraft.clock.sleep_until(halted_s + off_s + REBOOT_S)
        for port in filter(None, (self.spacecraft.radio, self.host)):
            port.uplink.clear()
        self.program = self._boot()

    def run_until(self, time_s: float) -> None:
        """Fly every cycle that starts before `time_s`."""
        began, watchdog, clock = time.perf_counter(), self.spacecraft.watchdog, self.spacecraft.clock
        while (start_s := self.program.scheduler.next_start_s) < time_s:
            if self.stopping and start_s >= SHORTEST_S and self.program.scheduler.cycles:
                time_s = start_s
            elif self._agenda and self._agenda[0][0] <= start_s:
                heapq.heappop(self._agenda)[2]()
            elif max(watchdog.longest_gap_s, clock.monotonic() - watchdog.fed_at_s) > _WATCHDOG_S:
                self.reset()
            else:
                self.program.run_cycle()
        clock.sleep_until(time_s)
        self._wall_s += time.perf_counter() - began

    def _boot(self) -> FlightProgram:
        self.spacecraft.watchdog.feed()
        self.spacecraft.watchdog.longest_gap_s = 0.0
        hardware = self.wired.boot() if self.wired else self.spacecraft.hardware
        has_radio = not self.host or self.scenario.key or self.scenario.commands
        radio = hardware.radio if has_radio else None
        hardware = replace(hardware, journal=self.telemetry.add, host=self.host, radio=radio)
        return FlightProgram(self.scenario.profile.flight, hardware, self.key, self.elements, self._law)

    def record(self) -> RunRecord:
        warnings = [
            *(self._player.warnings() if self._player else ()),
            *(self.wired.warnings() if self.wired else ()),
        ]
        crash = self._first_failure()
        if not crash and self._law and Mode.USER not in self.telemetry.fields(Housekeeping)["mode"]:
            warnings.append(
                "your law never flew: it starts after detumble. Fly for longer, or command `mode user`."
            )
        return self._recorded(warnings, crash)

    def _first_failure(self) -> str | None:
        injected = not {"exception", "nan"}.isdisjoint(fault.name for fault in self.scenario.faults)
        for report in self.telemetry.messages(EventReport):
            if report.event == Event.TASK_FAILED and report.text.startswith(_USER_LAW):
                return f"your law failed at {report.t_s:,.0f} s in {report.text.removeprefix(_USER_LAW)}"
            if report.event == Event.TASK_FAILED and not injected:
                return f"the flight software failed at {report.t_s:,.0f} s in {report.text}"
        return None
