"""The replay HAL: a clock and sensors that read from a recording."""

import numpy as np
from msgspec.structs import replace

from astro.vectors import Array, Vec3, vec3
from flight.protocol.values import Observation, OwnField, Symptoms
from flight.sensors.window import observe
from ground.replay.recording import Recording
from hal import Hardware
from mission.flight_profile import FlightProfile


class _Clock:
    def __init__(self, utc_at_zero_s: float | None) -> None:
        self._now_s, self._utc_at_zero_s = 0.0, utc_at_zero_s

    def monotonic(self) -> float:
        return self._now_s

    def sleep_until(self, deadline_s: float) -> None:
        self._now_s = max(self._now_s, deadline_s)

    def utc(self) -> float | None:
        return None if self._utc_at_zero_s is None else self._utc_at_zero_s + self._now_s

    def set_utc(self, utc_s: float) -> None:
        self._utc_at_zero_s = utc_s - self._now_s


class _Magnetometer:
    def __init__(self, recording: Recording, clock: _Clock) -> None:
        self._recording, self._clock = recording, clock

    def read(self) -> Vec3:
        return vec3(self._recording.field_at(np.array([self._clock.monotonic()]))[0])

    def read_burst(self, start_s: float, period_s: float, count: int) -> Array:
        self._clock.sleep_until(start_s + (count - 1) * period_s)
        return self._recording.field_at(start_s + period_s * np.arange(count))


class _LightSensors:
    def __init__(self, recording: Recording, readings: Array, clock: _Clock) -> None:
        self._recording, self._readings, self._clock = recording, readings, clock

    def read(self) -> tuple[float, ...]:
        return tuple(self._readings[self._recording.nearest_rows(np.array(self._clock.monotonic()))].tolist())


class _Unconnected:
    """The radio, storage and watchdog of a spacecraft that is only being listened to."""

    def receive(self, max_bytes: int) -> bytes:
        return b""

    def send(self, data: bytes) -> None: ...

    def read(self, name: str) -> bytes | None:
        return None

    def write(self, name: str, data: bytes) -> None: ...

    def feed(self) -> None: ...


class Player:
    """Runs the flight software's sense stage on any window of a recording."""

    def __init__(self, recording: Recording, profile: FlightProfile) -> None:
        self.recording, self.profile = recording, profile
        clock, nothing, light = _Clock(recording.start_utc_s), _Unconnected(), None
        if recording.light_suns is not None:
            count = len(
                profile.sensors.light_normals
            )  # Telemetry has the first six, and the rest count as dead.
            suns = np.pad(recording.light_suns, ((0, 0), (0, count)), constant_values=np.nan)[:, :count]
            per_sun = (
                np.resize(profile.calibration.light_gains or 1.0, count)
                / profile.sensors.light_full_scale_suns
            )
            light = _LightSensors(recording, (suns * per_sun).clip(0, 1), clock)
        self.hardware = Hardware(
            clock=clock,
            magnetometer=_Magnetometer(recording, clock),
            light=light,
            radio=nothing,
            storage=nothing,
            watchdog=nothing,
        )

    def observe(self, start_s: float, count: int, symptoms: Symptoms) -> Observation:
        cycle = replace(self.profile.cycle, samples=count, sample_period_s=self.recording.period_s)
        self.hardware.clock.sleep_until(start_s)
        noise_T, own = self.profile.sensors.magnetometer_noise_nT / 1e9, OwnField()  # Already subtracted.
        return observe(self.hardware, self.profile, cycle, start_s, noise_T, own, symptoms)
