"""What is known of the satellite from its latest telemetry, in words. It does no I/O."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Any, TypeVar

from astro.timescales import format_utc
from flight.protocol.names import CoreGroup, Event, FilterState
from flight.protocol.telemetry import (
    AttitudeReport,
    EventReport,
    Housekeeping,
    InnovationReport,
    MoreFaults,
    SunReport,
)
from ground.link.messages import as_event, as_json, fault_names, known, printable
from ground.link.sun import panel_light

__all__ = ["Status", "event_line"]

EVENTS_KEPT = 100
_Packet = TypeVar("_Packet")


class Status:
    def __init__(self) -> None:
        self.housekeeping: Housekeeping | None = None
        self.attitude: AttitudeReport | None = None
        self._beside: dict[type, Any] = {}  # The last of each packet that only some cycles have.
        self.events: deque[tuple[float, str, str, float]] = deque(maxlen=EVENTS_KEPT)  # Each ends in its UTC.
        self.utc_at_zero_s = math.nan  # On the satellite's own clock, which may start again at a boot.
        self.packets = 0
        self.heard_s = math.nan  # When the housekeeping came, on the caller's clock.

    def receive(self, message: object, now_s: float) -> None:
        self.packets += 1
        if isinstance(message, Housekeeping):
            self.housekeeping, self.heard_s = message, now_s
            self.utc_at_zero_s = message.utc_s - message.t_s
        elif isinstance(message, AttitudeReport):
            self.attitude = message
        elif isinstance(message, SunReport | InnovationReport | MoreFaults):
            self._beside[type(message)] = message
        elif event := as_event(message):
            if isinstance(message, EventReport) and message.event == Event.BOOT:
                self.utc_at_zero_s = math.nan
            self.events.append((*event, self.utc_at_zero_s + event[0]))

    @property
    def sun(self) -> SunReport | None:
        """That of the latest cycle, if the Sun filter ran in it."""
        return self.current(SunReport)

    def current(self, kind: type[_Packet]) -> _Packet | None:
        packet = self._beside.get(kind)
        return packet if packet and self.housekeeping and packet.t_s == self.housekeeping.t_s else None

    def faults(self) -> list[str]:
        return fault_names(self.housekeeping.faults if self.housekeeping else 0, self.current(MoreFaults))

    def rows(self, now_s: float) -> list[tuple[str, str]]:
        now = self.housekeeping
        if now is None:
            return [("Data", "none yet")]
        utc = format_utc(round(now.utc_s)) if math.isfinite(now.utc_s) else "UTC not set"
        place = f"latitude {now.latitude_deg:.1f} deg, from {now.position_source.label}"
        return [
            ("Data", f"{now_s - self.heard_s:.0f} s old"),
            ("Time", f"{utc}; clock {now.t_s:,.0f} s; boot {now.boots}"),
            ("Mode", _mode(now)),
            ("Faults", ", ".join(self.faults()) or "none"),
            ("Rate", self._rate(now)),
            ("Pointing", self._pointing(now)),
            ("Position", place if math.isfinite(now.latitude_deg) else "not known"),
            ("Field", _vector(now.field_nT, ".0f", "nT")),
            ("Dipole", _vector(now.dipole_Am2, ".5f", "A m^2")),
            ("Cores", f"positive {_set(now.cores_positive)}; locked {_set(now.cores_locked)}"),
            ("Flips", f"{now.flips:,} since boot"),
            ("Bus", f"{now.bus_V:.2f} V" if math.isfinite(now.bus_V) else "not known"),
            ("Cycle", f"worst {now.worst_cycle_ms:.1f} ms; {now.overruns} overruns"),
            ("Link", f"{now.queued} queued; {now.recorded} recorded; {now.rejected_frames} frames rejected"),
        ]

    def line(self) -> str:
        now = self.housekeeping
        if now is None:
            return "no housekeeping yet"
        return (
            f"{now.t_s:10.1f}  {_mode(now)}; rate {self._rate(now)}; pointing {self._pointing(now)}; "
            f"flips {now.flips}; faults {', '.join(self.faults()) or 'none'}"
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "packets": self.packets,
            "housekeeping": self.housekeeping and as_json(self.housekeeping),
            "attitude": self.attitude and as_json(self.attitude),
            "sun": self.sun
            and as_json(self.sun) | {"power_share": as_json(panel_light(self.sun))["sun_power_share"]},
            "innovations": (innovations := self.current(InnovationReport)) and as_json(innovations),
            "faults": self.faults(),
            "events": [
                {"t_s": known(t_s), "event": name, "text": text, "utc_s": known(utc_s)}
                for t_s, name, text, utc_s in self.events
            ],
        }

    def _estimate(self, now: Housekeeping) -> AttitudeReport | None:
        attitude = self.attitude
        current = attitude and attitude.t_s == now.t_s and attitude.filter != FilterState.STOPPED
        return attitude if current else None

    def _rate(self, now: Housekeeping) -> str:
        if estimate := self._estimate(now) or self.sun:
            return _vector(estimate.rate_deg_s, ".3f", "deg/s")
        return _vector(now.field_rate_deg_s, ".3f", "deg/s across the field")

    def _pointing(self, now: Housekeeping) -> str:
        if sun := self.sun:
            light = (
                f"{panel_light(sun).sun_power_share:.0%} of full power" if sun.in_sunlight else "in eclipse"
            )
            return f"{sun.sun_angle_deg:.1f} deg from the Sun (3 sigma {sun.three_sigma_deg:.1f}), {light}"
        if estimate := self._estimate(now):
            doubt = f"3 sigma {max(estimate.three_sigma_deg):.1f}, {estimate.filter.label}"
            return f"{estimate.pointing_error_deg:.1f} deg off ({doubt})"
        return "not estimated"


def event_line(event: tuple[float, str, str]) -> str:
    t_s, name, text = event
    return f"{t_s:10.1f}  {name}: {printable(text)}"


def _mode(now: Housekeeping) -> str:
    cores = "" if now.cores == CoreGroup.USUAL else f" on {now.cores.label} cores"
    return f"{now.mode.label}{cores}{', held' if now.hold else ''} ({now.reason.label})"


def _vector(parts: Iterable[float], form: str, unit: str) -> str:
    if not all(map(math.isfinite, parts)):
        return "not known"
    return f"{' '.join(format(part, f'+{form}') for part in parts)} {unit}"


def _set(bits: int) -> str:
    """Cores by their place in the profile, from 1: the ground is not told how many each axis has."""
    return " ".join(str(bit + 1) for bit in range(bits.bit_length()) if bits >> bit & 1) or "none"
