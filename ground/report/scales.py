"""Axes for quantities that span several decades."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

__all__ = ["SignedLog", "log_axis"]

_MAX_DECADES = 4


def log_axis(values: NDArray[np.float64], include: float) -> dict[str, Any]:
    """A log axis that spans the values and the level `include`. Values near zero run off the bottom."""
    shown = np.append(values, include)
    shown = shown[np.isfinite(shown) & (shown > 0)]
    low, high = np.log10([shown.min(), shown.max()]) if shown.size else (0.0, 0.0)
    if include > 0:
        low = max(low, math.log10(include) - _MAX_DECADES + 1)
    mantissas = (1, 2, 5) if high - low < 3 else (1,)
    ticks = [m * 10.0**power for power in range(math.floor(low) - 1, math.ceil(high) + 1) for m in mantissas]
    return {
        "type": "log",
        "range": [low - 0.2, high + 0.2],
        "tickvals": ticks,
        "ticktext": [_label(tick) for tick in ticks],
    }


@dataclass(frozen=True)
class SignedLog:
    """A scale that is logarithmic for both signs and linear through zero, inside its smallest tick."""

    smallest_power: int
    peak: float
    signed: bool

    @classmethod
    def fitting(cls, values: NDArray[np.float64], *, signed: bool = True) -> Self:
        """The scale that resolves the smallest non-zero value, as far as four decades allow."""
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
        if not sizes.size:
            return cls(smallest_power=0, peak=1.0, signed=signed)
        peak = float(sizes.max())
        small_power = math.floor(math.log10(sizes.min()))
        top_power = math.floor(math.log10(peak))
        return cls(max(small_power, top_power - _MAX_DECADES + 1), peak, signed)

    def position(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Where values are drawn, in decades. The factor of 4 sets the smallest tick a decade from zero."""
        return np.asarray(np.arcsinh(4 * values / 10.0**self.smallest_power) / math.log(10))

    def axis(self) -> dict[str, Any]:
        sizes = 10.0 ** np.arange(self.smallest_power, math.ceil(math.log10(self.peak)) + 1)
        ticks = np.concatenate([-sizes[::-1] if self.signed else [], [0], sizes], dtype=np.float64)
        # A peak well into a decade is easier to read with the next tick above it.
        highest = sizes[-1] if self.peak > 0.3 * sizes[-1] else self.peak
        top = float(self.position(np.array(highest))) + 0.15
        return {
            "range": [-top if self.signed else -0.1, top],
            "tickvals": self.position(ticks).tolist(),
            "ticktext": [_label(tick) for tick in ticks],
            "zeroline": True,
        }


def _label(value: float) -> str:
    return f"{value:g}".replace("-", "\N{MINUS SIGN}")
