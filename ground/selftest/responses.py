"""What each actuator should do to the magnetometer, and what it was seen to do."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from astro.dipole import along_axis, dipole_field
from astro.vectors import Array, scale
from hal import Clock, Magnetometer

__all__ = ["Meter", "Response", "Tick", "field_nT_per_Am2", "rounds"]

Tick = Callable[[str], None]  # Says what is being done. It raises if the user has interrupted.

_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 8
_FEWEST_SAMPLES, _MOST_SAMPLES = 6, 150
# An actuator's field over its standard error: what is planned for, what will do, and what decides nothing.
_PLANNED_SIGMAS, _ENOUGH_SIGMAS, _FEWEST_SIGMAS = 11.0, 8.0, 5.0
# With noise well under one count, averaging does not remove the rounding.
_DITHERING_NOISE_NT, _ROUNDING_NT = 30.0, 18.0


@dataclass(frozen=True)
class Meter:
    magnetometer: Magnetometer
    clock: Clock

    def samples_nT(self, count: int) -> Array:
        """As fast as the chip gives them. Overflows are left out; if half overflow, so are all."""
        samples = np.array([self.magnetometer.read() for _ in range(count)]) * 1e9
        finite = np.isfinite(samples).all(axis=1)
        return np.asarray(samples[finite & (2 * finite.sum() > count)])

    def mean_nT(self, count: int) -> Array:
        samples = self.samples_nT(count)
        return np.asarray(samples.mean(axis=0)) if len(samples) else np.full(3, np.nan)


@dataclass
class Response:
    """Each round measures the field of `dipole_Am2` twice: from the step to positive, and to negative.

    A steady drift adds to one as much as it takes from the other.
    """

    name: str
    axis: int
    slot: int
    dipole_Am2: float
    expected_nT: Array
    noise_nT: float
    steps_per_field: int
    rounds_nT: list[tuple[Array, Array]] = field(default_factory=list)

    @property
    def samples(self) -> int:
        """How many to average on each side of a step."""
        wanted = (
            _PLANNED_SIGMAS * self.noise_nT / self.steps_per_field / self._size_nT
        ) ** 2 / _FEWEST_ROUNDS
        return min(max(math.ceil(wanted), _FEWEST_SAMPLES), _MOST_SAMPLES)

    def record(self, positive_step_nT: Array, negative_step_nT: Array) -> None:
        if np.isfinite([positive_step_nT, negative_step_nT]).all():
            self.rounds_nT.append(
                (positive_step_nT / self.steps_per_field, -negative_step_nT / self.steps_per_field)
            )

    @property
    def field_nT(self) -> Array:
        return np.asarray(np.mean(self.rounds_nT, axis=(0, 1)))

    @property
    def imbalance_nT(self) -> Array:
        """Zero if it steps equally both ways, and `field_nT` if only to positive."""
        positive, negative = np.mean(self.rounds_nT, axis=0)
        return np.asarray((positive - negative) / 2)

    @property
    def error_nT(self) -> float:
        """Of each component of `field_nT`: from the noise, or the rounds' scatter if that is more."""
        count = len(self.rounds_nT)
        if count < _FEWEST_ROUNDS:
            return math.inf
        from_noise = self.noise_nT / self.steps_per_field / math.sqrt(self.samples * count)
        from_scatter = math.sqrt(np.var(self.rounds_nT, axis=0, ddof=1).mean() / (2 * count))
        return max(from_noise, from_scatter, _ROUNDING_NT if self.noise_nT < _DITHERING_NOISE_NT else 0.0)

    def resolved(self, sigmas: float = _FEWEST_SIGMAS) -> bool:
        return self._size_nT >= sigmas * self.error_nT

    @property
    def _size_nT(self) -> float:
        return float(np.linalg.norm(self.expected_nT))


def rounds(responses: list[Response]) -> Iterator[str]:
    """The name of each round, until every response is clear."""
    for number in range(1, _MOST_ROUNDS + 1):
        yield f"pulsing, round {number} of {_FEWEST_ROUNDS} to {_MOST_ROUNDS}"
        if all(response.resolved(_ENOUGH_SIGMAS) for response in responses):
            return


def field_nT_per_Am2(axis: int, position_m: tuple[float, float, float]) -> Array:
    """From the position alone, so that an earlier calibration cannot vouch for itself."""
    return np.array(scale(dipole_field(along_axis(axis, 1.0), scale(position_m, -1)), 1e9))
