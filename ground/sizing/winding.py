"""Copper wound in layers on a round former, and the core inside it."""

import math
from dataclasses import dataclass

import numpy as np

from astro.constants import MU0
from userfiles import InputError

COPPER_OHM_M = 1.724e-8  # Annealed, at 20 C.
_COPPER_KG_M3 = 8960.0
_MAX_LAYERS = 1000
_LEAST_SLENDERNESS = 5


@dataclass(frozen=True)
class Winding:
    turns: int
    layers: int
    wire_m: float
    resistance_ohm: float
    mass_kg: float
    turns_area_m2: float  # Summed over the turns.
    air_inductance_h: float


def disc_m2(diameter_m: float) -> float:
    return math.pi * diameter_m**2 / 4


def wind(turns: int, former_m: float, length_m: float, wire_m: float, copper_ohm_m: float) -> Winding:
    """`former_m` and `wire_m` are diameters. Turns touch, and the enamel has no thickness."""
    full, rest = divmod(turns, _turns_per_layer(length_m, wire_m))
    if full >= _MAX_LAYERS:
        raise InputError(f"the winding needs over {_MAX_LAYERS} layers. Use thinner wire or less of it.")
    counts = np.array([_turns_per_layer(length_m, wire_m)] * full + [rest] * (rest > 0), dtype=float)
    radii_m = former_m / 2 + wire_m * (np.arange(len(counts)) + 0.5)
    copper_m = math.tau * float(counts @ radii_m)
    # Two layers share only the flux that passes through the inner one.
    radius_m = math.sqrt(counts @ np.minimum.outer(radii_m, radii_m) ** 2 @ counts) / turns
    shape = math.hypot(min(length_m, turns * wire_m), len(counts) * wire_m) / radius_m
    wheeler = math.log(1 + math.pi / shape) + 1 / (2.3 + 1.6 * shape + 0.44 * shape**2)
    return Winding(
        turns=turns,
        layers=len(counts),
        wire_m=copper_m,
        resistance_ohm=copper_ohm_m * copper_m / disc_m2(wire_m),
        mass_kg=_COPPER_KG_M3 * copper_m * disc_m2(wire_m),
        turns_area_m2=math.pi * float(counts @ radii_m**2),
        air_inductance_h=MU0 * turns**2 * radius_m * wheeler,
    )


def turns_from(copper_m: float, former_m: float, length_m: float, wire_m: float) -> int:
    """The whole turns that a length of wire makes, each layer being longer than the last."""
    per_layer = _turns_per_layer(length_m, wire_m)
    full = int(
        (math.sqrt(former_m**2 + 4 * wire_m * copper_m / (math.pi * per_layer)) - former_m) / wire_m / 2
    )
    left_m = copper_m - math.pi * per_layer * full * (former_m + full * wire_m)
    return full * per_layer + int(left_m / (math.pi * (former_m + (2 * full + 1) * wire_m)))


def demagnetising_factor(length_m: float, diameter_m: float) -> float:
    if length_m < _LEAST_SLENDERNESS * diameter_m:
        raise InputError(f"the core must be at least {_LEAST_SLENDERNESS} diameters long for this model.")
    ratio = 2 * length_m / diameter_m
    return 4 * (math.log(ratio) - 1) / (ratio**2 - 4 * math.log(ratio))


def _turns_per_layer(length_m: float, wire_m: float) -> int:
    if wire_m > length_m:
        raise InputError("the wire is thicker than the winding is long.")
    return int(length_m / wire_m + 1e-9)
