"""A sensor's gain, offset and saturation, from a staircase of field along each axis."""

from dataclasses import dataclass

import numpy as np

from astro.vectors import Array
from ground.cage.controller import Controller
from ground.cage.description import Cage
from ground.cage.rig import Rig, off_afterwards
from ground.cage.units import AXES
from hal import HardwareError
from userfiles import InputError

_POINTS = 41
_MIN_SPAN_MG = 200
_LEAST_GAIN = 0.2
_LEAST_LINEAR_POINTS = 3


@dataclass(frozen=True)
class Response:
    """reading = gain x field + offset. Saturation is the applied field; None if it was not reached."""

    gain: float
    offset_mG: float
    saturates_below_mG: float | None
    saturates_above_mG: float | None
    residual_mG: float


@dataclass(frozen=True, eq=False)
class Sweep:
    applied_mG: Array  # (axis, point), along the axis being swept.
    read_mG: Array
    responses: list[Response]
    warnings: list[str]


def sweep(cage: Cage, rig: Rig, span_mG: float = 1500.0) -> Sweep:
    """From minus to plus the span, with the other axes held at zero. Raises InputError or HardwareError."""
    if rig.sensor is None:
        raise InputError("there is nothing to sweep: sensor.chip is none in the cage file.")
    if span_mG < _MIN_SPAN_MG:
        raise InputError(f"--span must be at least {_MIN_SPAN_MG}mG, or noise would pass for saturation.")
    wanted_mG = np.eye(3)[:, None, :] * np.linspace(-span_mG, span_mG, _POINTS)[:, None]
    applied_mG, read_mG = np.empty((2, 3, _POINTS))
    controller = Controller(cage, rig, closed_loop=True)
    with off_afterwards(rig.supplies):
        controller.start()
        if shortfall := controller.shortfall(wanted_mG.reshape(-1, 3)):
            raise InputError(f"the sweep is out of reach: {shortfall}. Lower --span.")
        for axis, point in np.ndindex(3, _POINTS):
            controller.command(wanted_mG[axis, point].tolist())
            controller.settle()
            controller.channels[axis].check()
            # The model stands in where the reference is absent or overflows.
            seen_mG = controller.average(rig.reference)[axis] if rig.reference else np.nan
            applied_mG[axis, point] = seen_mG if np.isfinite(seen_mG) else controller.modelled_mG()[axis]
            read_mG[axis, point] = controller.average(rig.sensor)[axis]
    responses = [fit_response(*each) for each in zip(AXES, applied_mG, read_mG, strict=True)]
    warnings = (
        [] if rig.reference else ["there is no reference, so the results include the cage's own errors"]
    )
    return Sweep(applied_mG, np.where(np.isfinite(read_mG), read_mG, np.nan), responses, warnings)


def fit_response(name: str, applied_mG: Array, read_mG: Array) -> Response:
    """`applied_mG` rises. A saturated sensor may hold its last value, or read as infinity."""
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes = np.nan_to_num(np.diff(read_mG) / np.diff(applied_mG), nan=0, posinf=0, neginf=0)
    steep = slopes[np.abs(slopes) > _LEAST_GAIN]
    follows = slopes / np.median(steep) > 0.5 if len(steep) else np.zeros(len(slopes), bool)
    linear = np.flatnonzero(follows[:-1] & follows[1:]) + 1
    if len(linear) < _LEAST_LINEAR_POINTS:
        raise HardwareError(
            f"the sensor's {name} axis does not follow the cage's. Check sensor.mounting, or lower --span."
        )
    gain, offset_mG = np.polyfit(applied_mG[linear], read_mG[linear], 1)

    def saturation_mG(end: int, last_following: int) -> float | None:
        if follows[end]:
            return None
        knee_mG, last_mG = float((read_mG[end] - offset_mG) / gain), float(applied_mG[last_following])
        # One that overflows or folds back has no plateau for the line to meet.
        return knee_mG if abs(knee_mG - last_mG) <= np.diff(applied_mG).max() else last_mG

    residuals_mG = read_mG[linear] - gain * applied_mG[linear] - offset_mG
    return Response(
        float(gain),
        float(offset_mG),
        saturation_mG(0, linear[0] - 1),
        saturation_mG(-1, linear[-1] + 1),
        float(residuals_mG.std()),
    )
