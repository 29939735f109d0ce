"""GPIO pins by BCM number, with the library's errors turned into HardwareError."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from hal.buses import Gpio
from hal.interfaces import HardwareError


@contextmanager
def gpio_errors(subject: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # lgpio's errors have no narrower base.
        raise HardwareError(f"{subject}: {error}") from error


def for_every_pin(pins: Iterable[int], action: Callable[[int], None]) -> None:
    """A pin that fails must not leave the rest switched on, so errors wait until the end."""
    problems = []
    for pin in pins:
        try:
            action(pin)
        except HardwareError as error:
            problems.append(str(error))
    if problems:
        raise HardwareError("; ".join(problems))


class Pins:
    """There is no cleanup: it would leave the outputs floating."""

    def __init__(self, gpio: Gpio) -> None:
        self._gpio = gpio
        with gpio_errors("GPIO"):
            gpio.setwarnings(False)  # Outputs left low by the last run count as "in use".
            gpio.setmode(gpio.BCM)

    def claim_output(self, pin: int) -> None:
        with gpio_errors(f"BCM {pin}"):
            self._gpio.setup(pin, self._gpio.OUT, initial=0)  # Or it would drive its old latched level.

    def claim_input(self, pin: int) -> None:
        with gpio_errors(f"BCM {pin}"):
            self._gpio.setup(pin, self._gpio.IN, pull_up_down=self._gpio.PUD_DOWN)

    def write(self, pin: int, high: bool) -> None:
        with gpio_errors(f"BCM {pin}"):
            self._gpio.output(pin, int(high))

    def lower(self, pins: Iterable[int]) -> None:
        for_every_pin(pins, lambda pin: self.write(pin, False))

    def is_high(self, pin: int) -> bool:
        with gpio_errors(f"BCM {pin}"):
            return bool(self._gpio.input(pin))
