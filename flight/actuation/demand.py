"""What a control law asks of the actuators."""

from typing import NamedTuple

from astro.vectors import ZERO, Vec3
from flight.vocabulary import CoreGroup


class Demand(NamedTuple):
    dipole_Am2: Vec3
    cores: CoreGroup
    hysteresis: float = 0.5  # A level changes once the demand is this many steps away; 0.5 is plain rounding.


NEUTRAL = Demand(ZERO, CoreGroup.VERNIER)
