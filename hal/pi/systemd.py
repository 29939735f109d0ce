"""systemd's notify protocol: READY, WATCHDOG and STOPPING, as datagrams."""

import os
import socket
import sys
from contextlib import suppress


class SystemdWatchdog:
    """Does nothing without NOTIFY_SOCKET. A message that cannot go at once is dropped."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address

    def ready(self) -> None:
        self._send("READY=1")

    def feed(self) -> None:
        self._send("WATCHDOG=1")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, message: str) -> None:
        if sys.platform == "linux" and self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)
