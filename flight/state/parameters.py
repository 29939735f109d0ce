"""Changing a profile key in flight: load, validate, then activate."""

import copy
from collections.abc import Mapping
from functools import cache

from flight.link.events import Announce, Event
from mission.consistency import check_consistency
from mission.flight_profile import FlightProfile
from mission.parameters import Parameter, find, flight_parameters
from userfiles import InputError

# These say what was built, or matter only at the first boot.
_FIXED = ("lpmt.x_", "lpmt.y_", "lpmt.z_", "spacecraft.actuators", "modes.start", "modes.hold")
_FITTED = ("sensors.light", "sensors.gyro", "sensors.horizon", "sensors.ideal_attitude")


@cache
def tunable_parameters() -> dict[str, Parameter]:
    return {
        key: p for key, p in flight_parameters().items() if not key.startswith(_FIXED) and key not in _FITTED
    }


def activate(profile: FlightProfile, changes: Mapping[str, object]) -> dict[str, object]:
    """Apply all of the changes or none, and return them in their declared types. Raises InputError."""
    trial, checked = copy.deepcopy(profile), {}
    for key, value in changes.items():
        parameter = find(key, flight_parameters())
        if key not in tunable_parameters():
            raise InputError(f"{key} is fixed at launch.")
        checked[key] = parameter.checked(value)
        parameter.write(trial, checked[key])
    check_consistency(trial)
    for key, value in checked.items():
        flight_parameters()[key].write(profile, value)
    return checked


def restore(profile: FlightProfile, stored: Mapping[str, object], announce: Announce) -> None:
    """If the profile has changed so that the stored values no longer fit together, keep those that do."""
    try:
        activate(profile, stored)
    except InputError:
        for key, value in stored.items():
            try:
                activate(profile, {key: value})
            except InputError as error:
                announce(Event.STATE_DAMAGED, f"stored value not used: {error}")
