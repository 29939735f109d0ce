"""What the gyro chips share: setting up at first use, and again after a brown-out."""

from abc import ABC, abstractmethod
from typing import ClassVar

from hal.drivers.field_sensor import ChipTest
from hal.drivers.i2c import ChipReset
from hal.interfaces import Vec3
from mission.board import Board


class GyroChip(ABC):
    name: ClassVar[str]

    def __init__(self, board: Board) -> None:
        self._mounting, self._configured = board.gyro_mounting, False

    def probe(self) -> None:
        """Raises HardwareError if it is absent. Also sets it up."""
        self._configured = False
        self._configure()
        self._configured = True

    def read(self) -> Vec3:
        if not self._configured:
            self.probe()
        try:
            return self._measure()
        except ChipReset:
            self.probe()
            return self._measure()

    def self_test(self) -> ChipTest:
        return ChipTest(None, f"the {self.name} has no self-test")

    @abstractmethod
    def _configure(self) -> None: ...

    @abstractmethod
    def _measure(self) -> Vec3:
        """Raises ChipReset if the chip has lost its settings."""
