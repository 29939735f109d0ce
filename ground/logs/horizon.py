"""Horizon crossings, out of their packets and into CSV."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, Self, TextIO

from flight.protocol.telemetry import HorizonCrossings
from userfiles import InputError

__all__ = ["Crossing", "CrossingLog", "crossings_from", "write_crossings"]


class Crossing(NamedTuple):
    utc_s: float
    sensor: int
    entering: bool  # From sky to Earth.


_HEADER = ",".join(Crossing._fields) + "\n"


def crossings_from(packets: Iterable[HorizonCrossings]) -> list[Crossing]:
    """In order of time. Edges sent while UTC was unset are left out: nothing places them on the orbit."""
    return sorted(
        Crossing(packet.utc_s + offset_s, packet.sensor, packet.first_enters == (index % 2 == 0))
        for packet in packets
        for index, offset_s in enumerate(packet.offsets_s[: packet.count])
        if math.isfinite(packet.utc_s + offset_s)
    )


def write_crossings(path: Path, crossings: Iterable[Crossing]) -> None:
    path.write_text(_HEADER + _rows(crossings), encoding="utf-8", newline="")


class CrossingLog:
    """Writes each packet's crossings as it comes. It never replaces a file, and makes none until one has."""

    def __init__(self, path: Path) -> None:
        if path.exists():
            raise InputError(f"{path} exists, and a log is never overwritten. Choose another name.")
        self._path = path
        self._file: TextIO | None = None

    def add(self, message: object) -> None:
        if isinstance(message, HorizonCrossings) and (crossings := crossings_from([message])):
            if self._file is None:
                self._file = self._path.open("x", newline="", encoding="utf-8", buffering=1)
                self._file.write(_HEADER)
            self._file.write(_rows(crossings))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()


def _rows(crossings: Iterable[Crossing]) -> str:
    """To the microsecond: at 10 RPM, a millisecond is 0.06 degrees."""
    return "".join(f"{utc_s:.6f},{sensor},{entering:d}\n" for utc_s, sensor, entering in crossings)
