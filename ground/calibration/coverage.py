"""Whether a fit can be trusted, and how to turn the sensor if it cannot."""

import numpy as np

from astro.vectors import Array
from ground.calibration.ellipsoid import Ellipsoid, cloud_shape

__all__ = ["REFUSED_ABOVE", "WARNED_ABOVE", "advice", "doubt"]

WARNED_ABOVE = 0.01
REFUSED_ABOVE = 0.10

_MOST_NOISE = 0.28  # Of the radius. A ball of pure noise fits a sphere with 0.33 or more.
_MOST_GAIN_RATIO = 5.0
_LEAST_STEPS = 5  # In a radius. The last bit of a still sensor draws a cube, whose corners lie on a sphere.
_EVERY_WAY = "so that each of its six faces points along the field in turn, and through the poses between"


def doubt(fit: Ellipsoid, readings: Array) -> float:
    """The fit's uncertainty as a fraction of the field. It is infinite if no magnetometer is like that."""
    step = max(np.diff(np.unique(column)).min(initial=np.inf) for column in readings.T)
    if (
        fit.noise > _MOST_NOISE * fit.radius
        or fit.radius < _LEAST_STEPS * step
        or np.linalg.cond(fit.matrix) > _MOST_GAIN_RATIO
    ):
        return np.inf
    # An offset is wrong in every pose, and a gain along its own axis only.
    return max(fit.offset_sigma / fit.radius, fit.shape_sigma / 3)


def advice(readings: Array) -> str:
    """From the shape of the cloud alone, since the fit may be nonsense."""
    _, variances, axes = cloud_shape(readings)
    thin, middle, wide = np.sqrt(np.maximum(variances, 0.0))
    if middle < 0.25 * wide:
        return f"The readings lie near one line. Turn the sensor right round, {_EVERY_WAY}."
    if thin < 0.5 * middle:
        axis = int(np.abs(axes[:, 0]).argmax())
        name, others = "xyz"[axis], " and then ".join("xyz".replace("xyz"[axis], ""))
        return (
            f"The readings lie near one plane, as when the sensor is only tilted, or only turned about its "
            f"{name} axis. Turn it right round about {others}, so that +{name} and -{name} each point along "
            "the field."
        )
    return (
        f"The sensor lay still, took too few poses, or was in a field that changed. Turn it {_EVERY_WAY}, "
        "away from steel and currents."
    )
