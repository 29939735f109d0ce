"""The one list of magnetometer chips. Profile choices, detection and the emulated board follow from it."""

from importlib import import_module
from typing import Any

# In the order of detection: a chip's name, and its module in both hal/drivers and sim_hal/wire.
MAGNETOMETERS = {
    "lis2mdl": "lis2mdl",
    "lis3mdl": "lis3mdl",
    "rm3100": "rm3100",
    "hmc5883l": "hmc58x3",
    "hmc5843": "hmc58x3",
    "qmc5883l": "qmc5883l",
}
CHOICES = sorted(MAGNETOMETERS)


def chip_class(package: str, name: str) -> Any:
    """The chip's driver or emulator in `package`: `Qmc5883l` for "qmc5883l"."""
    return getattr(import_module(f"{package}.{MAGNETOMETERS[name]}"), name.capitalize())
