"""Bench supplies that speak SCPI, or the ARPS of an HP 603xA. Neither has met a real instrument."""

import math
from dataclasses import dataclass
from typing import Protocol

from ground.cage.rig import current_after_falling
from hal import Clock, HardwareError

_MAX_QUEUED_ERRORS = 32
_ARPS_ERRORS = dict(
    enumerate(
        (
            "bad character",
            "bad number",
            "unknown word",
            "syntax",
            "out of range",
            "above the soft limit",
            "invalid limit",
            "read with no query",
            "relay accessory",
        ),
        start=1,
    )
)


class Instrument(Protocol):
    """The part of a pyvisa resource that is used."""

    def write(self, message: str) -> object: ...

    def query(self, message: str) -> str: ...


@dataclass(frozen=True)
class _Language:
    identify: str
    voltage: str
    current: str
    measure: str
    output: str
    error: str


# Unconfirmed: ARPS's OUT ON and OUT OFF, and the widths of its replies.
# Never sent: RST, which revives a tripped output, and SYST:LANG, which may recall stored settings.
_LANGUAGES = {
    "scpi": _Language("*IDN?", "VOLT", "CURR", "MEAS:CURR?", "OUTP:STAT", "SYST:ERR?"),
    "arps": _Language("ID?", "VSET", "ISET", "IOUT?", "OUT", "ERR?"),
}


class BenchSupply:
    def __init__(
        self, instrument: Instrument, language: str, label: str, clock: Clock, zero_A: float
    ) -> None:
        self._instrument, self._label, self._clock, self._zero_A = instrument, label, clock, zero_A
        self._language, self._words = language, _LANGUAGES[language]

    def start(self, voltage_V: float) -> None:
        words = self._words
        try:
            self._query(words.identify)
        except HardwareError as error:
            raise HardwareError(f"{error}. Is it on, and set to speak {self._language}?") from None
        for _ in range(_MAX_QUEUED_ERRORS):
            if not self._next_error():
                break
        for command in (f"{words.current} 0", f"{words.voltage} {voltage_V:.3f}", f"{words.output} ON"):
            self._command(command)

    def set_current(self, current_A: float) -> None:
        self._command(f"{self._words.current} {current_A:.6f}")

    def measure_current(self) -> float:
        return self._number(self._words.measure, self._query(self._words.measure))

    def off(self) -> None:
        """Each step is tried whatever became of the last. The output opens only once the coil has emptied."""
        words, failures = self._words, []
        for step in (
            lambda: self._write(f"{words.current} 0"),
            lambda: self._write(f"{words.voltage} 0"),
            self._current_after_falling,
            lambda: self._write(f"{words.output} OFF"),
        ):
            try:
                step()
            except HardwareError as error:
                failures.append(error)
        if failures:
            raise failures[-1]
        # A serial write succeeds with nobody listening; a reply does not.
        if abs(flowing_A := self._current_after_falling()) > self._zero_A:
            raise HardwareError(f"{self._label} still reads {flowing_A:.3f} A")

    def _current_after_falling(self) -> float:
        return current_after_falling(self, self._clock, self._zero_A)

    def _command(self, command: str) -> None:
        self._write(command)
        if complaint := self._next_error():
            raise HardwareError(f"{self._label} refused {command}: {complaint}")

    def _next_error(self) -> str | None:
        reply = self._query(self._words.error)
        code = round(self._number(self._words.error, reply))
        meaning = f" ({_ARPS_ERRORS.get(code, 'unknown')})" if self._language == "arps" else ""
        return reply[:80] + meaning if code else None

    def _number(self, question: str, reply: str) -> float:
        # ARPS repeats the keyword before the value, and SCPI follows an error's code with its text.
        try:
            value = float(reply.removeprefix(question.rstrip("?")).partition(",")[0].replace(" ", ""))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise HardwareError(f"{self._label} answered {question} with {reply[:80]!r}")
        return value

    def _write(self, command: str) -> None:
        try:
            self._instrument.write(command)
        except Exception as error:  # Each VISA backend has errors of its own.
            raise HardwareError(f"{self._label} did not take {command}: {error}") from error

    def _query(self, question: str) -> str:
        try:
            return self._instrument.query(question).strip()
        except Exception as error:
            raise HardwareError(f"{self._label} did not answer {question}: {error}") from error
