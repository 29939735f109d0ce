"""The hardware interfaces."""

from hal.interfaces import (
    Clock,
    Gyro,
    Hardware,
    HardwareError,
    LightSensors,
    LpmtBank,
    Magnetometer,
    PowerMonitor,
    Radio,
    Storage,
    TorqueRods,
    Watchdog,
)

__all__ = [
    "Clock",
    "Gyro",
    "Hardware",
    "HardwareError",
    "LightSensors",
    "LpmtBank",
    "Magnetometer",
    "PowerMonitor",
    "Radio",
    "Storage",
    "TorqueRods",
    "Watchdog",
]
