"""A robust local fit of an orbit to the field's magnitude."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

import numpy as np

from astro.constants import EARTH_RATE_RAD_S
from astro.igrf import field_ecef
from astro.vectors import Array
from flight.estimate.undated.path import Plane

_NOISE_T = 300e-9  # Model error and sensor bias together; the width of the Cauchy loss.
_INLIER_T = 750e-9  # Two and a half times that.
_CORRELATED_SAMPLES = 6  # The errors drift slowly, so about this many samples count as one.
_MOST_ITERATIONS, _SETTLED_RAD = 9, math.radians(0.03)  # Far below what the data can tell.
_LONGEST_STEP_RAD = math.radians(15)  # A longer one could leap to another minimum.
_NUDGE_RAD = 1e-4  # For finite differences: well above rounding, and well below any curvature.

# The unknowns and their prior sigmas. The first three are the orbit, in radians, and are all but free.
_PHASE, _DRIFT, _LONGITUDE = range(3)  # Drift is the phase gained in one orbit.
_ECCENTRICITY, _GAIN, _OFFSET = slice(3, 5), 5, 6  # The offset is in units of _NOISE_T.
_PRIOR = np.array([1.0, 0.1, 1.0, 0.002, 0.002, 0.01, 1.0])


class Guess(NamedTuple):
    """An orbit at the samples' epoch."""

    phase_rad: float  # From the ascending node.
    period_s: float
    node_longitude_rad: float

    def is_near(self, other: "Guess") -> bool:
        phase = math.remainder(self.phase_rad - other.phase_rad, math.tau)
        longitude = math.remainder(self.node_longitude_rad - other.node_longitude_rad, math.tau)
        return abs(phase) < math.radians(3) and abs(longitude) < math.radians(6)


@dataclass(frozen=True)
class Samples:
    plane: Plane
    date_utc_s: float
    epoch_s: float  # Monotonic, midway between the first sample and the last.
    elapsed_s: Array  # Since the epoch.
    magnitude_T: Array

    @property
    def westward_rad_s(self) -> float:
        """How fast the node moves over the ground."""
        return EARTH_RATE_RAD_S - self.plane.node_rate_rad_s

    def angles_rad(self, guess: Guess) -> tuple[Array, Array]:
        """The phase and the node's longitude at each sample."""
        phase = guess.phase_rad + math.tau / guess.period_s * self.elapsed_s
        return phase, guess.node_longitude_rad - self.westward_rad_s * self.elapsed_s


class Fit(NamedTuple):
    guess: Guess
    cost: float  # Twice the negative log of the posterior, less a constant.
    inlier_share: float
    scatter_T: float  # Robust, 1 sigma.
    phase_sigma_rad: float  # One orbit after the last sample.
    longitude_sigma_rad: float
    eccentricity: float


def magnitude_T(position_ecef_m: Array, date_utc_s: float) -> Array:
    magnitude: Array = np.linalg.norm(field_ecef(position_ecef_m, date_utc_s), axis=1)
    return magnitude


def refine(samples: Samples, guess: Guess, timed: bool) -> Generator[None, None, Fit]:
    """Reweighted Gauss-Newton, one iteration a step. If `timed`, the phase and period are held."""
    free = slice(_LONGITUDE if timed else _PHASE, None)
    nuisance = np.zeros(len(_PRIOR))
    for _ in range(_MOST_ITERATIONS):
        yield
        model_T, jacobian_T = _linearise(samples, guess)
        residual_T = samples.magnitude_T - model_T - jacobian_T @ nuisance
        # The loss is wide while the fit is poor, lest it lock on to the few samples that agree by chance.
        width_T = max(_NOISE_T, 2 * _scatter(residual_T))
        weighted = jacobian_T.T / (1 + (residual_T / width_T) ** 2) / (_CORRELATED_SAMPLES * width_T**2)
        covariance = np.zeros((len(_PRIOR), len(_PRIOR)))
        covariance[free, free] = np.linalg.inv((weighted @ jacobian_T + np.diag(_PRIOR**-2))[free, free])
        step = covariance @ (weighted @ residual_T - nuisance / _PRIOR**2)
        stride_rad = float(np.abs(step[: _LONGITUDE + 1]).max())
        step *= _LONGEST_STEP_RAD / max(stride_rad, _LONGEST_STEP_RAD)
        residual_T -= jacobian_T @ step
        nuisance[_LONGITUDE + 1 :] += step[_LONGITUDE + 1 :]
        guess = Guess(
            guess.phase_rad + float(step[_PHASE]),
            guess.period_s / (1 + float(step[_DRIFT]) / math.tau),
            guess.node_longitude_rad + float(step[_LONGITUDE]),
        )
        if stride_rad < _SETTLED_RAD:
            break

    misfit = 2 * np.log1p((residual_T / _NOISE_T) ** 2).sum() / _CORRELATED_SAMPLES
    covariance /= 4  # The loss is about twice as wide as the errors are.
    ahead = np.array([1.0, samples.elapsed_s[-1] / guess.period_s + 1])
    return Fit(
        guess,
        cost=float(misfit + np.sum((nuisance / _PRIOR) ** 2)),
        inlier_share=float(np.mean(np.abs(residual_T) < _INLIER_T)),
        scatter_T=_scatter(residual_T),
        phase_sigma_rad=math.sqrt(ahead @ covariance[:_LONGITUDE, :_LONGITUDE] @ ahead),
        longitude_sigma_rad=math.sqrt(covariance[_LONGITUDE, _LONGITUDE]),
        eccentricity=math.hypot(*nuisance[_ECCENTRICITY]),
    )


def _linearise(samples: Samples, guess: Guess) -> tuple[Array, Array]:
    """The magnitude on a circular orbit, and its derivatives by the unknowns."""
    phase, longitude = samples.angles_rad(guess)
    places = ((phase, longitude), (phase + _NUDGE_RAD, longitude), (phase, longitude + _NUDGE_RAD))
    directions = starmap(samples.plane.direction, places)
    radius_m = samples.plane.radius_m(guess.period_s)
    model, onward, eastward = (magnitude_T(radius_m * each, samples.date_utc_s) for each in directions)
    by_phase = (onward - model) / _NUDGE_RAD
    by_sinking = 3 * model  # Per fraction of the radius: the field falls off as its cube.
    cosine, sine = np.cos(phase), np.sin(phase)

    jacobian = np.empty((len(_PRIOR), len(model)))
    jacobian[_PHASE] = by_phase
    jacobian[_DRIFT] = by_phase * samples.elapsed_s / guess.period_s + by_sinking * (2 / 3) / math.tau
    jacobian[_LONGITUDE] = (eastward - model) / _NUDGE_RAD
    jacobian[_ECCENTRICITY] = (
        by_sinking * cosine + 2 * by_phase * sine,
        by_sinking * sine - 2 * by_phase * cosine,
    )
    jacobian[_GAIN] = model
    jacobian[_OFFSET] = _NOISE_T
    return model, jacobian.T


def _scatter(residual: Array) -> float:
    """The sigma of a normal distribution with the same median size."""
    return 1.483 * float(np.sort(np.abs(residual))[len(residual) // 2])
