"""What a log shows of its own magnetometer: the noise, and the hard-iron offset."""

import math
from collections.abc import Iterable

import numpy as np

from astro.vectors import Array
from ground.replay.recording import Recording

_BLOCK_SAMPLES, _MOST_BLOCKS = 12, 400
_LEAST_NOISE_SHARE = 1e-4  # Of the reading, so that a noiseless log still has a scale.
_STEADY_S, _STEADY_SAMPLES = 120.0, 12  # Along an orbit, the field's strength is nearly linear for this long.
# A direction shows its offset if the field swings along it by this much of the noise, the reading and the
# widest swing. Less is the orbit's own curve, or soft iron.
_SWING_NOISES, _SWING_OF_READING, _SWING_OF_WIDEST = 3.0, 0.01, 0.15
_WILD_MISFITS = 6.0


def noise_T(recording: Recording) -> float:
    """One axis, 1 sigma. In any steady spin and with any offset, b3 - b0 is a fixed multiple of b2 - b1."""
    stride = max(_BLOCK_SAMPLES, len(recording.time_s) // _MOST_BLOCKS)
    sigmas_T = []
    for start_s in recording.time_s[::stride]:
        block = recording.field_at(start_s + recording.period_s * np.arange(_BLOCK_SAMPLES))
        outer, inner = block[3:] - block[:-3], block[2:-1] - block[1:-2]
        whole = np.isfinite(outer + inner)
        outer, inner = outer[whole], inner[whole]
        if inner.any():
            multiple = outer @ inner / (inner @ inner)
            sigmas_T.append(math.sqrt(np.mean((outer - multiple * inner) ** 2) / (2 + 2 * multiple**2)))
    floor_T = _LEAST_NOISE_SHARE * _usual_strength_T(recording)
    return max(float(np.median(sigmas_T or [0.0])), floor_T)


def offset_from_turning_T(recording: Recording, noise: float) -> tuple[Array, int]:
    """The offset that keeps the strength smooth as the sensor turns, and in how many directions it shows."""
    span_s = max(_STEADY_S, _STEADY_SAMPLES * recording.period_s)
    edges = np.flatnonzero(np.diff(recording.time_s // span_s)) + 1
    pieces = zip(np.split(recording.field_T, edges), np.split(recording.time_s, edges), strict=True)
    return _centre_T(recording, pieces, noise)


def offset_from_strength_T(recording: Recording, strength_T: Array, noise: float) -> tuple[Array, int]:
    """The same, from the strength that the field is known to have at each sample."""
    return _centre_T(recording, [(recording.field_T, (strength_T / strength_T.max()) ** 2)], noise)


def _centre_T(recording: Recording, pieces: Iterable[tuple[Array, Array]], noise: float) -> tuple[Array, int]:
    """Solves |b|^2 = 2 b.offset + |field|^2 - |offset|^2, the field's term being linear in each piece's trend."""
    reading_T = _usual_strength_T(recording)
    rows = np.vstack([_detrended(field_T / reading_T, trend) for field_T, trend in pieces])
    least_swing = max(_SWING_NOISES * noise / reading_T, _SWING_OF_READING)
    for _ in range(2):  # The second time, without spikes.
        variances, directions = np.linalg.eigh(rows[:, :3].T @ rows[:, :3] / len(rows))
        shown = variances > max(least_swing**2, _SWING_OF_WIDEST**2 * variances[-1])
        basis = directions[:, shown]
        centre = basis @ (rows[:, 3] @ rows[:, :3] @ basis / (len(rows) * variances[shown]))
        misfits = np.abs(rows[:, 3] - rows[:, :3] @ centre)
        rows = rows[misfits <= _WILD_MISFITS * np.quantile(misfits, 0.75)]
    return centre * reading_T, int(shown.sum())


def _detrended(field: Array, trend: Array) -> Array:
    """Rows of b and |b|^2 / 2, less their best straight line. Readings far from the rest are left out."""
    distances = np.linalg.norm(field - np.median(field, axis=0), axis=1)
    sane = distances <= 3 * np.quantile(distances, 0.9)
    rows = np.column_stack([field, np.square(field).sum(axis=1) / 2])[sane]
    line = np.column_stack([np.ones(len(rows)), trend[sane] - trend[0]])
    left: Array = rows - line @ np.linalg.lstsq(line, rows, rcond=None)[0]
    return left


def _usual_strength_T(recording: Recording) -> float:
    return float(np.median(np.linalg.norm(recording.field_T, axis=1)))
