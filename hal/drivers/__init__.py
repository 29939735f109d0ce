"""Drivers for the chips and boards on a Raspberry Pi. None has run on real hardware."""

from hal.drivers.ads7828 import Ads7828
from hal.drivers.devices import Devices, drive_outputs_low, open_devices, stop_i2c_coils
from hal.drivers.field_sensor import ChipTest
from hal.drivers.horizon import HorizonPins
from hal.drivers.itg3200 import Itg3200
from hal.drivers.lpmt_board import LpmtBoard
from hal.drivers.magnetometer import MagnetometerChip, open_magnetometer
from hal.drivers.rod_bridges import RodBridges

__all__ = [
    "Ads7828",
    "ChipTest",
    "Devices",
    "HorizonPins",
    "Itg3200",
    "LpmtBoard",
    "MagnetometerChip",
    "RodBridges",
    "drive_outputs_low",
    "open_devices",
    "open_magnetometer",
    "stop_i2c_coils",
]
