"""The flight program: sense, estimate, choose the mode, compute a dipole, actuate, report."""

import math

from astro.elements import Elements
from astro.vectors import scale
from flight.actuation.cores import CoreAllocator
from flight.actuation.demand import NEUTRAL
from flight.estimation.estimate import Estimate
from flight.estimation.field_rate import fit_field_motion
from flight.estimation.navigator import Navigator
from flight.link.downlink import Downlink
from flight.link.events import Event
from flight.link.telemetry import Housekeeping
from flight.modes.manager import ModeManager
from flight.scheduler import Scheduler, Slot
from flight.sensing import Observation, observe
from hal import Hardware
from mission.flight_profile import FlightProfile

_UNKNOWN = (math.nan, math.nan, math.nan)


class FlightProgram:
    def __init__(self, profile: FlightProfile, hardware: Hardware, elements: Elements | None = None) -> None:
        assert hardware.lpmt
        self._profile, self._hardware = profile, hardware
        self._downlink = Downlink(hardware.radio, hardware.clock)
        announce = self._downlink.announce
        announce(Event.BOOT, "")
        self.scheduler = Scheduler(hardware.clock, self._task_failed)
        self._actuators = CoreAllocator(hardware.lpmt, profile)
        self._navigator = Navigator(hardware.clock, announce, elements)
        self._modes = ModeManager(profile, self._actuators.authority_Am2, announce)
        self._observation: Observation | None = None
        self._estimate: Estimate | None = None
        self._slots = (
            Slot(0.0, "sense", self._sense, waits=True),
            Slot(profile.cycle.window_s, "control", self._control),
            Slot(profile.cycle.window_s, "report", self._report),
        )

    def run_cycle(self) -> None:
        self.scheduler.run_cycle(self._profile.cycle.period_s, self._slots)
        self._hardware.watchdog.feed()

    def _sense(self, start_s: float) -> None:
        self._observation = self._estimate = None
        self._actuators.quiet()
        self._observation = observe(self._hardware, self._profile, start_s, self._actuators.own_field_T)

    def _control(self, _: float) -> None:
        demand = NEUTRAL
        try:
            self._estimate = estimate = self._estimated()
            if estimate:
                self._modes.update(estimate)
                demand = self._modes.law.demand(estimate)
        finally:
            self._actuators.realise(demand)

    def _estimated(self) -> Estimate | None:
        seen, profile = self._observation, self._profile
        if seen is None or seen.samples_T is None:
            return None
        noise_T = profile.sensors.magnetometer_noise_nT / 1e9
        motion = fit_field_motion(seen.samples_T, profile.cycle.sample_period_s, noise_T)
        if motion is None:
            return None
        fix = self._navigator.locate(seen.time_s)
        return Estimate(seen.time_s, motion, seen.gyro_rad_s, fix, self._actuators.dipole_Am2)

    def _report(self, time_s: float) -> None:
        estimate, modes, utc_s = self._estimate, self._modes, self._hardware.clock.utc()
        fix = estimate.fix if estimate else None
        self._downlink.send(
            Housekeeping(
                t_s=time_s,
                utc_s=math.nan if utc_s is None else utc_s,
                mode=modes.mode,
                reason=modes.reason,
                hold=modes.hold,
                cores=modes.cores,
                window=modes.law.window,
                field_nT=scale(estimate.motion.field_body_T, 1e9) if estimate else _UNKNOWN,
                field_rate_deg_s=scale(estimate.motion.rate_across_rad_s, math.degrees(1))
                if estimate
                else _UNKNOWN,
                dipole_Am2=self._actuators.dipole_Am2,
                cores_positive=self._actuators.positive_bits,
                flips=self._actuators.flips,
                position_source=self._navigator.source,
                latitude_deg=fix.latitude_deg if fix else math.nan,
                orbit_phase_deg=fix.phase_deg if fix else math.nan,
                worst_cycle_ms=self.scheduler.worst_cycle_s * 1e3,
                overruns=self.scheduler.overruns,
            )
        )

    def _task_failed(self, name: str, error: Exception) -> None:
        self._downlink.announce(Event.TASK_FAILED, f"{name}: {type(error).__name__}: {error}")
