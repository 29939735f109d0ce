"""The hardware interfaces."""

from hal.interfaces import (
    AttitudeSensor,
    Clock,
    Gyro,
    Hardware,
    HardwareError,
    HorizonEdge,
    HorizonSensors,
    LightSensors,
    LpmtBank,
    Magnetometer,
    PowerMonitor,
    Radio,
    Storage,
    TorqueRods,
    Watchdog,
)
from hal.time_limit import Overdue

__all__ = [
    "AttitudeSensor",
    "Clock",
    "Gyro",
    "Hardware",
    "HardwareError",
    "HorizonEdge",
    "HorizonSensors",
    "LightSensors",
    "LpmtBank",
    "Magnetometer",
    "Overdue",
    "PowerMonitor",
    "Radio",
    "Storage",
    "TorqueRods",
    "Watchdog",
]
