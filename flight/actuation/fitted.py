"""The back end for each value of `spacecraft.actuators`."""

from flight.actuation.backend import Actuators
from flight.actuation.cores.backend import CoreBackEnd
from flight.actuation.rods.backend import RodBackEnd
from mission.flight_profile import FlightProfile

_BACK_ENDS: dict[str, type[Actuators]] = {"lpmt": CoreBackEnd, "rods": RodBackEnd}


def back_end_of(profile: FlightProfile) -> type[Actuators]:
    return _BACK_ENDS[profile.spacecraft.actuators]
