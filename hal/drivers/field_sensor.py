"""What the file for a magnetometer chip provides. Pacing, ranging and recovery are in magnetometer.py."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from hal.buses import Buses
from hal.drivers.i2c import I2cDevice
from mission.spacecraft import AXES

Counts = tuple[int, int, int]
TESLA_PER_GAUSS = 1e-4


class ChipTest(NamedTuple):
    passed: bool | None  # None if the chip has no self-test.
    details: str


def shift_test(
    before: Sequence[float], during: Sequence[float], limits: Sequence[tuple[float, float]], unit: str
) -> ChipTest:
    """ST's kind of self-test, in which each axis must move by an amount between its limits."""
    axes = list(zip(AXES, (abs(b - a) for a, b in zip(before, during, strict=True)), limits, strict=True))
    details = ", ".join(f"{axis} {shift:.3g} ({low:g} to {high:g})" for axis, shift, (low, high) in axes)
    return ChipTest(all(low <= shift <= high for _, shift, (low, high) in axes), f"moved by {details} {unit}")


class Range(NamedTuple):
    code: int
    counts_per_gauss: float


class FieldSensor(ABC):
    name: ClassVar[str]
    addresses: ClassVar[tuple[int, ...]]
    full_scale_counts: ClassVar[int]
    ranges: ClassVar[tuple[Range, ...]]  # Finest first, and that one holds at least 130 uT.

    def __init__(self, buses: Buses, address: int) -> None:
        self._device = I2cDevice(buses, self.name, address)

    @abstractmethod
    def identify(self) -> None:
        """Raises HardwareError unless this very chip answers. It only reads: another kind may have the address."""

    @abstractmethod
    def configure(self, wanted: Range) -> None:
        """From any state. The next measurement is in this range."""

    @abstractmethod
    def measure(self) -> Counts | None:
        """The chip's x, y and z, begun after this call, or None on overflow. May raise ChipReset."""

    def self_test(self) -> ChipTest:
        """The chip must be configured again afterwards."""
        return ChipTest(None, f"the {self.name} has no self-test")

    def _mean_gauss(self, samples: int, scale: Range) -> list[float]:
        """An overflow gives NaN, which fails any test."""
        counts = [self.measure() or (math.nan,) * 3 for _ in range(samples)]
        return [sum(axis) / samples / scale.counts_per_gauss for axis in zip(*counts, strict=True)]
