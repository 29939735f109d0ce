"""Playback in the simulated cage, scored against the field that was really there."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from astro.vectors import Array
from ground.cage.description import Cage
from ground.cage.playback import Playback, play
from ground.cage.programme import Programme
from ground.cage.simulated import SimulatedCage


@dataclass(frozen=True, eq=False)
class Tracking:
    """Field minus programme. The statistics are of that vector's length."""

    basis: str
    time_s: Array
    error_mG: Array

    @property
    def rms_mG(self) -> float:
        return float(np.sqrt((self.error_mG**2).sum(axis=1).mean()))

    @property
    def p99_mG(self) -> float:
        return float(np.percentile(np.linalg.norm(self.error_mG, axis=1), 99))

    @property
    def max_mG(self) -> float:
        return float(np.linalg.norm(self.error_mG, axis=1).max())


def rehearse(
    programme: Programme, cage: Cage | None = None, seed: int = 0, **options: Any
) -> tuple[Playback, Tracking | None]:
    """The options are `play`'s. Truth is taken at the middle and end of each step, and around each reversal."""
    cage = cage or Cage()
    simulated = SimulatedCage(cage, seed)
    playback = play(programme, cage, simulated.rig, **options)
    if not len(playback.time_s):
        return playback, None
    clock_s, true_mG = simulated.history()
    playing = clock_s >= playback.began_s
    time_s = clock_s[playing] - playback.began_s
    return playback, Tracking("true field", time_s, true_mG[playing] - programme.at(time_s))


def tracking_by_reference(playback: Playback) -> Tracking | None:
    """All that a real cage can tell. It includes the reference's noise, and misses its bias."""
    read = np.isfinite(playback.reference_mG).all(axis=1)
    time_s = playback.time_s[read]
    error_mG = playback.reference_mG[read] - playback.programme.at(time_s)
    return Tracking("reference magnetometer", time_s, error_mG) if read.any() else None
