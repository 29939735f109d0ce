"""Commands about time and position."""

from typing import Annotated, NamedTuple

import numpy as np

from astro import elements
from astro.timescales import format_utc
from astro.vectors import Vec3
from flight.commands.declaration import dangerous, routine
from flight.estimate.gps import GpsFixes
from flight.estimate.navigator import Navigator
from flight.estimate.orbit_memory import OrbitMemory
from flight.protocol.layout import Wire
from flight.protocol.names import Fault, PositionChoice
from flight.sensors.timekeeper import Timekeeper
from flight.store.parameters import Tuner
from flight.store.state import StateKeeper
from flight.supervise.faults import FaultList
from hal import Clock
from mission.flight_profile import FlightProfile
from userfiles import InputError

_Period = Annotated[float, Wire("d", "The time from one northern apex to the next.", 5000, 8000)]


@dangerous
class Time(NamedTuple):
    """Set the satellite's clock, in UTC."""

    utc_s: Annotated[float, Wire("d", "The time now.", 1, 4102444799)]

    def run(
        self,
        profile: FlightProfile,
        keeper: StateKeeper,
        time: Timekeeper,
        orbit: OrbitMemory,
        faults: FaultList,
    ) -> str:
        expired_before_s = self.utc_s - profile.link.tag_expiry_s
        lost = sum(tagged.due_utc_s < expired_before_s for tagged in keeper.state.queue)
        if lost and time.utc():
            raise InputError(
                f"that would expire {lost} time-tagged commands. If it is right, cancel them first."
            )
        orbit.set_time(self.utc_s)
        faults.reconsider(Fault.ELEMENTS_WRONG)
        return f"it is {format_utc(round(self.utc_s))}"


class Elements(NamedTuple):
    """Upload a new orbit. `acds send elements FILE` takes these numbers from a TLE or an OMM."""

    epoch_utc_s: Annotated[float, Wire("d", "Their epoch.", 1, 4102444799)]
    mean_motion_rev_day: Annotated[float, Wire("d", "Mean motion.", 10, 17)]
    eccentricity: Annotated[float, Wire("d", "Eccentricity.", 0, 0.2)]
    inclination_deg: Annotated[float, Wire("d", "Inclination.", 0, 180)]
    node_deg: Annotated[float, Wire("d", "Right ascension of the ascending node.", -360, 360)]
    perigee_deg: Annotated[float, Wire("d", "Argument of perigee.", -360, 360)]
    mean_anomaly_deg: Annotated[float, Wire("d", "Mean anomaly.", -360, 360)]
    bstar: Annotated[float, Wire("d", "The drag term.", -1, 1)]

    def run(self, time: Timekeeper, orbit: OrbitMemory, faults: FaultList) -> str:
        new, utc_s = elements.Elements(*self), time.utc()
        elements.Sgp4Orbit(new).states(np.array([utc_s or new.epoch_utc_s]))  # Refuses a decayed orbit.
        orbit.set_elements(new)
        faults.reconsider(Fault.ELEMENTS_WRONG)
        epoch = format_utc(round(new.epoch_utc_s))
        return f"elements of {epoch}{'' if utc_s else '; they need the time too'}"


@routine
class Fix(NamedTuple):
    """Set the time and the orbit from a GPS solution. Send it at once, since its time is taken to be now."""

    utc_s: Annotated[float, Wire("d", "The solution's time, in UTC and not GPS time.", 1, 4102444799)]
    position_m: Annotated[Vec3, Wire("d", "Earth-fixed.", -1e9, 1e9)]
    velocity_m_s: Annotated[Vec3, Wire("d", "Earth-fixed.", -1e7, 1e7)]

    def run(self, fixes: GpsFixes, keeper: StateKeeper, faults: FaultList) -> str:
        if changed := fixes.take(*self):
            faults.reconsider(Fault.ELEMENTS_WRONG)
            keeper.save()
        return f"{' and '.join(changed)} set" if changed else "it agrees"


class Position(NamedTuple):
    """Choose the source of orbit position."""

    source: Annotated[PositionChoice, Wire("B", "`best` takes the first of the others that it can.")]
    reset: Annotated[bool, Wire("B", "Forget the timing, and start the automatic logic afresh.")] = False

    def run(self, navigator: Navigator, tuner: Tuner, orbit: OrbitMemory) -> str:
        if self.source == PositionChoice.TIMING and (self.reset or navigator.timing is None):
            raise InputError("there would be no timing to use. Send `timing` first.")
        tuner.change({"position.source": self.source.label})
        if self.reset:
            orbit.set_timing(None)
            navigator.restart_fit()
        return f"position from {self.source.label}"


class Timing(NamedTuple):
    """Give the orbit without a TLE: its period, and when it last passed its most northerly point."""

    period_s: _Period
    crossing_utc_s: Annotated[float, Wire("d", "When it is furthest north.", 0, 4102444799)] = 0.0
    ago_s: Annotated[float, Wire("d", "The same, in seconds before now.", -1e6, 1e6)] = 0.0

    def run(self, time: Timekeeper, orbit: OrbitMemory, clock: Clock) -> str:
        utc_s = time.utc()
        if self.crossing_utc_s and utc_s is None:
            raise InputError("UTC is not set. Send the time first, or give the crossing as time ago.")
        ago_s = utc_s - self.crossing_utc_s if self.crossing_utc_s and utc_s else self.ago_s
        orbit.set_timing((self.period_s, clock.monotonic() - ago_s), bool(self.crossing_utc_s))
        return "timing set" if utc_s else "timing set; without UTC a reset will lose it"


class Period(NamedTuple):
    """Correct the period that `timing` gave, without moving the latest pole crossing."""

    period_s: _Period

    def run(self, navigator: Navigator, clock: Clock, orbit: OrbitMemory) -> str:
        if navigator.timing is None:
            raise InputError("there is no crossing to count from. Send `timing` first.")
        period_s, crossing_s = navigator.timing
        now_s = clock.monotonic()
        orbit.set_timing((self.period_s, now_s - (now_s - crossing_s) % period_s))
        return f"the period is {self.period_s:g} s"
