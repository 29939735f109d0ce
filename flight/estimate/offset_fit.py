"""The magnetometer's offset from the strength of its readings alone, with no knowledge of attitude.

The readings lie at the field's strength from the offset. What is not known of that strength changes slowly,
so it is treated as correlated noise, and whatever changes faster than that places the centre.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from astro.vectors import Array

_ITERATIONS, _CONVERGED_T = 15, 20e-9  # Far below the noise, which it reaches in about five.
_ROWS_PER_STEP = 40  # More would end a fit sooner, and lengthen the slowest cycle.
_WORST_MISFIT = 2.5  # Mean square, in sigmas.
_RIVAL_COST = 16.0  # Another centre is ruled out once it fits worse by this sum of squares.
_LARGEST_SIGMA_T = 6e-6  # A vaguer fit could do as much harm as the offset.
_LEAST_SPREAD = 0.2  # Of the strength. A sensor that has gone weak never spreads so far.
_CLEAR_SIGMAS = 3.0  # Fewer would correct offsets that are not there.
# The strength is not truly random: along a spin axis the field rises and falls in step with it, orbit after orbit.
_IN_STEP = 3.0  # So its errors count this many times over.
_SHARP_T, _GROSS_SIGMAS = 2e-6, 4.0  # A direction is corrected if it is known this well, or is this far out.


class Strength(NamedTuple):
    """What is believed of the field's strength at each reading."""

    expected_T: Array | float
    errors: tuple[tuple[float, float], ...]  # Each one's sigma in T, and the seconds that it lasts.
    patterns_T: tuple[Array, ...] = ()  # Errors of a known shape, at one sigma.


class OffsetFit(NamedTuple):
    offset_T: Array
    sigma_T: float  # In the worst direction.
    at_least_T: float  # The size that is left when three sigma is taken off each direction.
    evidence: float  # How much worse no offset at all fits, as a sum of squares.


def fit_offset(
    times_s: Array, readings_T: Array, noise_T: Array, strength: Strength
) -> Generator[None, None, OffsetFit | None]:
    """None unless one offset, and only one, explains the readings. It yields between short steps."""
    middle_T, typical_T = readings_T.mean(axis=0), float(np.mean(strength.expected_T))
    # Each half by itself, since the step at which a sensor fails would pass for a spread.
    spread_T2 = min(half.var(axis=0).sum() for half in np.array_split(readings_T, 2))
    if spread_T2 < (_LEAST_SPREAD * typical_T) ** 2:
        return None
    whiten = np.zeros((len(times_s), len(times_s)))
    yield from _fill_whitening(whiten, times_s, noise_T, strength)
    # A spin about one axis draws a ring, whose centre may lie on either side.
    flattest = np.linalg.eigh(np.cov(readings_T.T))[1][:, 0]
    starts_T = (middle_T + side * typical_T * flattest for side in (-1, 1))
    best, rival = sorted(
        (_descend(start_T, readings_T, strength, whiten) for start_T in starts_T), key=lambda c: c.cost
    )
    misfit = best.cost / (len(times_s) - 3)
    information = best.jacobian.T @ best.jacobian
    least = np.linalg.eigvalsh(information)[0] / max(misfit, 1.0)
    if not (misfit < _WORST_MISFIT and least > _LARGEST_SIGMA_T**-2):
        return None
    if rival.cost - best.cost < _RIVAL_COST and math.dist(rival.at_T, best.at_T) > least**-0.5:
        return None
    by_strength = np.linalg.solve(information, best.jacobian.T) @ whiten
    shapes_T = np.hstack(
        [by_strength * noise_T, by_strength @ np.reshape(strength.patterns_T, (-1, len(noise_T))).T]
    )
    fitted_T2 = np.linalg.inv(information)
    slow_T2 = fitted_T2 - shapes_T @ shapes_T.T  # What is left once noise and patterns are out.
    covariance_T2 = fitted_T2 + (_IN_STEP**2 - 1) * slow_T2
    variances_T2, axes = np.linalg.eigh(covariance_T2 * max(misfit, 1.0))
    sigmas_T, parts_T = np.sqrt(variances_T2), best.at_T @ axes
    parts_T *= (sigmas_T < _SHARP_T) | (np.abs(parts_T) > _GROSS_SIGMAS * sigmas_T)
    clear_T = np.maximum(np.abs(parts_T) - _CLEAR_SIGMAS * sigmas_T, 0)
    # A part that is no larger than its own uncertainty is as likely to do harm as good.
    trusted = parts_T**2 / (parts_T**2 + sigmas_T**2)
    uncorrected = whiten @ (np.linalg.norm(readings_T, axis=1) - strength.expected_T)
    evidence = float(uncorrected @ uncorrected - best.cost)
    return OffsetFit(axes @ (parts_T * trusted), float(sigmas_T[-1]), math.hypot(*clear_T), evidence)


def misfit_of(times_s: Array, readings_T: Array, noise_T: Array, strength: Strength) -> float:
    """How badly the readings' strengths fit as they stand, as a sum of squared sigmas."""
    whiten = np.zeros((len(times_s), len(times_s)))
    list(_fill_whitening(whiten, times_s, noise_T, strength))
    errors = whiten @ (np.linalg.norm(readings_T, axis=1) - strength.expected_T)
    return float(errors @ errors)


def _fill_whitening(whiten: Array, times_s: Array, noise_T: Array, strength: Strength) -> Iterator[None]:
    """The inverse of the Cholesky factor of the strength's covariance, which turns errors into independent sigmas.

    It is grown a row at a time, since whole matrices would take the flight process a megabyte more.
    """
    patterns_T = np.reshape(strength.patterns_T, (-1, len(times_s)))
    sigmas_T, lasts_s = np.transpose(strength.errors)
    for row, time_s in enumerate(times_s):
        apart = np.square((times_s[: row + 1] - time_s) / lasts_s[:, None])
        covariance_T2 = np.square(sigmas_T).dot(np.exp(-0.5 * np.minimum(apart, 100)))
        covariance_T2 += patterns_T[:, row].dot(patterns_T[:, : row + 1])
        earlier = whiten[:row, :row]
        shared_T = earlier.dot(covariance_T2[:row])
        own_T = math.sqrt(covariance_T2[row] + noise_T[row] ** 2 - shared_T.dot(shared_T))
        whiten[row, :row], whiten[row, row] = shared_T.dot(earlier) / -own_T, 1 / own_T
        if (len(times_s) - 1 - row) % _ROWS_PER_STEP == 0:
            yield


class _Centre(NamedTuple):
    at_T: Array
    cost: float
    jacobian: Array  # Of the errors, in sigmas.


def _descend(centre_T: Array, readings_T: Array, strength: Strength, whiten: Array) -> _Centre:
    """Gauss-Newton, to the nearest minimum."""
    for _ in range(_ITERATIONS):
        fields_T = readings_T - centre_T
        strengths_T = np.linalg.norm(fields_T, axis=1)
        errors = whiten @ (strengths_T - strength.expected_T)
        jacobian = whiten @ (fields_T / strengths_T[:, None])
        information = jacobian.T @ jacobian
        step_T = np.linalg.solve(information + np.eye(3) / (3 * _LARGEST_SIGMA_T) ** 2, jacobian.T @ errors)
        centre_T = centre_T + step_T
        if math.hypot(*step_T) < _CONVERGED_T:
            break
    return _Centre(centre_T, float(errors @ errors), jacobian)
