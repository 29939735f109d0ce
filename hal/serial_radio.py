"""The radio or the host, on any pyserial port. It has run on pseudo-terminals and sockets only."""

import os
import sys
import threading
from contextlib import suppress

import serial

from hal.interfaces import HardwareError

__all__ = ["OPENING_ERRORS", "PORT_ERRORS", "SerialRadio"]

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS: tuple[type[Exception], ...] = (OSError, termios.error)  # The second is not an OSError.

OPENING_ERRORS: tuple[type[Exception], ...] = (*PORT_ERRORS, ValueError)
_MAX_WAITING_BYTES = 4096
_WRITE_EVERY_S = 0.02


class SerialRadio:
    """Opening and closing can take seconds, so a thread does both. Until it has, calls raise HardwareError."""

    def __init__(self, url: str, baud: int = 9600, reopen_after_s: float = 2.0, name: str = "radio") -> None:
        self._url, self._baud, self._reopen_after_s, self._name = url, baud, reopen_after_s, name
        # Other ports have no write that is sure to return, so the thread does their writing too.
        self._direct = sys.platform != "win32" and ("://" not in url or url.lower().startswith("socket://"))
        self._port: serial.Serial | None = None
        self._trouble = "not open yet"
        self._waiting = bytearray()
        self._let_go, self._closed = threading.Event(), threading.Event()
        self._keeper = threading.Thread(target=self._keep_open, name="radio", daemon=True)
        self._keeper.start()

    @property
    def connected(self) -> bool:
        return self._port is not None

    def receive(self, max_bytes: int) -> bytes:
        port = self._open_port()
        try:
            self._write_waiting(port)
            data = port.read(max_bytes)
            while (
                not self._direct and 0 < len(data) < max_bytes and (more := port.read(max_bytes - len(data)))
            ):
                data += more  # Some give one byte at a time.
            return data
        except PORT_ERRORS as error:
            raise self._lost(error) from None

    def send(self, data: bytes) -> None:
        """Data is kept or dropped whole, so that a slow link loses frames and does not damage them."""
        port = self._open_port()
        if len(self._waiting) + len(data) <= _MAX_WAITING_BYTES:
            self._waiting += data
        try:
            self._write_waiting(port)
        except PORT_ERRORS as error:
            raise self._lost(error) from None

    def close(self) -> None:
        self._closed.set()
        self._let_go.set()
        self._keeper.join(timeout=1.0)

    def _open_port(self) -> serial.Serial:
        port = self._port
        if port is None or self._closed.is_set():
            raise HardwareError(
                f"{self._name} {self._url}: {'closed' if self._closed.is_set() else self._trouble}"
            )
        return port

    def _write_waiting(self, port: serial.Serial) -> None:
        # Not port.write, which spins while the output buffer is full, even with no timeout.
        if self._waiting and self._direct:
            with suppress(BlockingIOError):
                del self._waiting[: os.write(port.fileno(), bytes(self._waiting))]

    def _lost(self, error: Exception) -> HardwareError:
        self._port, self._trouble = None, str(error)
        self._waiting.clear()
        self._let_go.set()
        return HardwareError(f"{self._name} {self._url}: {error}")

    def _keep_open(self) -> None:
        while not self._closed.is_set():
            try:
                with serial.serial_for_url(self._url, self._baud, timeout=0) as port:
                    self._port = port
                    while not self._let_go.wait(None if self._direct else _WRITE_EVERY_S):
                        if not self._direct and (data := bytes(self._waiting)):
                            port.write(data)
                            del self._waiting[: len(data)]
                    self._port = None
                    self._let_go.clear()
            except OPENING_ERRORS as error:
                self._port, self._trouble = None, str(error)
            self._closed.wait(self._reopen_after_s)
