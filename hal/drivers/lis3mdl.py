"""ST's LIS3MDL."""

from hal.drivers.field_sensor import ChipTest, Range, shift_test
from hal.drivers.st_field_sensor import StFieldSensor

_WHO_AM_I, _RATE, _SCALE, _MODE, _Z_QUALITY, _HOLD, _STATUS = 0x0F, 0x20, 0x21, 0x22, 0x23, 0x24, 0x27
_DATA = 0x28 | 0x80  # The top bit makes a read advance.
_IDENTITY, _SOFT_RESET, _CONTINUOUS = 0x3D, 0x04, 0x00
_BEST_AT_155_HZ, _BEST_Z, _HOLD_UNTIL_READ = 0x62, 0x0C, 0x40
_TEST_RATE, _SELF_TEST = 0x1C, 0x01
_RANGE_SHIFT = 5
_RESET_S, _TEST_SETTLE_S = 0.01, 0.06
_TWO_SAMPLES_S = 0.014


class Lis3mdl(StFieldSensor):
    name = "LIS3MDL"
    addresses = (0x1C, 0x1E)
    ranges = (Range(0, 6842), Range(1, 3421), Range(2, 2281), Range(3, 1711))
    _status, _data, _rate_register, _fresh_s = _STATUS, _DATA, _RATE, _TWO_SAMPLES_S

    def identify(self) -> None:
        self._device.expect(_WHO_AM_I, [_IDENTITY])

    def configure(self, wanted: Range) -> None:
        device = self._device
        device.write(_SCALE, _SOFT_RESET)
        device.wait(_RESET_S)
        self._set_rate(_BEST_AT_155_HZ)
        device.write(_SCALE, wanted.code << _RANGE_SHIFT)
        device.write(_Z_QUALITY, _BEST_Z)
        device.write(_HOLD, _HOLD_UNTIL_READ)
        device.write(_MODE, _CONTINUOUS)
        device.wait(_TWO_SAMPLES_S)

    def self_test(self) -> ChipTest:
        def mean_gauss(rate: int) -> list[float]:
            self._set_rate(rate)
            self._device.wait(_TEST_SETTLE_S)
            return self._mean_gauss(5, self.ranges[2])

        self.configure(self.ranges[2])
        try:
            return shift_test(
                mean_gauss(_TEST_RATE), mean_gauss(_TEST_RATE | _SELF_TEST), [(1, 3), (1, 3), (0.1, 1)], "G"
            )
        finally:
            self._set_rate(_BEST_AT_155_HZ)
