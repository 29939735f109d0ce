"""What the file for a magnetometer chip provides. Pacing, ranging and recovery are in magnetometer.py."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from hal.buses import Buses
from hal.drivers.i2c import I2cDevice

Counts = tuple[int, int, int]
TESLA_PER_GAUSS = 1e-4


class ChipTest(NamedTuple):
    passed: bool | None  # None if the chip has no self-test.
    details: str


class Range(NamedTuple):
    code: int
    counts_per_gauss: int


class FieldSensor(ABC):
    name: ClassVar[str]
    address: ClassVar[int]
    full_scale_counts: ClassVar[int]
    ranges: ClassVar[tuple[Range, ...]]  # Finest first, and that one holds at least 130 uT.

    def __init__(self, buses: Buses) -> None:
        self._device = I2cDevice(buses, self.name, self.address)

    @abstractmethod
    def identify(self) -> None:
        """Raises HardwareError unless this very chip answers."""

    @abstractmethod
    def configure(self, wanted: Range) -> None:
        """From any state. The next measurement is in this range."""

    @abstractmethod
    def measure(self) -> Counts | None:
        """The chip's x, y and z, begun after this call, or None on overflow. May raise ChipReset."""

    def self_test(self) -> ChipTest:
        """The chip must be configured again afterwards."""
        return ChipTest(None, f"the {self.name} has no self-test")
