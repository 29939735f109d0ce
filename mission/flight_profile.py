"""The part of a profile that flies."""

from msgspec import Struct, field

from mission.control import Cycle, Detumble, Faults, Filter, Modes, Position
from mission.link import Link
from mission.plans.compass import Compass
from mission.plans.nadir import Nadir
from mission.plans.pointing import Bias, Point
from mission.plans.spin import Spin
from mission.plans.sun import Sun
from mission.rods import Rods
from mission.spacecraft import Calibration, Lpmt, PlannedOrbit, Sensors, Spacecraft


class FlightProfile(Struct, kw_only=True):
    """Everything that the flight software is told before launch."""

    spacecraft: Spacecraft = field(default_factory=Spacecraft)
    orbit: PlannedOrbit = field(default_factory=PlannedOrbit)
    lpmt: Lpmt = field(default_factory=Lpmt)
    rods: Rods = field(default_factory=Rods)
    sensors: Sensors = field(default_factory=Sensors)
    calibration: Calibration = field(default_factory=Calibration)
    cycle: Cycle = field(default_factory=Cycle)
    modes: Modes = field(default_factory=Modes)
    detumble: Detumble = field(default_factory=Detumble)
    bias: Bias = field(default_factory=Bias)
    point: Point = field(default_factory=Point)
    spin: Spin = field(default_factory=Spin)
    nadir: Nadir = field(default_factory=Nadir)
    compass: Compass = field(default_factory=Compass)
    sun: Sun = field(default_factory=Sun)
    filter: Filter = field(default_factory=Filter)
    position: Position = field(default_factory=Position)
    link: Link = field(default_factory=Link)
    faults: Faults = field(default_factory=Faults)
    derived: frozenset[str] = frozenset()  # The keys that no one has set, and that follow `mission.rules`.

    @property
    def has_rods(self) -> bool:
        return self.spacecraft.actuators == "rods"

    @property
    def least_settle_s(self) -> float:
        """For a short cycle, which cannot afford the margin that `rods.settle_s` has by default."""
        return max(0.01, 5 * self.rods.lag_s()) if "rods.settle_s" in self.derived else self.rods.settle_s

    @property
    def names_a_fallback(self) -> bool:
        """The team chose one, so it is judged as a part of the mission."""
        return self.modes.fallback != "none" and "modes.fallback" not in self.derived

    @property
    def actuators(self) -> Lpmt | Rods:
        """The table of those that are fitted."""
        return self.rods if self.has_rods else self.lpmt
