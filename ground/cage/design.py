"""What a pair of coils gives, and what it asks of its supply."""

from dataclasses import dataclass

import numpy as np

from ground.cage.coils import BEST_SPACING, CoilPair

_HOT_COPPER = 1.157  # Resistance at 60 C over that at 20 C.


@dataclass(frozen=True)
class Design:
    side_m: float
    spacing_m: float
    best_spacing_m: float
    mG_per_A: float
    cube_within_1_percent_m: float
    cube_within_5_percent_m: float
    wire_m: float
    resistance_ohm: float
    inductance_H: float
    time_constant_s: float
    field_mG: float
    current_A: float
    voltage_V: float
    hot_voltage_V: float
    power_W: float
    hot_power_W: float


def design_pair(pair: CoilPair, field_mG: float = 2000.0, current_A: float | None = None) -> Design:
    """The supply's needs are for `current_A` if it is given, and otherwise for `field_mG`."""
    gain, ohms = pair.centre_mG_per_A, pair.resistance_ohm
    amps = field_mG / gain if current_A is None else current_A
    return Design(
        side_m=pair.side_m,
        spacing_m=pair.spacing_m,
        best_spacing_m=BEST_SPACING * pair.side_m,
        mG_per_A=gain,
        cube_within_1_percent_m=_uniform_cube_m(pair, 1),
        cube_within_5_percent_m=_uniform_cube_m(pair, 5),
        wire_m=pair.wire_m,
        resistance_ohm=ohms,
        inductance_H=pair.inductance_H,
        time_constant_s=pair.inductance_H / ohms,
        field_mG=amps * gain,
        current_A=amps,
        voltage_V=amps * ohms,
        hot_voltage_V=amps * ohms * _HOT_COPPER,
        power_W=amps**2 * ohms,
        hot_power_W=amps**2 * ohms * _HOT_COPPER,
    )


def _uniform_cube_m(pair: CoilPair, percent: float) -> float:
    """The edge of the largest centred cube within the tolerance. By symmetry one octant will do."""
    octant = np.mgrid[0:0.5:7j, 0:0.5:7j, 0:0.5:7j].reshape(3, -1).T
    fits_m, fails_m = 0.0, pair.side_m
    for _ in range(16):
        edge_m = (fits_m + fails_m) / 2
        if pair.departure_percent(octant * edge_m).max() <= percent:
            fits_m = edge_m
        else:
            fails_m = edge_m
    return fits_m
