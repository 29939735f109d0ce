"""Stands in for smbus2 at almost no cost: an HMC5883L in a field that turns steadily, and an ADS7828."""

import math
import random
import struct
import time

_MAGNETOMETER, _ADC = 0x1E, 0x48
_MODE, _IDLE = 0x02, 0x03
_BUS_CHANNEL_CODE = 0b011
_COUNTS_PER_GAUSS = (1370, 1090, 820, 660, 440, 390, 330, 230)
_TURN_RAD_S = 0.05


class SMBus:
    def __init__(self, number):
        self._registers = bytearray(b"\x10\x20\x01" + bytes(6) + b"\x01H43")
        self._noise = random.Random(0)

    def write_byte_data(self, address, register, value):
        if address != _MAGNETOMETER:
            raise OSError(121, "Remote I/O error")
        self._registers[register] = _IDLE if register == _MODE else value  # A measurement takes no time.

    def read_i2c_block_data(self, address, register, length):
        if address == _ADC:
            return [8, 0] if register >> 4 & 7 == _BUS_CHANNEL_CODE else [0, self._noise.randrange(4)]
        if address != _MAGNETOMETER:
            raise OSError(121, "Remote I/O error")
        angle, gain = _TURN_RAD_S * time.monotonic(), _COUNTS_PER_GAUSS[self._registers[1] >> 5]
        gauss = (0.3 * math.cos(angle), 0.1, 0.3 * math.sin(angle))
        self._registers[3:9] = struct.pack(
            ">3h", *(round(self._noise.gauss(gain * part, 2)) for part in gauss)
        )
        return list(self._registers[register : register + length].ljust(length, b"\0"))

    def close(self):
        pass
