"""Currents for a wanted field, from the model `field = coupling x currents + ambient`.

The loop corrects the ambient term by what the reference reads beyond the model. The model is fed the
currents that were really set, so clipping and the relays' dead band cannot wind it up.
"""

import math
from collections.abc import Sequence

import numpy as np

from astro.vectors import Array, Vec3
from ground.cage.channel import Channel
from ground.cage.description import Cage
from ground.cage.rig import ReadMilligauss, Rig
from ground.cage.units import AXES
from hal import HardwareError

_PROBE_MG = 500.0
_SAMPLES, _SAMPLE_S = 32, 0.05
_MAX_MISMATCH = 0.3
_MAX_MISSED_READINGS = 5
_NO_READING = (math.nan, math.nan, math.nan)


class Controller:
    def __init__(self, cage: Cage, rig: Rig, closed_loop: bool) -> None:
        self._rig, self._control = rig, cage.control
        self.closed_loop = closed_loop and rig.reference is not None
        self.channels = [
            Channel(name, axis, cage.control, supply, relay, rig.clock)
            for name, axis, supply, relay in zip(AXES, cage.axes, rig.supplies, rig.relays, strict=True)
        ]
        self._adopt(np.diag([axis.pair.centre_mG_per_A for axis in cage.axes]))
        self.ambient_mG = self._first_ambient_mG = list(cage.control.ambient_mG)
        self.missed_readings = self._missed_in_a_row = 0

    def start(self) -> None:
        """Switches on, and measures the room and, for a closed loop, each pair's field per ampere."""
        for channel in self.channels:
            channel.start()
        if self._rig.reference is None:
            return
        if self.closed_loop:
            self._adopt(np.column_stack([self._probe(index) for index in range(3)]))
        self.ambient_mG = self._first_ambient_mG = self._steady_reference_mG().tolist()

    def shortfall(self, fields_mG: Array) -> str | None:
        """Why the cage cannot make all of these fields, if it cannot."""
        problems = []
        currents_A = (fields_mG - self.ambient_mG) @ np.transpose(self._A_per_mG)
        for channel, needed_A in zip(self.channels, currents_A.T, strict=True):
            if needed_A.min() < channel.lowest_A or needed_A.max() > channel.highest_A:
                problems.append(
                    f"{channel.name} needs {needed_A.min():.2f} to {needed_A.max():.2f} A, and can have "
                    f"{channel.lowest_A:.2f} to {channel.highest_A:.2f} A"
                    + " (it has no relay)"
                    * (channel.lowest_A == 0)
                )
        return "; ".join(problems) or None

    def command(self, field_mG: Sequence[float]) -> bool:
        """True if a current had to be clipped."""
        x, y, z = [wanted - ambient for wanted, ambient in zip(field_mG, self.ambient_mG, strict=True)]
        clipped = False
        for channel, (a, b, c) in zip(self.channels, self._A_per_mG, strict=True):
            wanted_A = a * x + b * y + c * z
            clipped |= not channel.lowest_A <= wanted_A <= channel.highest_A
            channel.drive(wanted_A)
        return clipped

    def modelled_mG(self) -> list[float]:
        x_A, y_A, z_A = [channel.current_A for channel in self.channels]
        return [
            ambient + a * x_A + b * y_A + c * z_A
            for ambient, (a, b, c) in zip(self.ambient_mG, self.mG_per_A, strict=True)
        ]

    def observe(self, elapsed_s: float) -> Vec3:
        """Reads the reference, and trims by it. NaN stands for no reading."""
        if self._rig.reference is None:
            return _NO_READING
        try:
            reading_mG = self._rig.reference()
            if not math.isfinite(sum(reading_mG)):
                raise HardwareError("it overflowed")
        except HardwareError as error:
            self.missed_readings += 1
            self._missed_in_a_row += 1
            if self.closed_loop and self._missed_in_a_row >= _MAX_MISSED_READINGS:
                raise HardwareError(f"the reference magnetometer is lost: {error}") from None
            return _NO_READING
        self._missed_in_a_row = 0
        if self.closed_loop:
            self._trim(reading_mG, 1 - math.exp(-elapsed_s / self._control.trim_time_s))
        return reading_mG

    def settle(self) -> None:
        self._rig.clock.sleep_until(self._rig.clock.monotonic() + self._control.settle_s)

    def average(self, read: ReadMilligauss) -> Array:
        clock, readings_mG = self._rig.clock, []
        for _ in range(_SAMPLES):
            clock.sleep_until(clock.monotonic() + _SAMPLE_S)
            readings_mG.append(read())
        return np.asarray(np.mean(readings_mG, axis=0))

    def _trim(self, reading_mG: Vec3, share: float) -> None:
        self.ambient_mG = [
            ambient + share * (read - modelled)
            for ambient, read, modelled in zip(self.ambient_mG, reading_mG, self.modelled_mG(), strict=True)
        ]
        if math.dist(self.ambient_mG, self._first_ambient_mG) > self._control.max_trim_mG:
            raise HardwareError(
                f"the trim passed control.max_trim_mG, {self._control.max_trim_mG:g} mG. "
                "Look for a stuck relay, a frozen or moved reference, or a magnet nearby."
            )

    def _adopt(self, mG_per_A: Array) -> None:
        self.mG_per_A: list[list[float]] = mG_per_A.tolist()
        self._A_per_mG: list[list[float]] = np.linalg.inv(mG_per_A).tolist()

    def _steady_reference_mG(self) -> Array:
        assert self._rig.reference is not None
        self.settle()
        field_mG = self.average(self._rig.reference)
        if not np.isfinite(field_mG).all():
            raise HardwareError("the reference magnetometer overflowed while the cage was being measured.")
        return field_mG

    def _probe(self, index: int) -> Array:
        channel, designed = self.channels[index], self.mG_per_A[index][index]
        currents_A, fields_mG = [], []
        for sign in (1, -1):
            channel.drive(sign * _PROBE_MG / designed)
            currents_A.append(channel.current_A)
            fields_mG.append(self._steady_reference_mG())
        channel.drive(0.0)
        if currents_A[0] == currents_A[1]:
            raise HardwareError(
                f"one {channel.name}.current_step_A gives over {2 * _PROBE_MG:g} mG: too coarse."
            )
        measured: Array = (fields_mG[0] - fields_mG[1]) / (currents_A[0] - currents_A[1])
        if np.linalg.norm(measured / designed - np.eye(3)[index]) > _MAX_MISMATCH:
            raise HardwareError(
                f"the {channel.name} coils give ({', '.join(f'{part:.0f}' for part in measured)}) mG/A, and "
                f"should give {designed:.0f} along +{channel.name}. Check their leads and relay, and "
                "reference.mounting."
            )
        return measured
