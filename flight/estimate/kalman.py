"""What the Kalman filters share."""

import numpy as np

from astro.vectors import Array


class StateLayout:
    """Hands out the places in a state vector, in order."""

    def __init__(self, after: int = 0) -> None:
        self.size = after

    def take(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)


def correct(state: Array, covariance: Array, rows: Array, residuals: Array) -> Array:
    """In place, for rows and residuals whose noise is 1. Returns the innovations, in their own sigmas."""
    projected = np.dot(rows, covariance)
    innovation = np.dot(projected, rows.T)
    innovation.flat[:: len(rows) + 1] += 1
    # Whitened, the correction is a product with its own transpose, so the covariance stays symmetric.
    whitening = np.linalg.inv(np.linalg.cholesky(innovation))
    projected, surprise = np.dot(whitening, projected), np.dot(whitening, residuals)
    state += np.dot(surprise, projected)
    covariance -= np.dot(projected.T, projected)
    return np.asarray(surprise)
