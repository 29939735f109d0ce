"""Whichever magnetometer is fitted: finding it, pacing it, choosing its range, and recovering it."""

import math

import numpy as np
from numpy.typing import NDArray

from hal.buses import Buses
from hal.drivers.field_sensor import TESLA_PER_GAUSS, ChipTest, Counts, FieldSensor
from hal.drivers.i2c import BusTimeout, ChipReset, NoAnswer
from hal.drivers.mounting import in_body_axes
from hal.interfaces import HardwareError, Vec3
from mission.board import Board
from mission.chips import MAGNETOMETERS, chip_class

_CHIPS: list[type[FieldSensor]] = [chip_class("hal.drivers", name) for name in MAGNETOMETERS]
_PLACES = [(chip, address) for chip in _CHIPS for address in chip.addresses]

_OVERFLOWS_TO_WIDEN = 3
_SMALL_SAMPLES_TO_NARROW = 100
_SMALL = 0.8  # Of the finer range's full scale.
_LATEST = 0.5  # Of a period. A sample later than this would be nearer the next row's time than its own.


class MagnetometerChip:
    """It looks for the chip whenever it has none, so one that is missing or browns out can come back."""

    def __init__(self, buses: Buses, board: Board) -> None:
        self._buses, self._board = buses, board
        self.name = "magnetometer"  # The chip's, once it is found.
        self._sensor: FieldSensor | None = None
        self._configured = False
        self._range = self._overflows = self._small_samples = 0

    def probe(self) -> None:
        """Raises HardwareError if there is no chip to use."""
        self._ready()

    def read(self) -> Vec3:
        try:
            return self._measure(self._ready())
        except ChipReset:
            return self._measure(self._ready())

    def read_burst(self, start_s: float, period_s: float, count: int) -> NDArray[np.float64]:
        """Raises only if no sample came. Late ones are skipped, so a stuck bus overruns by one timeout."""
        clock = self._buses.clock
        rows_T = np.full((count, 3), np.nan)
        failure = None
        for row in range(count):
            due_s = start_s + row * period_s
            last_chance_s = due_s + _LATEST * period_s
            if clock.monotonic() > last_chance_s:
                continue
            clock.sleep_until(due_s)
            try:
                sensor = self._ready()
                if clock.monotonic() <= last_chance_s:
                    rows_T[row] = self._measure(sensor)
            except HardwareError as error:
                failure = str(error)
        if failure and np.isnan(rows_T).all():
            raise HardwareError(failure)
        return rows_T

    def self_test(self) -> ChipTest:
        sensor = self._ready()
        self._configured = False
        result = sensor.self_test()
        self._ready()
        return result

    def _ready(self) -> FieldSensor:
        if self._sensor is None:
            self._sensor = self._find()
            self._range = self._range if self._sensor.name == self.name else 0
            self.name, self._configured = self._sensor.name, False
        if not self._configured:
            self._sensor.configure(self._sensor.ranges[self._range])
            self._configured = True
        return self._sensor

    def _find(self) -> FieldSensor:
        wanted = self._board.magnetometer
        problems, silent = [], set()
        for chip, address in _PLACES:
            sensor, acceptable = chip(self._buses, address), wanted in ("auto", chip.name.lower())
            try:
                sensor.identify()
            except BusTimeout:
                raise
            except HardwareError as error:
                if acceptable and isinstance(error, NoAnswer):
                    silent.add(f"0x{address:02X}")
                elif acceptable:
                    problems.append(str(error))
                continue
            if acceptable:
                return sensor
            problems.append(f"found {chip.name}, but board.magnetometer is {wanted}")
        if silent:
            problems.append(f"it does not answer at {', '.join(sorted(silent))}")
        raise HardwareError(f"no magnetometer: {'; '.join(problems)}")

    def _measure(self, sensor: FieldSensor) -> Vec3:
        try:
            counts = sensor.measure()
        except ChipReset:
            self._sensor = None
            raise
        tesla_per_count = TESLA_PER_GAUSS / sensor.ranges[self._range].counts_per_gauss
        self._choose_range(sensor, counts)
        if counts is None:
            return (math.inf, math.inf, math.inf)
        return in_body_axes(self._board.magnetometer_mounting, counts, tesla_per_count)

    def _choose_range(self, sensor: FieldSensor, counts: Counts | None) -> None:
        ranges, index = sensor.ranges, self._range
        small = False
        if counts is not None and index > 0:
            growth = ranges[index - 1].counts_per_gauss / ranges[index].counts_per_gauss
            small = max(map(abs, counts)) * growth < _SMALL * sensor.full_scale_counts
        self._overflows = self._overflows + 1 if counts is None else 0
        self._small_samples = self._small_samples + 1 if small else 0
        if self._overflows >= _OVERFLOWS_TO_WIDEN and index + 1 < len(ranges):
            self._range += 1
        elif self._small_samples >= _SMALL_SAMPLES_TO_NARROW:
            self._range -= 1
        if self._range != index:
            self._configured = False
            self._overflows = self._small_samples = 0


def open_magnetometer(buses: Buses, board: Board) -> MagnetometerChip:
    """Raises HardwareError, naming what was looked for, if there is none."""
    magnetometer = MagnetometerChip(buses, board)
    magnetometer.probe()
    return magnetometer
