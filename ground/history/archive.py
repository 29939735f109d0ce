"""All that has come down of the history, and the file that carries it from one pass to the next."""

import os
from pathlib import Path

import msgspec
from msgspec import Struct

from astro.timescales import format_utc
from flight.protocol.layout import layout_of
from flight.protocol.telemetry import HistoryEvent, HistoryPage
from userfiles import InputError, read_text

FORMAT = 1
EARLIEST_UTC_S = 1e9  # A smaller stamp is the uptime.
_MAX_BYTES = 50_000_000


class Series(Struct):
    """Packed as on the air, by number. The satellite begins another series if it loses its state."""

    pages: dict[int, bytes] = {}
    events: dict[int, bytes] = {}

    def keep(self, message: HistoryPage | HistoryEvent) -> None:
        shelf = self.pages if isinstance(message, HistoryPage) else self.events
        kind: type = type(message)
        shelf[message[0]] = layout_of(kind).pack_compact(message)

    def page(self, number: int) -> HistoryPage:
        page: HistoryPage = layout_of(HistoryPage).unpack_compact(self.pages[number])
        return page

    def event(self, number: int) -> HistoryEvent:
        event: HistoryEvent = layout_of(HistoryEvent).unpack_compact(self.events[number])
        return event


class Archive(Struct):
    format: int
    series: dict[str, Series]


def format_stamp(time_s: float) -> str:
    return format_utc(round(time_s)) if time_s > EARLIEST_UTC_S else f"{time_s:.0f} s of running time"


def read_archive(path: Path) -> Archive:
    """An empty one if there is no file. Raises InputError."""
    if not path.exists():
        return Archive(FORMAT, {})
    try:
        archive = msgspec.json.decode(read_text(path, _MAX_BYTES), type=Archive)
        if archive.format != FORMAT:
            raise ValueError(f"it has format {archive.format}, and this release reads {FORMAT}")
        for series in archive.series.values():
            list(map(series.page, series.pages)), list(map(series.event, series.events))
    except (msgspec.DecodeError, ValueError) as error:
        raise InputError(
            f"{path}: not a history that can be resumed: {error}. Choose another --out."
        ) from None
    return archive


def write_archive(path: Path, archive: Archive) -> None:
    draft = path.with_name(f"{path.name}.partial")
    draft.write_bytes(msgspec.json.encode(archive))
    os.replace(draft, path)
