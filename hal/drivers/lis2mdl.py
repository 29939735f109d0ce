"""ST's LIS2MDL, which is also the IIS2MDC and the magnetometer of the LSM303AGR."""

from hal.drivers.field_sensor import ChipTest, Counts, Range, shift_test
from hal.drivers.st_field_sensor import StFieldSensor

_WHO_AM_I, _CONFIG_A, _CONFIG_B, _CONFIG_C, _STATUS, _DATA = 0x4F, 0x60, 0x61, 0x62, 0x67, 0x68
_IDENTITY, _SOFT_RESET = 0x40, 0x20
_COMPENSATED_100_HZ, _CANCEL_OFFSET, _HOLD_UNTIL_READ, _SELF_TEST = 0x8C, 0x02, 0x10, 0x02
_START_UP_S, _TEST_SETTLE_S = 0.02, 0.06
_FRESH_S = 0.03  # An output blends two samples, and neither may date from before the call.


class Lis2mdl(StFieldSensor):
    name = "LIS2MDL"
    addresses = (0x1E,)
    ranges = (Range(0, 1e5 / 150),)
    _status, _data, _rate_register, _fresh_s = _STATUS, _DATA, _CONFIG_A, _FRESH_S

    def identify(self) -> None:
        self._device.expect(_WHO_AM_I, [_IDENTITY])

    def configure(self, wanted: Range) -> None:
        device = self._device
        device.write(_CONFIG_A, _SOFT_RESET)
        device.wait(_START_UP_S)
        device.write(_CONFIG_B, _CANCEL_OFFSET)
        device.write(_CONFIG_C, _HOLD_UNTIL_READ)
        self._set_rate(_COMPENSATED_100_HZ)
        device.wait(_START_UP_S)

    def measure(self) -> Counts | None:
        """The chip's axes are left-handed. Its x and y are kept as marked, and z is negated."""
        counts = super().measure()
        return counts and (counts[0], counts[1], -counts[2])

    def self_test(self) -> ChipTest:
        before = self._mean_gauss(50, self.ranges[0])
        try:
            self._device.write(_CONFIG_C, _HOLD_UNTIL_READ | _SELF_TEST)
            self._device.wait(_TEST_SETTLE_S)
            return shift_test(before, self._mean_gauss(50, self.ranges[0]), [(0.015, 0.5)] * 3, "G")
        finally:
            self._device.write(_CONFIG_C, _HOLD_UNTIL_READ)
