"""What the flight process says on standard error, which systemd keeps in its journal."""

import sys
from contextlib import suppress

from ground.link.messages import as_event, printable
from hal import HardwareError, Radio


def log(text: str) -> None:
    with suppress(OSError):  # A terminal that has gone is no reason to stop control.
        sys.stderr.write(f"acds: {printable(text)}\n")
        sys.stderr.flush()


def log_event(message: object) -> None:
    """For `Hardware.journal`, so that events are logged even while the radio is down or silent."""
    if event := as_event(message):
        log("{:.1f} s {}: {}".format(*event))


class JournalledRadio:
    """Logs a port's coming and going."""

    def __init__(self, radio: Radio, name: str) -> None:
        self._radio, self._name = radio, name
        self._down = False

    def receive(self, max_bytes: int) -> bytes:
        try:
            data = self._radio.receive(max_bytes)
        except HardwareError as error:
            if not self._down:
                log(f"{error}; flying on, and trying it again")
            self._down = True
            raise
        if self._down:
            log(f"the {self._name} is open")
        self._down = False
        return data

    def send(self, data: bytes) -> None:
        self._radio.send(data)
