"""Finished runs, a line each, so that an interrupted campaign resumes where it stopped."""

from contextlib import suppress
from pathlib import Path

import msgspec

from ground.campaign.case import Result

_FORMAT = 1


class _Line(msgspec.Struct):
    format: int
    fingerprint: str
    result: Result


class Journal:
    """With no path, nothing is kept."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.results: dict[str, Result] = {}
        if path is None or not path.exists():
            return
        with path.open("rb") as file:
            for text in file:
                with suppress(
                    msgspec.DecodeError, UnicodeDecodeError
                ):  # A line that an interruption cut short.
                    line = msgspec.json.decode(text, type=_Line)
                    if line.format == _FORMAT and line.result.error is None:  # A failed run is tried again.
                        self.results[line.fingerprint] = line.result

    def add(self, fingerprint: str, result: Result) -> None:
        self.results[fingerprint] = result
        if self._path:
            with self._path.open("ab") as file:
                # The line break comes first, so that it also ends any line that was cut short.
                file.write(b"\n" + msgspec.json.encode(_Line(_FORMAT, fingerprint, result)))
