"""The back end for each value of `spacecraft.actuators`."""

from flight.actuators.backend import Actuators
from flight.actuators.cores.backend import CoreBackEnd
from flight.actuators.rods.backend import RodBackEnd
from mission.flight_profile import FlightProfile

_BACK_ENDS: dict[str, type[Actuators]] = {"lpmt": CoreBackEnd, "rods": RodBackEnd}


def back_end_of(profile: FlightProfile) -> type[Actuators]:
    return _BACK_ENDS[profile.spacecraft.actuators]
