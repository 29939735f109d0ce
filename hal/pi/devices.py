"""Opens the real I2C bus and pins, or says all that stands in the way."""

import importlib
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

from hal.buses import Buses, Gpio, I2cBus
from hal.interfaces import Clock, HardwareError
from hal.pi.clock import PiClock
from mission.board import Board

_MODEL_FILE = Path("/proc/device-tree/model")
_PROBED_PIN = 2
_SCRATCH_FOLDERS = ("/dev/shm", None)  # In memory first, since the card may be full or read-only.


def open_buses(board: Board, clock: Clock | None = None) -> Buses:
    """No pin is changed. The caller closes `i2c`."""
    problems: list[str] = []
    gpio, i2c = _gpio(problems), _i2c(board.i2c_bus, problems)
    if gpio is None or i2c is None:
        if i2c is not None:
            i2c.close()
        raise _unusable(problems, " To try the emulated board here, add --wire.")
    return Buses(i2c, gpio, clock or PiClock())


def open_gpio() -> Gpio:
    problems: list[str] = []
    if (gpio := _gpio(problems)) is None:
        raise _unusable(problems, " It has no outputs to drive.")
    return gpio


def open_i2c(board: Board) -> I2cBus:
    problems: list[str] = []
    if (i2c := _i2c(board.i2c_bus, problems)) is None:
        raise _unusable(problems, "")
    return i2c


def _unusable(problems: list[str], advice_off_a_pi: str) -> HardwareError:
    if "Raspberry Pi" not in _model():
        problems = [f"This computer is not a Raspberry Pi.{advice_off_a_pi}", *problems]
    return HardwareError(
        "\n  - ".join(["the hardware cannot be opened (see docs/build/bring-up.md):", *problems])
    )


def _model() -> str:
    try:
        return _MODEL_FILE.read_text(errors="replace")
    except OSError:
        return ""


def _gpio(problems: list[str]) -> Gpio | None:
    try:
        with _somewhere_writable():
            gpio = importlib.import_module("RPi.GPIO")
        gpio.setmode(gpio.BCM)
        gpio.gpio_function(_PROBED_PIN)  # The import alone succeeds on a Pi 5, and without permission.
    except ImportError:
        problems.append(
            "RPi.GPIO is not installed. On the Pi, run deploy/install.sh, "
            "or `pip install RPi.GPIO` (on a Pi 5, `pip install rpi-lgpio` instead)."
        )
    except Exception as error:  # rpi-lgpio's errors have no narrower base class.
        problems.append(f"RPi.GPIO does not work: {str(error).rstrip('.!')}. {_gpio_mend(str(error))}")
    else:
        return cast(Gpio, gpio)
    return None


@contextmanager
def _somewhere_writable() -> Iterator[None]:
    """On import, lgpio makes a pipe in the working folder and opens it. It needs neither again."""
    with ExitStack() as stack:
        for parent in _SCRATCH_FOLDERS:
            with suppress(OSError):
                stack.enter_context(chdir(stack.enter_context(TemporaryDirectory(dir=parent))))
                break
        yield


def _gpio_mend(complaint: str) -> str:
    if "base address" in complaint:
        return "A Pi 5 needs another library: `pip uninstall RPi.GPIO`, then `pip install rpi-lgpio`."
    if ".lgd-nfy" in complaint:
        return "lgpio needs a folder that it can write. Make /tmp writable, or run this from another folder."
    if "Raspberry Pi" not in _model():
        return "It needs a Raspberry Pi."
    return "Check the permission: `sudo usermod -aG gpio $USER`, then log in again."


def _i2c(number: int, problems: list[str]) -> I2cBus | None:
    device = f"/dev/i2c-{number}"
    try:
        return cast(I2cBus, importlib.import_module("smbus2").SMBus(number))
    except ImportError:
        problems.append("smbus2 is not installed. Run `pip install smbus2`.")
    except FileNotFoundError:
        problems.append(
            f"There is no {device}. On the Pi, enable I2C with `sudo raspi-config nonint do_i2c 0` "
            "and reboot, or correct board.i2c_bus."
        )
    except PermissionError:
        problems.append(f"No permission for {device}. Run `sudo usermod -aG i2c $USER`, then log in again.")
    except OSError as error:
        problems.append(f"{device} cannot be opened: {error.strerror}. Check board.i2c_bus.")
    return None
