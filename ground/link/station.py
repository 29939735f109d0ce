"""The ground's connection to a radio or a simulator, over any pyserial URL."""

import time
from contextlib import suppress
from typing import Any, Self
from urllib.parse import urlsplit

import serial

from ground.link.messages import Decoder
from hal.serial_radio import PORT_ERRORS
from userfiles import InputError, did_you_mean

__all__ = ["LinkError", "Station", "check_url"]

_NETWORK_SCHEMES = ("socket", "rfc2217")
_SCHEMES = (*_NETWORK_SCHEMES, "loop", "spy", "hwgrep", "alt", "cp2110")
_EXAMPLES = "Give a device, such as /dev/ttyUSB0, or socket://HOST:PORT."
_WRITE_TIMEOUT_S = 2.0
_IDLE_S = 0.01


class LinkError(Exception):
    """The link could not be opened. The message says why, and what to try."""


_READING_ERRORS: tuple[type[Exception], ...] = (*PORT_ERRORS, LinkError)
_OPENING_ERRORS: tuple[type[Exception], ...] = (*PORT_ERRORS, ValueError, OverflowError, ImportError)


def check_url(url: str) -> None:
    """Raises InputError."""
    scheme, separator, _ = url.lower().partition("://")
    if not separator:
        if not url or ("/" not in url and url.rpartition(":")[2].isdecimal()):
            raise InputError(f"{url!r} is not a link. {_EXAMPLES}")
    elif scheme not in _SCHEMES:
        raise InputError(f"{url}: there is no {scheme}:// link.{did_you_mean(scheme, _SCHEMES)} {_EXAMPLES}")
    elif scheme in _NETWORK_SCHEMES:
        with suppress(ValueError):
            if urlsplit(url).hostname and urlsplit(url).port:
                return
        raise InputError(f"{url}: write it as {scheme}://HOST:PORT, with a port from 1 to 65535.")


class Station:
    """Raises LinkError if the link cannot be opened at first. After that it reconnects by itself."""

    def __init__(self, url: str, baud: int = 9600, reopen_after_s: float = 1.0, callsign: str = "") -> None:
        check_url(url)
        self.url, self._baud, self._reopen_after_s = url, baud, reopen_after_s
        self._reopen_s = 0.0
        self._decoder = Decoder(callsign)
        self._port: serial.Serial | None = self._opened()

    @property
    def connected(self) -> bool:
        return self._port is not None

    def send(self, data: bytes) -> None:
        """What cannot be sent is lost, as it might be on the air."""
        if data and self._port:
            try:
                self._port.write(data)
            except PORT_ERRORS:
                self.close()

    def receive(self, wait_s: float = 0.1) -> list[Any]:
        """Returns as soon as there are messages, or with none after `wait_s`."""
        deadline_s = time.monotonic() + wait_s
        while True:
            data = self._read()
            messages = self._decoder.feed(data)
            if messages or time.monotonic() >= deadline_s:
                return messages
            if not data:
                time.sleep(_IDLE_S)

    def close(self) -> None:
        port, self._port = self._port, None
        self._reopen_s = time.monotonic() + self._reopen_after_s
        if port:
            with suppress(*PORT_ERRORS):
                port.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self) -> bytes:
        # Reads never wait, because one that does loses what it has gathered if the far end closes.
        try:
            if self._port is None and time.monotonic() >= self._reopen_s:
                self._port = self._opened()
            return self._port.read(65536) if self._port else b""
        except _READING_ERRORS:
            self.close()
            return b""

    def _opened(self) -> serial.Serial:
        # rfc2217 refuses a write timeout, and has one of its own.
        write_timeout = None if self.url.lower().startswith("rfc2217:") else _WRITE_TIMEOUT_S
        try:
            return serial.serial_for_url(
                self.url, self._baud, timeout=0, write_timeout=write_timeout, exclusive=True
            )
        except _OPENING_ERRORS as error:
            raise LinkError(self._explained(error)) from None

    def _explained(self, error: Exception) -> str:
        cause = error.__context__
        if isinstance(cause, ConnectionRefusedError):
            return f"nothing is listening at {self.url}. To rehearse, start `acds sim PROFILE --listen PORT`."
        if isinstance(cause, BlockingIOError):
            return f"{self.url} is in use by another program. A serial device serves one at a time."
        return f"{self.url} cannot be opened: {getattr(cause, 'strerror', None) or error}."
