"""PNI's RM3100, one measurement at a time."""

from hal.drivers.field_sensor import ChipTest, Counts, FieldSensor, Range
from hal.drivers.i2c import ChipReset
from hal.interfaces import HardwareError
from mission.spacecraft import AXES

_POLL, _CONTINUOUS, _CYCLES, _DATA, _TEST, _STATUS, _HANDSHAKE, _REVISION = (
    0x00,
    0x01,
    0x04,
    0x24,
    0x33,
    0x34,
    0x35,
    0x36,
)
_IDENTITY, _ALL_AXES, _READY = 0x22, 0x70, 0x80
_CYCLE_COUNTS = (200).to_bytes(2) * 3
_START_TEST, _TEST_HANDSHAKE, _USUAL_HANDSHAKE, _X_PASSED = 0x8F, 0x08, 0x0B, 0x10
_SHOT_S, _TEST_S, _LOOKS = 0.008, 0.04, 4


class Rm3100(FieldSensor):
    name = "RM3100"
    addresses = (0x20, 0x21, 0x22, 0x23)
    full_scale_counts = 60_000  # 800 uT, unconfirmed. It has no flag for an overflow.
    ranges = (Range(0, 7500),)

    def identify(self) -> None:
        self._device.expect(_REVISION, [_IDENTITY])

    def configure(self, wanted: Range) -> None:
        self._device.write(_CONTINUOUS, 0)
        for offset, value in enumerate(_CYCLE_COUNTS):
            self._device.write(_CYCLES + offset, value)

    def measure(self) -> Counts | None:
        self._shoot(_SHOT_S)
        data = self._device.read(_DATA, 9)
        if self._device.read(_CYCLES, 6) != _CYCLE_COUNTS:
            raise ChipReset(f"{self._device.label} lost its settings")
        x, y, z = (int.from_bytes(data[at : at + 3], signed=True) for at in (0, 3, 6))
        return None if max(abs(x), abs(y), abs(z)) >= self.full_scale_counts else (x, y, z)

    def self_test(self) -> ChipTest:
        device = self._device
        try:
            device.write(_HANDSHAKE, _TEST_HANDSHAKE)
            device.write(_TEST, _START_TEST)
            self._shoot(_TEST_S)
            result = device.read(_TEST, 1)[0]
        finally:
            device.write(_TEST, 0)
            device.write(_HANDSHAKE, _USUAL_HANDSHAKE)
        failed = [name for axis, name in enumerate(AXES) if not result & _X_PASSED << axis]
        return ChipTest(
            not failed, f"no oscillation on {', '.join(failed)}" if failed else "every coil oscillates"
        )

    def _shoot(self, usual_s: float) -> None:
        """Any write would start it again, so a slow chip is only given longer."""
        self._device.write(_POLL, _ALL_AXES)
        for _ in range(_LOOKS):
            self._device.wait(usual_s)
            if self._device.read(_STATUS, 1)[0] & _READY:
                return
        raise HardwareError(f"{self._device.label} does not finish its measurement")
