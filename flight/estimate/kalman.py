"""The one Kalman update. Each sensor is a measurement model: a function that gives a `Measurement`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from astro.vectors import Array, Vec3

FIELD_SENSOR, GYRO_SENSOR, LIGHT_SENSOR = "field", "gyro", "light"
EYE = np.eye(3)


class StateLayout:
    """Hands out the places in a state vector, in order."""

    def __init__(self, after: int = 0) -> None:
        self.size = after

    def take(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)


class Measurement(NamedTuple):
    name: str
    jacobian: Array  # Of the predicted reading, by the state. A row for each channel that is used.
    innovation: Array  # The reading, less that prediction.
    sigma: float  # The noise of each channel.
    channels: Sequence[int] = (0, 1, 2)


class Innovation(NamedTuple):
    measurement: Measurement
    test_ratio: float  # The normalised innovation squared, for each channel: about 1 when the model is right.


def update(state: Array, covariance: Array, measurements: Sequence[Measurement]) -> dict[str, Innovation]:
    """In place. Each measurement's test ratio is what is left once those before it have been used."""
    jacobian = np.concatenate([each.jacobian / each.sigma for each in measurements])
    innovation = np.concatenate([each.innovation / each.sigma for each in measurements])
    projected = jacobian.dot(covariance)
    expected = projected.dot(jacobian.T)
    expected.flat[:: len(jacobian) + 1] += 1
    # Whitened, the correction is a product with its own transpose, so the covariance stays symmetric.
    whitening = np.linalg.inv(np.linalg.cholesky(expected))
    projected, normalised = whitening.dot(projected), whitening.dot(innovation)
    state += normalised.dot(projected)
    covariance -= projected.T.dot(projected)
    squares, results = (normalised**2).tolist(), {}
    for each in measurements:
        if count := len(each.innovation):
            results[each.name], squares = Innovation(each, sum(squares[:count]) / count), squares[count:]
    return results


def biased_vector(
    name: str, state: Array, part: slice, bias: slice, reading: Vec3, sigma: float
) -> Measurement:
    """The model of a sensor that reads a part of the state plus its own bias, as a gyro does."""
    jacobian = np.zeros((3, len(state)))
    jacobian[:, part] = jacobian[:, bias] = EYE
    return Measurement(name, jacobian, reading - state[part] - state[bias], sigma)
