"""Plays a programme at a fixed step. The same code drives a real cage and a simulated one."""

import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from astro.vectors import Array
from flight.scheduler import Scheduler, Slot
from ground.cage.controller import Controller
from ground.cage.description import Cage
from ground.cage.programme import Programme
from ground.cage.rig import Rig, off_afterwards
from hal import HardwareError
from userfiles import InputError

MIN_STEP_S, MAX_STEPS = 0.1, 1_500_000


@dataclass(frozen=True, eq=False)
class Playback:
    """A row for each step, at its middle. `stopped` says why the run ended early, if it did."""

    programme: Programme
    step_s: float
    closed_loop: bool
    began_s: float  # On the rig's clock.
    time_s: Array
    current_A: Array
    reference_mG: Array
    mG_per_A: list[list[float]]
    reversals: int
    clipped_steps: int
    overruns: int
    warnings: list[str]
    stopped: str | None


def play(
    programme: Programme,
    cage: Cage,
    rig: Rig,
    step_s: float = 1.0,
    duration_s: float | None = None,
    closed_loop: bool = True,
    clip: bool = False,
    progress: Callable[[float], None] = lambda _: None,
    warn: Callable[[str], None] = lambda _: None,
) -> Playback:
    """Raises InputError for a field out of reach. A fault or an interruption still returns the log."""
    steps = _count_steps(min(duration_s or math.inf, float(programme.time_s[-1])), step_s)
    # A setting is held for a whole step, so it aims at the step's middle.
    wanted_mG = programme.at((np.arange(steps) + 0.5) * step_s)
    controller = Controller(cage, rig, closed_loop)
    player = _Player(controller, rig, wanted_mG, step_s, clip)
    warnings, stopped = [], None

    def remark(text: str) -> None:
        warnings.append(text)
        warn(text)

    for warning in programme.warnings:
        remark(warning)
    if rig.reference is None:
        remark("there is no reference magnetometer: the loop is open, and control.ambient_mG is trusted")
    try:
        with off_afterwards(rig.supplies):
            controller.start()
            if shortfall := controller.shortfall(wanted_mG):
                if not clip:
                    raise InputError(
                        f"the field is out of reach: {shortfall}. Check its units, or give --clip."
                    )
                remark(f"CLIPPING: {shortfall}")
            player.run(progress)
    except HardwareError as error:
        stopped = str(error)
    except KeyboardInterrupt:
        stopped = "interrupted"
    for count, what in (
        (player.clipped_steps, "steps were CLIPPED, and their field was wrong"),
        (player.overruns, "steps overran, and those that they covered were skipped: raise --step"),
        (controller.missed_readings, "readings of the reference were missed"),
    ):
        if count:
            remark(f"{count:,} {what}")
    rows = np.array(player.log).reshape(-1, 7)
    return Playback(
        programme=programme,
        step_s=step_s,
        closed_loop=controller.closed_loop,
        began_s=player.began_s,
        time_s=rows[:, 0],
        current_A=rows[:, 1:4],
        reference_mG=rows[:, 4:],
        mG_per_A=controller.mG_per_A,
        reversals=player.reversals,
        clipped_steps=player.clipped_steps,
        overruns=player.overruns,
        warnings=warnings,
        stopped=stopped,
    )


def _count_steps(duration_s: float, step_s: float) -> int:
    if not MIN_STEP_S <= step_s <= duration_s:
        raise InputError(
            f"--step is {step_s:g} s. It must be from {MIN_STEP_S} s to the run's {duration_s:g} s."
        )
    steps = int(duration_s / step_s + 1e-9)
    if steps > MAX_STEPS:
        raise InputError(
            f"{steps:,} steps are over the limit of {MAX_STEPS:,}. Raise --step, or give --hours."
        )
    return steps


def _stop_on_failure(_: str, error: Exception) -> None:
    raise error


class _Player:
    def __init__(self, controller: Controller, rig: Rig, wanted_mG: Array, step_s: float, clip: bool) -> None:
        self._controller, self._clock = controller, rig.clock
        self._wanted_mG, self._step_s, self._clip = wanted_mG, step_s, clip
        self.log = array("d")
        self.began_s = 0.0
        self.clipped_steps = self.overruns = self.reversals = self._index = 0
        self._just_reversed = False

    def run(self, progress: Callable[[float], None]) -> None:
        self._controller.command(self._wanted_mG[0].tolist())
        self._controller.settle()
        scheduler = Scheduler(self._clock, _stop_on_failure)
        self.began_s, steps = scheduler.next_start_s, len(self._wanted_mG)
        slots = [Slot(0.0, "set", self._set), Slot(self._step_s / 2, "read", self._read)]
        while self._index < steps:
            scheduler.run_cycle(self._step_s, slots)
            self._index = round((scheduler.next_start_s - self.began_s) / self._step_s)
            self.overruns = scheduler.overruns
            progress(self._index / steps)
        self._clock.sleep_until(self.began_s + steps * self._step_s)

    def _set(self, _: float) -> None:
        x, y, z = self._controller.channels
        before = x.reversals + y.reversals + z.reversals
        if self._controller.command(self._wanted_mG[self._index].tolist()):
            self.clipped_steps += 1
            if not self._clip:
                raise HardwareError(
                    "the trim took a current to its limit. Give --clip to carry on past that."
                )
        reversals = x.reversals + y.reversals + z.reversals - before
        self.reversals += reversals
        self._just_reversed = reversals > 0

    def _read(self, deadline_s: float) -> None:
        x, y, z = channels = self._controller.channels
        # After a reversal the current may still be rising, so that reading is given no weight.
        reading_mG = self._controller.observe(0.0 if self._just_reversed else self._step_s)
        self.log.fromlist([deadline_s - self.began_s, x.current_A, y.current_A, z.current_A, *reading_mG])
        channels[self._index % 3].check()  # One a step, as an instrument bus is slow.
