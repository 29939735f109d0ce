"""The air between the satellite's radio and the ground's: a bit rate, loss, one channel for both, and passes.

Each modem waits a random number of slots before it keys up. The ground's counts them only while the channel is clear.
The satellite's does not listen first, as few in orbit do.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.orbit import Orbit
from astro.timescales import sidereal_angle
from flight.link import framing
from flight.link.airtime import air_s
from mission.link import Link
from mission.profile import Profile
from sim_hal.platform import SimClock, SimRadio

STEP_S = 0.1
_PASS_STEP_S = 5.0
_MOST_QUEUED = 100  # A modem drops what it has no room for.

Pass = tuple[float, float]


class _InFlight(NamedTuple):
    start_s: float
    end_s: float
    data: bytes


class _Transmitter:
    def __init__(self, baud: float, link: Link) -> None:
        self._baud, self._key_up_s, self._tail_s = (
            (baud, link.key_up_s, link.tail_s) if baud else (0.0, 0.0, 0.0)
        )
        self.deframer = framing.Deframer()
        self.flying: deque[_InFlight] = deque()
        self.keyed: deque[list[float]] = deque([[-math.inf, -math.inf]], maxlen=8)

    def on_during(self, start_s: float, end_s: float) -> bool:
        return any(on_s < end_s and start_s < off_s + self._tail_s for on_s, off_s in self.keyed)

    def is_sending(self, now_s: float) -> bool:
        return now_s < self.keyed[-1][1]

    def send(self, now_s: float, frame: bytes, wait_s: float) -> None:
        if len(self.flying) >= _MOST_QUEUED:
            return
        if not self.is_sending(now_s):
            on_s = max(now_s, self.keyed[-1][1] + self._tail_s) + wait_s
            self.keyed.append([on_s, on_s + self._key_up_s])
        start_s = self.keyed[-1][1]
        self.keyed[-1][1] += air_s(frame, self._baud) if self._baud else 0.0
        self.flying.append(_InFlight(start_s, self.keyed[-1][1], framing.frame(frame)))


class Air(SimRadio):
    """The ground's end, used as a SimRadio is. Its time trails the satellite's, and catches up in small steps."""

    def __init__(
        self,
        radio: SimRadio,
        clock: SimClock,
        profile: Profile,
        passes: list[Pass] | None,
        random: np.random.Generator,
    ) -> None:
        super().__init__()
        self._radio, self._clock, self._random, self.passes = radio, clock, random, passes
        self._link, self._loss = profile.flight.link, profile.sim.radio_loss_percent / 100
        baud = profile.sim.radio_baud or self._link.air_baud
        self._up, self._down = (_Transmitter(baud, self._link) for _ in range(2))
        self._persistence = STEP_S / max(STEP_S, self._link.channel_wait_s * bool(baud))
        self._ahead = deque(passes) if passes is not None else deque([(-math.inf, math.inf)])
        self._now_s = clock.monotonic()
        self.in_view = self._sees(self._now_s)
        radio.pollers.append(lambda: self.advance(clock.monotonic()))
        radio.listeners.append(self._from_the_satellite)

    def monotonic(self) -> float:
        return self._now_s

    def advance(self, time_s: float) -> None:
        while self._now_s < time_s:
            self._now_s = min(time_s, self._now_s + STEP_S) if self.in_view and self.pollers else time_s
            self.in_view = self._sees(self._now_s)
            self._land(self._up, self._down, self._radio.uplink.extend)
            self._land(self._down, self._up, self.send)
            for poller in self.pollers:
                poller()
            busy = self._link.half_duplex and self.in_view and self._down.on_during(self._now_s, self._now_s)
            if self.uplink and not busy and (self._up.is_sending(self._now_s) or self._takes_the_slot()):
                self._launch(self._up, bytes(self.uplink), 0.0)
                self.uplink.clear()

    def _from_the_satellite(self, data: bytes) -> None:
        self.advance(self._clock.monotonic())
        waits = self._persistence < 1 and not self._down.is_sending(self._now_s)
        self._launch(self._down, data, STEP_S * self._random.geometric(self._persistence) if waits else 0.0)

    def _takes_the_slot(self) -> bool:
        return self._persistence == 1 or not self.in_view or self._random.random() < self._persistence

    def _launch(self, transmitter: _Transmitter, data: bytes, wait_s: float) -> None:
        for frame in transmitter.deframer.feed(data):
            if len(frame) <= (self._link.frame_bytes or math.inf):
                transmitter.send(self._now_s, frame, wait_s)

    def _land(self, sender: _Transmitter, hearer: _Transmitter, deliver: Callable[[bytes], None]) -> None:
        while sender.flying and sender.flying[0].end_s <= self._now_s:
            start_s, end_s, data = sender.flying.popleft()
            deaf = self._link.half_duplex and hearer.on_during(start_s, end_s)
            if self.in_view and not deaf and self._random.random() >= self._loss:
                deliver(data)

    def _sees(self, time_s: float) -> bool:
        while self._ahead and self._ahead[0][1] < time_s:
            self._ahead.popleft()
        return bool(self._ahead) and self._ahead[0][0] <= time_s


def is_a_cable(profile: Profile) -> bool:
    sim, link = profile.sim, profile.flight.link
    return not (link.air_baud or sim.radio_baud or sim.radio_loss_percent or sim.station_deg)


def passes_of(profile: Profile, orbit: Orbit, start_utc_s: float, duration_s: float) -> list[Pass] | None:
    """From rising to setting, in seconds of the run, over a round Earth. None if there is no station."""
    if not profile.sim.station_deg:
        return None
    latitude, longitude = np.radians(profile.sim.station_deg)
    time_s = np.arange(0.0, duration_s + _PASS_STEP_S, _PASS_STEP_S)
    east = sidereal_angle(start_utc_s + time_s) + longitude
    zenith = np.column_stack(
        [
            np.cos(latitude) * np.cos(east),
            np.cos(latitude) * np.sin(east),
            np.full_like(east, np.sin(latitude)),
        ]
    )
    sight_m = orbit.states(start_utc_s + time_s)[0] - EARTH_RADIUS_M * zenith
    height = np.sum(sight_m * zenith, axis=1) / np.linalg.norm(sight_m, axis=1)
    edges = np.flatnonzero(
        np.diff(np.r_[0, height >= math.sin(math.radians(profile.sim.station_mask_deg)), 0])
    )
    return list(zip(time_s[edges[::2]].tolist(), time_s[edges[1::2] - 1].tolist(), strict=True))
