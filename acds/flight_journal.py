"""What the flight process says on standard error, which systemd keeps in its journal."""

import sys
from contextlib import suppress

from ground.link.messages import Decoder, as_event, printable
from hal import HardwareError, Radio


def log(text: str) -> None:
    with suppress(OSError):  # A terminal that has gone is no reason to stop control.
        sys.stderr.write(f"acds: {printable(text)}\n")
        sys.stderr.flush()


class JournalledRadio:
    """Logs each event that is sent, even while the radio is down, and the radio's coming and going."""

    def __init__(self, radio: Radio) -> None:
        self._radio, self._decoder = radio, Decoder()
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
            log("the radio is open")
        self._down = False
        return data

    def send(self, data: bytes) -> None:
        for time_s, name, text in filter(None, map(as_event, self._decoder.feed(data))):
            log(f"{time_s:.1f} s {name}: {text}")
        self._radio.send(data)
