"""A simulation that operators can rehearse against: paced by the wall clock, with its ports on sockets."""

import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from flight.commands.host import MAX_LINE_BYTES, STALE_S
from flight.link.framing import Deframer, frame
from ground.simulation.air import STEP_S, Air
from sim_hal.platform import SimRadio
from userfiles import InputError

__all__ = ["HostServer", "LinkServer", "Pacer"]

_MAX_CLIENTS = 16
_MAX_UNSENT_BYTES = 65536
_MAX_UPLINK_BYTES = 16384
_BYTES_A_READ = 2048
_NAP_S = 0.1
_MOST_BEHIND_S = 0.5


class Pacer:
    """For `SimClock.pace`. Time lost to a stall is not made up in a rush."""

    def __init__(self, speed: float, stopping: Callable[[], bool], air: Air | None = None) -> None:
        self._speed, self._stopping, self._air = speed, stopping, air
        self._wall_at_zero_s = -float("inf")

    def __call__(self, time_s: float) -> None:
        # Frames go on arriving while the flight software sleeps.
        while self._air and (step_s := self._air.monotonic() + STEP_S) < time_s:
            self._wait(step_s)
            self._air.advance(step_s)
        self._wait(time_s)

    def _wait(self, time_s: float) -> None:
        since_zero_s = time_s / self._speed
        if time.monotonic() > self._wall_at_zero_s + since_zero_s + _MOST_BEHIND_S:
            self._wall_at_zero_s = time.monotonic() - since_zero_s
        while (early_s := self._wall_at_zero_s + since_zero_s - time.monotonic()) > 0:
            if self._stopping():
                return
            time.sleep(min(early_s, _NAP_S))


@dataclass
class _Client:
    connection: socket.socket
    deframer: Deframer = field(default_factory=Deframer)
    half_line: bytes = b""
    heard_s: float = 0.0
    unsent: bytearray = field(default_factory=bytearray)


class LinkServer:
    """On loopback only. Every client hears everything, and one that does not keep up loses whole frames."""

    def __init__(self, radio: SimRadio, port: int) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            reason = str(error.strerror).partition(" (while")[0]
            raise InputError(f"cannot listen on port {port}: {reason}. Port 0 picks a free one.") from None
        self._listener.setblocking(False)
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._radio = radio
        self._clients: list[_Client] = []
        radio.pollers.append(self._poll)
        radio.listeners.append(self._broadcast)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._radio.pollers.remove(self._poll)
        self._radio.listeners.remove(self._broadcast)
        self._listener.close()
        for client in self._clients:
            client.connection.close()

    def _accept(self) -> None:
        with suppress(OSError):
            for _ in range(_MAX_CLIENTS):
                connection, _address = self._listener.accept()
                if len(self._clients) >= _MAX_CLIENTS:
                    connection.close()
                    continue
                connection.setblocking(False)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._clients.append(_Client(connection))

    def _poll(self) -> None:
        self._accept()
        for client in list(self._clients):
            self._flush(client)
            if len(self._radio.uplink) < _MAX_UPLINK_BYTES:
                self._read(client)

    def _read(self, client: _Client) -> None:
        try:
            data = client.connection.recv(_BYTES_A_READ)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            client.connection.close()
            self._clients.remove(client)
        self._radio.uplink += self._whole(client, data)

    def _whole(self, client: _Client, data: bytes) -> bytes:
        """Whole frames only, so that clients cannot interleave."""
        return b"".join(map(frame, client.deframer.feed(data)))

    def _broadcast(self, data: bytes) -> None:
        self._accept()
        for client in self._clients:
            if len(client.unsent) + len(data) <= _MAX_UNSENT_BYTES:
                client.unsent += data
            self._flush(client)

    def _flush(self, client: _Client) -> None:
        if client.unsent:
            with suppress(OSError):  # A client that has gone is dropped when it is next read.
                del client.unsent[: client.connection.send(bytes(client.unsent))]


class HostServer(LinkServer):
    def _whole(self, client: _Client, data: bytes) -> bytes:
        """Whole lines only. A pause within one is timed here, since the simulated clock may be far faster."""
        now_s, half = time.monotonic(), client.half_line
        text = (b"\0" if half and now_s - client.heard_s > STALE_S else half) + data
        end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
        client.half_line, client.heard_s = text[end:][: MAX_LINE_BYTES + 1], now_s
        return text[:end]
