"""Checks on magnetometer samples, taken by themselves."""

import math
from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from astro.vectors import Array, Vec3
from flight.protocol.names import Fault
from flight.protocol.values import Symptoms
from mission.spacecraft import AXES

_SPIKE_SIGMAS = (
    12.0  # Fewer would catch smaller spikes, and drop good samples where the noise is understated.
)
_SPIKE_STEPS = 4.0  # Of the usual step from one sample to the next, which a fast spin makes large.
_MOST_SPIKES = 0.25  # With a larger share, the running median may be a spike itself.
FEWEST_TO_BE_STUCK = 6  # Fewer samples can round to the same count by chance.


def screened(samples_T: Array, noise_T: float, symptoms: Symptoms) -> Array | None:
    """The samples with bad ones made NaN, or None if the window is not to be used."""
    count = len(samples_T)
    if not math.isfinite(samples_T.sum()):
        overflowed = np.isinf(samples_T).any(axis=1)
        bad = ~np.isfinite(samples_T.sum(axis=1))
        if overflowed.any():
            symptoms[Fault.MAGNETOMETER_OVERFLOW] = f"{overflowed.sum()} of {count} samples"
        elif bad.sum() > count / 2:
            symptoms[Fault.MAGNETOMETER_SILENT] = f"{bad.sum()} of {count} samples missing"
        if bad.sum() > count / 2 or count - bad.sum() < 3:
            return None
        return _screened_steps(np.where(bad[:, None], np.nan, samples_T), ~bad, noise_T, symptoms)
    return _screened_steps(samples_T, None, noise_T, symptoms)


def sample_is_sound(field_T: Vec3, recent_T: deque[Vec3], symptoms: Symptoms) -> bool:
    """For a cycle's only sample, which is added to `recent_T`."""
    if not math.isfinite(sum(field_T)):
        overflowed = any(map(math.isinf, field_T))
        symptoms[Fault.MAGNETOMETER_OVERFLOW if overflowed else Fault.MAGNETOMETER_SILENT] = "1 of 1 samples"
        return False
    recent_T.append(field_T)
    for name, readings in zip(AXES, zip(*recent_T, strict=True), strict=True):
        if readings.count(readings[0]) >= FEWEST_TO_BE_STUCK:
            symptoms[Fault.MAGNETOMETER_STUCK] = f"axis {name}"
            return False
    return True


def _screened_steps(
    samples_T: Array, present: NDArray[np.bool_] | None, noise_T: float, symptoms: Symptoms
) -> Array | None:
    good = samples_T if present is None else samples_T[present]
    squares = np.square(good[1:] - good[:-1])
    activity = np.add.reduce(squares).tolist()
    if 0 in activity and len(good) >= FEWEST_TO_BE_STUCK:
        symptoms[Fault.MAGNETOMETER_STUCK] = f"axis {AXES[activity.index(0)]}"
        return None
    steps = sorted(np.add.reduce(squares, axis=1).tolist())
    limit_T = _SPIKE_SIGMAS * noise_T + _SPIKE_STEPS * math.sqrt(steps[len(steps) // 4])
    if steps[-1] < limit_T**2:
        return samples_T
    # A running median follows any smooth motion, and ignores up to two spikes in a row.
    neighbours = sliding_window_view(np.pad(good, ((2, 2), (0, 0)), "reflect"), 5, axis=0)
    spikes = np.linalg.norm(good - np.median(neighbours, axis=2), axis=1) > limit_T / 2
    if present is not None and not spikes.any():
        return samples_T  # The long step was a gap.
    symptoms[Fault.MAGNETOMETER_SPIKING] = f"{spikes.sum()} of {len(samples_T)} samples"
    cleaned = np.diff(good[~spikes], axis=0)
    gaps = np.diff(np.flatnonzero(~spikes))
    if spikes.mean() > _MOST_SPIKES or (np.linalg.norm(cleaned, axis=1) > limit_T * gaps).any():
        return None
    samples_T = samples_T.copy()
    samples_T[np.flatnonzero(spikes) if present is None else np.flatnonzero(present)[spikes]] = np.nan
    return samples_T
