"""A cyclic executive on absolute deadlines."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from hal import Clock


class Slot(NamedTuple):
    """A task, run at an offset into every cycle and handed its deadline."""

    offset_s: float
    name: str
    task: Callable[[float], None]
    waits: bool = False  # It paces itself by the clock, so its duration is not work.


class Scheduler:
    """Deadlines never drift. A cycle that runs past its end is counted, and what it missed is skipped."""

    def __init__(self, clock: Clock, on_failure: Callable[[str, Exception], None]) -> None:
        self._clock, self._on_failure = clock, on_failure
        self._origin_s, self._period_s, self._index = clock.monotonic(), 0.0, 0
        self.cycles = self.overruns = 0
        self.worst_cycle_s = 0.0

    @property
    def next_start_s(self) -> float:
        return self._origin_s + self._index * self._period_s

    def run_cycle(self, period_s: float, slots: Sequence[Slot]) -> None:
        if period_s != self._period_s:
            self._origin_s, self._period_s, self._index = self.next_start_s, period_s, 0
        now, sleep_until = self._clock.monotonic, self._clock.sleep_until
        start_s, busy_s, now_s, reached_s = self.next_start_s, 0.0, now(), None
        for offset_s, name, task, waits in slots:
            if offset_s != reached_s:
                sleep_until(start_s + offset_s)
                now_s, reached_s = now(), offset_s
            try:
                task(start_s + offset_s)
            except Exception as error:  # One task's failure must not stop the others.
                self._on_failure(name, error)
            began_s, now_s = now_s, now()
            if not waits:
                busy_s += now_s - began_s
        self.cycles += 1
        self.worst_cycle_s = max(self.worst_cycle_s, busy_s)
        self._index += 1
        if (late_s := now_s - self.next_start_s) > 1e-6:
            self.overruns += 1
            self._index += math.ceil(late_s / period_s)


class Background:
    """A long calculation that yields between short steps, so that it can be spread over many cycles."""

    def __init__(self) -> None:
        self.steps: Iterator[None] | None = None  # Set it to start one, and to None to drop it.

    def step(self) -> None:
        steps, self.steps = self.steps, None  # One that raises is dropped too.
        if steps and next(steps, StopIteration) is None:
            self.steps = steps
