"""Whether the offset stays put through a log. One that moves looks like poor coverage, or like noise.

A move is fitted as if it were an actuator that switches, and is believed only if it explains most of the misfit.
"""

from typing import NamedTuple

import numpy as np

from astro.vectors import Array
from ground.calibration.actuators import first_fields
from ground.calibration.ellipsoid import Ellipsoid, Samples, fit_ellipsoid

_MOST_ROWS, _FEWEST_ROWS, _BLOCKS = 1500, 15, 6
_CLEAN, _EXPLAINED, _LEAST_MOVE, _CLEAR_SIGMAS = 0.006, 0.5, 0.02, 4.0


class Move(NamedTuple):
    share: float  # Of the field.
    size: Array
    row: int | None  # The first after a step; None for a drift or several steps.


def find_move(samples: Samples) -> Move | None:
    rows = np.unique(np.linspace(0, len(samples.readings) - 1, _MOST_ROWS).astype(int))
    samples, count = samples.at(rows), len(rows)
    if count < 3 * _FEWEST_ROWS:
        return None
    steady = _fit(samples, np.zeros((count, 0)))
    if steady[1] < _CLEAN * steady[0].radius:
        return None
    places, step = np.arange(count), _likeliest_step(samples)
    shapes = [(places >= step)[:, None], places[:, None] / count]
    if count >= _BLOCKS * 2 * _FEWEST_ROWS:
        shapes.append(places[:, None] * _BLOCKS // count == np.arange(1, _BLOCKS))
    fits = [_fit(samples, shape.astype(float)) for shape in shapes]
    for kind in np.argsort(
        [misfit * shape.shape[1] ** 0.5 for (_, misfit), shape in zip(fits, shapes, strict=True)]
    ):
        (fit, misfit), own = fits[kind], samples.states.shape[1]
        largest = own + np.linalg.norm(fit.fields[own:], axis=1).argmax()
        size = float(np.linalg.norm(fit.fields[largest]))
        clear = size > max(
            _CLEAR_SIGMAS * fit.fields_covariance[largest, largest] ** 0.5, _LEAST_MOVE * fit.radius
        )
        if misfit < _EXPLAINED * steady[1] and clear:
            return Move(size / fit.radius, fit.fields[largest], int(rows[step]) if kind == 0 else None)
    return None


def _fit(samples: Samples, shape: Array) -> tuple[Ellipsoid, float]:
    """And the misfit of all but the worst twentieth, in the readings' unit."""
    samples = samples._replace(states=np.hstack([samples.states, shape - shape.mean(axis=0)]))
    fit = fit_ellipsoid(samples, first_fields(samples.readings, samples.states))
    errors = np.linalg.norm(fit.corrected(samples), axis=1) - samples.strength
    return fit, float(np.quantile(np.abs(errors), 0.95) / np.linalg.norm(fit.matrix, 2))


def _likeliest_step(samples: Samples) -> int:
    """Where two spheres, one before and one after, fit best. A sphere is linear in |b|^2, so this is quick."""
    centred = samples.readings - np.median(samples.readings, axis=0)
    centred /= np.median(np.linalg.norm(centred, axis=1)) + 1e-30
    strength = np.square(samples.strength / samples.strength.mean())
    terms = np.column_stack([centred, np.ones(len(centred)), strength, np.square(centred).sum(axis=1)])
    terms[terms[:, -1] > 100] = 0  # Spikes.
    before = np.cumsum(terms[:, :, None] * terms[:, None, :], axis=0)

    def left_over(sums: Array) -> Array:
        fitted = np.linalg.solve(sums[:, :-1, :-1] + 1e-6 * np.eye(5), sums[:, :-1, -1:])
        return np.asarray(sums[:, -1, -1] - (sums[:, -1:, :-1] @ fitted).ravel())

    return (
        int((left_over(before) + left_over(before[-1] - before))[_FEWEST_ROWS:-_FEWEST_ROWS].argmin())
        + _FEWEST_ROWS
        + 1
    )
