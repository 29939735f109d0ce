"""Changing a profile key in flight: load, validate, then activate."""

import copy
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cache

from flight.protocol.names import Event
from flight.protocol.values import Announce
from mission.consistency import check_consistency
from mission.flight_profile import FlightProfile
from mission.parameters import Parameter, as_toml, derive, find, flight_parameters
from userfiles import InputError

# fmt: off
_FIXED = {
    # These say what was built,
    "lpmt.x_Am2", "lpmt.y_Am2", "lpmt.z_Am2", "spacecraft.actuators", "rods.pwm_hz", "rods.coil_axes",
    "rods.coil_signs",
    "sensors.light", "sensors.light_normals", "sensors.gyro", "sensors.horizon", "sensors.ideal_attitude",
    "orbit.perigee_km", "orbit.apogee_km",
    # these matter only at the first boot,
    "modes.start", "modes.hold", "modes.deploy_wait_s", "link.deploy_wait_s",
    # and a mistake in one of these could cut the ground off.
    "link.max_frame_bytes", "link.callsign", "link.station_callsign", "link.air_baud", "link.half_duplex",
    "link.host_checksum", "link.kiss_port", "link.station_kiss_port",
}
# fmt: on


@cache
def tunable_parameters() -> dict[str, Parameter]:
    return {key: parameter for key, parameter in flight_parameters().items() if key not in _FIXED}


class Tuner:
    """Changes `profile` in place, first by what was stored. Every part reads that one object."""

    def __init__(self, profile: FlightProfile, stored: dict[str, object], announce: Announce) -> None:
        self.profile, self._stored, self._announce = profile, stored, announce
        self.launch = copy.deepcopy(profile)
        self.listeners: list[Callable[[Collection[str]], None]] = []  # Each is told the keys that changed.
        restore(self.profile, stored, announce)

    def change(self, changes: Mapping[str, object]) -> None:
        """All or none. Raises InputError."""
        self._stored |= activate(self.profile, changes)
        for listener in self.listeners:
            listener(changes)

    def replace(self, changes: Mapping[str, object]) -> None:
        """Go back to the profile as it was launched, but for these."""
        profile, wanted = self.profile, copy.deepcopy(self.launch)
        self._stored.clear()
        self._stored |= changes
        restore(wanted, self._stored, self._announce)
        changed = {key: p for key, p in flight_parameters().items() if p.read(profile) != p.read(wanted)}
        profile.derived = wanted.derived
        for parameter in changed.values():
            parameter.write(profile, parameter.read(wanted))
        for listener in self.listeners:
            listener(changed.keys())


def activate(profile: FlightProfile, changes: Mapping[str, object]) -> dict[str, object]:
    """Apply all of the changes or none, and return them in their declared types. Raises InputError."""
    trial, checked = copy.deepcopy(profile), {}
    for key, value in changes.items():
        parameter = find(key, flight_parameters())
        if key not in tunable_parameters():
            raise InputError(f"{key} is fixed at launch.")
        checked[key] = parameter.checked(value)
        parameter.write(trial, checked[key])
    trial.derived = trial.derived.difference(checked)
    derive(trial)
    check_consistency(trial)
    profile.derived = trial.derived
    for parameter in (flight_parameters()[key] for key in (*checked, *trial.derived)):
        parameter.write(profile, parameter.read(trial))
    return checked


def restore(profile: FlightProfile, stored: dict[str, object], announce: Announce) -> None:
    """If the profile has changed so that the stored values no longer all fit, drop those that do not."""
    with suppress(InputError):
        activate(profile, stored)
        return
    refused = dict.fromkeys(stored, "")
    for _ in range(len(stored)):  # One value may fit only once another is in place.
        before = len(refused)
        for key in list(refused):
            try:
                activate(profile, {key: stored[key]})
                del refused[key]
            except InputError as error:
                refused[key] = str(error)
        if len(refused) == before:
            break
    for key, why in refused.items():
        announce(Event.STATE_DAMAGED, f"dropped {key} = {as_toml(stored.pop(key))}: {why}")
