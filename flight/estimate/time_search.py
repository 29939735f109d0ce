"""Finds a lost UTC: the time at which the elements predict the field strengths that were measured."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from astro.igrf import field_eci
from astro.orbit import Orbit
from astro.vectors import Array

# A day later the ground track nearly repeats, and the field with it. So the search stops at a day, and its last hours
# carry a cost in chi-squared. Less would let them rival their twins after a short gap; more would find them later.
SEARCHED_S, _LATE_S, _LATE_COST = 24 * 3600.0, 21 * 3600.0, 28.0
_KNOT_S, _KNOTS_A_STEP = 60.0, 256  # The strength is nearly straight between knots; a step takes a few ms.

# What a reading's strength may be wrong by, 1 sigma.
_NOISE_T, _BIAS_T, _GAIN = 150e-9, 600e-9, 0.01
_WANDER_T, _WANDER_S = 300e-9, 600.0

_LEAST_LEAD = 14.0  # In chi-squared, over any other time: odds of a thousand to one.
_MOST_MISFIT = 2.0  # Chi-squared for each reading.
_MOST_SIGMA_S = 20.0  # About a degree of orbit.
_SAME_ANSWER_S = 300.0  # The width of one minimum, so a rival must be further off.


class Match(NamedTuple):
    """The best time, and whether it fits well, sharply, and far better than any other."""

    utc_at_zero_s: float
    sigma_s: float
    certain: bool


def strengths_T(orbit: Orbit, utc_s: Array, degree: int) -> Array:
    return np.asarray(np.linalg.norm(field_eci(orbit.states(utc_s)[0], utc_s, degree), axis=1))


def search(
    orbit: Orbit, degree: int, earliest_s: float, times_s: Array, fields_body_T: Array
) -> Generator[None, None, Match]:
    """Tries each UTC of the monotonic clock's zero from `earliest_s` on, yielding between short steps.

    Raises DecayedOrbit.
    """
    knots_s = np.arange(times_s[0], times_s[-1] + SEARCHED_S + 2 * _KNOT_S, _KNOT_S)
    table_T = np.empty(len(knots_s))
    for start in range(0, len(knots_s), _KNOTS_A_STEP):
        part = slice(start, start + _KNOTS_A_STEP)
        table_T[part] = strengths_T(orbit, earliest_s + knots_s[part], degree)
        yield
    measured_T = np.linalg.norm(fields_body_T, axis=1)
    whitening = np.linalg.inv(np.linalg.cholesky(_covariance(times_s, fields_body_T)))
    trials_s, found = np.arange(0.0, SEARCHED_S, _KNOT_S), []
    for start in range(0, len(trials_s) - 1, _KNOTS_A_STEP):
        yield
        shifts_s = trials_s[start : start + _KNOTS_A_STEP + 1]
        misses = (measured_T - np.interp(shifts_s[:, None] + times_s, knots_s, table_T)) @ whitening.T
        found.append(_best_between(shifts_s, misses))
    shift_s, cost, sigma_s = np.concatenate(found, axis=1)
    score = cost + _LATE_COST * (shift_s > _LATE_S)
    best = score.argmin()
    lead = score[np.abs(shift_s - shift_s[best]) > _SAME_ANSWER_S].min() - score[best]
    misfit = cost[best] / len(times_s)
    certain = lead > _LEAST_LEAD * max(misfit, 1) and misfit < _MOST_MISFIT and sigma_s[best] < _MOST_SIGMA_S
    return Match(earliest_s + float(shift_s[best]), float(sigma_s[best]), bool(certain))


def _covariance(times_s: Array, fields_T: Array) -> Array:
    """Of the errors in strength. Bias and gain turn with the body, so the field's direction tells them apart."""
    along = fields_T / np.linalg.norm(fields_T, axis=1, keepdims=True)
    fixed_T = np.hstack((_BIAS_T * along, _GAIN * along * fields_T))
    wander = _WANDER_T**2 * np.exp(-np.abs(times_s[:, None] - times_s) / _WANDER_S)
    return np.asarray(_NOISE_T**2 * np.eye(len(times_s)) + wander + fixed_T @ fixed_T.T)


def _best_between(shifts_s: Array, misses: Array) -> Array:
    """The shift, chi-squared and sigma of the best fit between each trial and the next."""
    change = np.diff(misses, axis=0)
    steepness = np.maximum((change**2).sum(axis=1), math.ulp(1.0))
    share = np.clip(-(misses[:-1] * change).sum(axis=1) / steepness, 0, 1)
    cost = ((misses[:-1] + share[:, None] * change) ** 2).sum(axis=1)
    return np.array([shifts_s[:-1] + share * _KNOT_S, cost, _KNOT_S / np.sqrt(steepness)])
