"""Passes the horizon sensors' edges to the ground, which works out the spin axis from them."""

import math
from collections.abc import Iterator
from typing import Any

from astro.constants import EARTH_RADIUS_M, RPM
from flight.estimate.ephemeris import planned_rate_rad_s
from flight.link.downlink import Downlink
from flight.persistence import Persistence
from flight.protocol.names import Fault
from flight.protocol.telemetry import EDGES_A_PACKET, HorizonCrossings
from flight.protocol.values import Symptoms
from flight.sensors.timekeeper import Timekeeper
from hal import HardwareError, HorizonEdge, HorizonSensors
from mission.flight_profile import FlightProfile

_PACKETS_A_SENSOR = 8  # In one cycle. It keeps a chattering pin from filling the link.
_SPINNING_RAD_S = 1.0 * RPM  # Slower, a sensor may see no edge for an orbit and still be well.


class HorizonRelay:
    def __init__(
        self, sensors: HorizonSensors, profile: FlightProfile, time: Timekeeper, downlink: Downlink
    ) -> None:
        self._sensors, self._profile, self._time, self._downlink = sensors, profile, time, downlink
        self._silent_s = [Persistence(), Persistence()]  # Counted only while spinning.

    def relay(self, now_s: float, spin_rad_s: float | None, symptoms: Symptoms) -> None:
        try:
            edges = self._sensors.edges()
        except HardwareError as error:
            symptoms[Fault.HORIZON_SENSOR] = str(error)
            return
        offset_s = self._time.utc_at_zero_s
        utc_s = math.nan if offset_s is None else offset_s + now_s
        for sensor in (0, 1):
            runs = list(_alternating_runs([edge for edge in edges if edge.sensor == sensor]))
            for run in runs[:_PACKETS_A_SENSOR]:
                offsets_s: Any = tuple(edge.time_s - now_s for edge in run)  # The packet fixes its length.
                offsets_s += (math.nan,) * (EDGES_A_PACKET - len(run))
                crossings = HorizonCrossings(now_s, utc_s, sensor, len(run), run[0].entering, offsets_s)
                self._downlink.send(crossings)
            if len(runs) > _PACKETS_A_SENSOR:
                symptoms[Fault.HORIZON_SENSOR] = f"sensor {sensor} gives more edges than can be sent"
            self._check_silence(sensor, bool(runs), spin_rad_s, symptoms)

    def _check_silence(self, sensor: int, heard: bool, spin_rad_s: float | None, symptoms: Symptoms) -> None:
        """Any spin axis is level twice an orbit, and a cone that can reach the Earth then must cross it."""
        profile = self._profile
        spinning = abs(spin_rad_s or 0.0) > _SPINNING_RAD_S
        silent_s = self._silent_s[sensor].update(not heard, spinning * profile.cycle.period_s)
        radius_m = EARTH_RADIUS_M + profile.orbit.altitude_km * 1e3
        cone_rad = math.radians(profile.sensors.horizon_cone_deg[sensor])
        reaches_earth = abs(math.cos(cone_rad)) < EARTH_RADIUS_M / radius_m
        if reaches_earth and silent_s > math.tau / planned_rate_rad_s(profile.orbit):
            symptoms[Fault.HORIZON_SENSOR] = f"sensor {sensor} gave no edge in an orbit of spinning"


def _alternating_runs(edges: list[HorizonEdge]) -> Iterator[list[HorizonEdge]]:
    """A packet gives only its first edge's direction, so a lost edge must start another."""
    run: list[HorizonEdge] = []
    for edge in edges:
        if run and (len(run) == EDGES_A_PACKET or edge.entering == run[-1].entering):
            yield run
            run = []
        run.append(edge)
    if run:
        yield run
