"""A Helmholtz cage of square coils (Brewer 2012): design, playback of a field, and sensor sweeps."""

from ground.cage.coils import CoilPair
from ground.cage.description import Cage, load_cage
from ground.cage.design import Design, design_pair
from ground.cage.playback import Playback, play
from ground.cage.programme import Programme, from_log, from_orbit
from ground.cage.rehearsal import Tracking, rehearse
from ground.cage.sweep import Sweep, sweep

__all__ = [
    "Cage",
    "CoilPair",
    "Design",
    "Playback",
    "Programme",
    "Sweep",
    "Tracking",
    "design_pair",
    "from_log",
    "from_orbit",
    "load_cage",
    "play",
    "rehearse",
    "sweep",
]
