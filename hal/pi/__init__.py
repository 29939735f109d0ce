"""The Raspberry Pi itself: its buses, its clock and systemd. None of this has run on one."""

from hal.pi.clock import Interrupted, PiClock
from hal.pi.devices import open_buses, open_gpio
from hal.pi.lock import exclusive
from hal.pi.systemd import SystemdWatchdog

__all__ = ["Interrupted", "PiClock", "SystemdWatchdog", "exclusive", "open_buses", "open_gpio"]
