"""Honeywell's HMC5843 and HMC5883L. They share an address and an ID, but not their gains or axis order."""

import struct
from typing import ClassVar

from hal.buses import Buses
from hal.drivers.field_sensor import ChipTest, Counts, FieldSensor, Range
from hal.drivers.i2c import ChipReset
from hal.interfaces import HardwareError
from mission.spacecraft import AXES

_CONFIG_A, _CONFIG_B, _MODE, _DATA, _STATUS, _IDENTITY = 0x00, 0x01, 0x02, 0x03, 0x09, 0x0A
_AVERAGE_8_FASTEST = 0x78  # Unlike either chip's power-on value, so that a reset shows.
_POSITIVE_BIAS, _NEGATIVE_BIAS = 0x01, 0x02
_MODE_BITS, _SINGLE = 0x03, 0x01
_GAIN_SHIFT = 5
_POWER_ON_S = 0.06
_LONGEST_CONVERSION_S = 0.06


class _Hmc(FieldSensor):
    """Single measurements only: a continuous one may date from when the coils were on."""

    addresses = (0x1E,)
    full_scale_counts = 2047
    _config_a: ClassVar[int]  # What is left of _AVERAGE_8_FASTEST: the HMC5843 has no averaging bits.
    _reads_past_status: ClassVar[bool]
    _words_xyz: ClassVar[Counts]
    _usual_conversion_s: ClassVar[float]
    _test_range: ClassVar[Range]
    _test_limits: ClassVar[tuple[int, int]]

    def __init__(self, buses: Buses, address: int) -> None:
        super().__init__(buses, address)
        self._conversion_s = self._usual_conversion_s
        self._settings = b""

    def identify(self) -> None:
        device = self._device
        if (identity := device.read(_IDENTITY, 3)) != b"H43":
            raise HardwareError(f"{device.label} has the wrong ID, {identity.hex(' ')}")
        # A read runs on from the status to the ID in an HMC5883L, and back to the data in an HMC5843.
        if (device.read(_STATUS, 4)[1:] == identity) != self._reads_past_status:
            raise HardwareError(f"{device.label} is another chip of the family")

    def configure(self, wanted: Range) -> None:
        device = self._device
        device.wait(_POWER_ON_S)
        device.write(_CONFIG_A, _AVERAGE_8_FASTEST)
        if (kept := device.read(_CONFIG_A, 1)[0]) != self._config_a:  # The wrong choice would swap y and z.
            raise HardwareError(f"{device.label} is another chip: configuration A reads 0x{kept:02X}")
        self._set(self._config_a, wanted)

    def measure(self) -> Counts | None:
        data = self._convert()
        if self._device.read(_CONFIG_A, 2) != self._settings:
            raise ChipReset(f"{self._device.label} lost its settings")
        words = struct.unpack(">3h", data)
        if -4096 in words:
            return None
        if not all(-2048 <= word <= 2047 for word in words):
            raise HardwareError(f"{self._device.label} sent impossible data, {data.hex(' ')}")
        x, y, z = (words[index] for index in self._words_xyz)
        return (x, y, z)

    def self_test(self) -> ChipTest:
        low, high = self._test_limits
        passed, readings = True, []
        for bias, sign in ((_POSITIVE_BIAS, 1), (_NEGATIVE_BIAS, -1)):
            try:
                self._set(self._config_a | bias, self._test_range)
                self._convert()  # With a bias, the second sample is not to be trusted either.
                counts = self.measure()
            finally:
                self._device.write(_CONFIG_A, self._config_a)
            if counts is None:
                return ChipTest(False, "overflow: the field around the chip is too strong for its self-test")
            passed &= all(low <= sign * count <= high for count in counts)
            readings.append(" ".join(f"{axis} {count:+d}" for axis, count in zip(AXES, counts, strict=True)))
        return ChipTest(passed, f"{', then '.join(readings)} counts; expected {low} to {high}, + then -")

    def _set(self, config_a: int, wanted: Range) -> None:
        self._settings = bytes([config_a, wanted.code << _GAIN_SHIFT])
        self._device.write(_CONFIG_A, self._settings[0])
        self._device.write(_CONFIG_B, self._settings[1])
        self._convert()  # This one still has the old gain (unconfirmed for the HMC5843).

    def _convert(self) -> bytes:
        """The ready bit does not prove that data are new, but the chip's leaving single mode does.

        Reading the mode locks the data, so it is not polled: a slow chip is asked again and given longer.
        """
        device = self._device
        while True:
            device.write(_MODE, _SINGLE)
            device.wait(self._conversion_s)
            finished = device.read(_MODE, 1)[0] & _MODE_BITS != _SINGLE
            data = device.read(_DATA, 6)  # This also unlocks them.
            if finished:
                return data
            if self._conversion_s >= _LONGEST_CONVERSION_S:
                self._conversion_s = self._usual_conversion_s
                raise HardwareError(f"{device.label} does not finish its measurement")
            device.wait(self._conversion_s)
            self._conversion_s = min(2 * self._conversion_s, _LONGEST_CONVERSION_S)


class Hmc5843(_Hmc):
    name = "HMC5843"
    ranges = (Range(1, 1300), Range(4, 530), Range(6, 390))
    _config_a = 0x18
    _reads_past_status = False
    _words_xyz = (0, 1, 2)
    _usual_conversion_s = 0.012  # About 10 ms, unconfirmed.
    _test_range = Range(1, 1300)
    _test_limits = (550, 1021)  # No official limits are known: the nominal 715 over 1.3 and over 0.7.


class Hmc5883l(_Hmc):
    name = "HMC5883L"
    ranges = (Range(1, 1090), Range(4, 440), Range(7, 230))
    _config_a = 0x78
    _reads_past_status = True
    _words_xyz = (0, 2, 1)
    _usual_conversion_s = 0.008  # About 6 ms. Whether averaging adds to it is unconfirmed.
    _test_range = Range(5, 390)
    _test_limits = (243, 575)
