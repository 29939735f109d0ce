"""Commands that read and change profile keys."""

from typing import Annotated, NamedTuple

from astro.vectors import Vec3
from flight.commands.declaration import dangerous, routine
from flight.link.downlink import Downlink
from flight.protocol.layout import Wire
from flight.protocol.telemetry import ParameterValue
from flight.store.parameters import Tuner
from flight.store.state import StateKeeper
from hal import Clock
from mission.flight_profile import FlightProfile
from mission.parameters import as_toml, find, flight_parameters

_Key = Annotated[str, Wire("48s", "A profile key, as in point.attitude_deg.")]


@routine
class Get(NamedTuple):
    """Report a parameter's value."""

    key: _Key

    def run(self, profile: FlightProfile, downlink: Downlink, clock: Clock) -> str:
        value = as_toml(find(self.key, flight_parameters()).read(profile))
        downlink.send(ParameterValue(clock.monotonic(), self.key, value))
        return f"{self.key} = {value}"


@dangerous
class Set(NamedTuple):
    """Change a parameter, within its range."""

    key: _Key
    value: Annotated[str, Wire("800s", "The value, as in a profile.")]

    def run(self, tuner: Tuner) -> str:
        value = find(self.key, flight_parameters()).parsed(self.value)
        tuner.change({self.key: value})
        return f"{self.key} = {as_toml(value)}"


@dangerous
class Defaults(NamedTuple):
    """Put every parameter back as the profile has it, the calibration included."""

    def run(self, tuner: Tuner, keeper: StateKeeper) -> str:
        count = len(keeper.state.parameters)
        tuner.replace({})
        keeper.state.proven_parameters = {}
        return f"{count} put back"


@dangerous
class Cycle(NamedTuple):
    """Change how often the sensors are read and the actuators set."""

    period_s: Annotated[float, Wire("d", "Length of one cycle.", 0.5, 120)]
    charge_s: Annotated[float, Wire("d", "Time that a capacitor takes to charge; 0 leaves it.", 0, 120)] = 0.0

    def run(self, profile: FlightProfile, tuner: Tuner) -> str:
        charge_s = self.charge_s or profile.lpmt.charge_s
        tuner.change({"cycle.period_s": self.period_s, "lpmt.charge_s": charge_s})
        return f"the cycle is {self.period_s:g} s"


class Windows(NamedTuple):
    """Change the intervals of orbit in which `bias` and `polar` pull harder. See [bias] in the parameters."""

    polar_window_deg: Annotated[
        float, Wire("d", "Latitude before the most northerly point at which it opens.", 0, 60)
    ]
    polar_offset_deg: Annotated[float, Wire("d", "How much earlier it opens in `bias`.", 0, 60)]
    equator_window_deg: Annotated[float, Wire("d", "Width of each equatorial window.", 0, 60)]
    equator_offset_deg: Annotated[float, Wire("d", "Latitude of its centre, before the crossing.", -45, 45)]

    def run(self, tuner: Tuner) -> str:
        tuner.change({f"bias.{name}": value for name, value in self._asdict().items()})
        return "windows changed"


@dangerous
class Calibration(NamedTuple):
    """Replace the magnetometer's offset and matrix together."""

    offset_nT: Annotated[Vec3, Wire("d", "Hard-iron offset.", -1e6, 1e6)]
    row_x: Annotated[Vec3, Wire("d", "The matrix's first row.", -10, 10)]
    row_y: Annotated[Vec3, Wire("d", "Its second.", -10, 10)]
    row_z: Annotated[Vec3, Wire("d", "Its third.", -10, 10)]

    def run(self, tuner: Tuner) -> str:
        tuner.change({"calibration.offset_nT": self.offset_nT, "calibration.matrix": self[1:]})
        return "calibration changed"
