"""The pins that a profile uses, and the checks that refuse wiring which is unsafe or cannot work."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from mission.board import NO_PIN, Board
from mission.declare import Matrix
from mission.flight_profile import FlightProfile
from mission.spacecraft import AXES
from userfiles import InputError

__all__ = ["Wire", "check_wiring", "lpmt_wires", "output_pins", "rod_wires", "wires"]

_RESERVED = {0: "the ID EEPROM", 1: "the ID EEPROM", 2: "I2C", 3: "I2C", 14: "the UART", 15: "the UART"}
_LAST_HIGH_AT_BOOT = 8
_CHANNELS = 8  # Of a converter, or of a multiplexer.
_MOST_DRV2605_V = 5.6
_ROTATION_TOLERANCE = 0.01  # Room for sines and cosines written to three places.

_Role = Literal["enable", "select", "input"]


class Wire(NamedTuple):
    name: str  # The profile's key, and which of its pins this is.
    pin: int
    role: _Role  # An enable lets current flow while it is high.
    needed: bool


def lpmt_wires(board: Board, cores_per_axis: Sequence[int]) -> list[Wire]:
    """Fire pins come first, as the first to be switched off."""
    return [
        *_per_axis("fire_pins", board.fire_pins, "enable", cores_per_axis),
        Wire("board.charge_pin", board.charge_pin, "enable", True),
        Wire("board.short_pin", board.short_pin, "enable", False),
        Wire("board.direction_pin", board.direction_pin, "select", True),
        *(
            Wire(f"board.select_pins (bit {bit})", pin, "select", max(cores_per_axis) > 2**bit)
            for bit, pin in enumerate(board.select_pins)
        ),
        *_per_axis("charged_pins", board.charged_pins, "input", cores_per_axis),
    ]


def rod_wires(board: Board, dipoles_Am2: Sequence[float]) -> list[Wire]:
    return [
        *_per_axis("rod_forward_pins", board.rod_forward_pins, "enable", dipoles_Am2),
        *_per_axis("rod_reverse_pins", board.rod_reverse_pins, "enable", dipoles_Am2),
    ]


def wires(board: Board, profile: FlightProfile) -> list[Wire]:
    """Those of the actuators and horizon sensors that are fitted, connected or not."""
    horizon = [
        Wire(f"board.horizon_pins (sensor {sensor})", pin, "input", True)
        for sensor, pin in enumerate(board.horizon_pins if profile.sensors.horizon else ())
    ]
    faces = [
        Wire("board.face_power_pin", board.face_power_pin, "enable", False),
        Wire("board.mux_reset_pin", board.mux_reset_pin, "select", False),
    ] * uses_mux(board, profile)
    if not profile.has_rods:
        return lpmt_wires(board, [len(cores) for cores in profile.lpmt.dipoles_by_axis()]) + faces + horizon
    return (
        (rod_wires(board, profile.rods.dipole_Am2) if board.coil_driver == "h-bridge" else [])
        + faces
        + horizon
    )


def has_i2c_coils(board: Board, profile: FlightProfile) -> bool:
    return profile.has_rods and board.coil_driver == "drv2605"


def has_i2c_light(board: Board, profile: FlightProfile) -> bool:
    return profile.sensors.light and board.light_chip != "ads7828"


def uses_mux(board: Board, profile: FlightProfile) -> bool:
    return has_i2c_coils(board, profile) or has_i2c_light(board, profile)


def light_channels(board: Board, profile: FlightProfile) -> tuple[int, ...]:
    """Raises InputError if they do not fit the board. A simulation needs no board, so loading does not ask."""
    channels = board.channels_for(len(profile.sensors.light_normals))
    if board.light_chip != "ads7828":
        _check_channels("board.light_channels", channels, _CHANNELS * len(board.mux_addresses))
    else:
        in_use = (*channels, board.bus_channel) if board.bus_channel >= 0 else channels
        _check_channels("board.light_channels and board.bus_channel", in_use, _CHANNELS)
    return channels


def output_pins(among: Iterable[Wire]) -> list[int]:
    return [wire.pin for wire in among if wire.role != "input" and wire.pin != NO_PIN]


def check_wiring(board: Board, profile: FlightProfile) -> None:
    """Raises InputError."""
    _check_pins(wires(board, profile))
    cores = max(map(len, profile.lpmt.dipoles_by_axis()))
    if not profile.has_rods and cores > 2 ** len(board.select_pins):
        raise InputError(
            f"board.select_pins has too few pins: {cores} cores on an axis need {(cores - 1).bit_length()}."
        )
    sensors = len(profile.sensors.light_normals)
    if profile.sensors.light and len(board.channels_for(sensors)) != sensors:
        raise InputError(
            f"board.light_channels must have one channel for each of the {sensors} light sensors."
        )
    if profile.sensors.light and len(board.light_channels) == sensors:
        light_channels(board, profile)
    if has_i2c_coils(board, profile):
        if len(board.coil_channels) != (coils := len(profile.rods.coils())):
            raise InputError(f"board.coil_channels must have one channel for each of the {coils} coils.")
        _check_channels("board.coil_channels", board.coil_channels, _CHANNELS * len(board.mux_addresses))
        if profile.rods.supply_V > _MOST_DRV2605_V:
            raise InputError(f"rods.supply_V is more than the {_MOST_DRV2605_V} V that a DRV2605 can give.")
    _check_rotation("board.magnetometer_mounting", board.magnetometer_mounting)
    _check_rotation("board.gyro_mounting", board.gyro_mounting)


def _check_channels(keys: str, channels: Sequence[int], count: int) -> None:
    for channel in channels:
        if channels.count(channel) > 1:
            raise InputError(f"{keys} use channel {channel} more than once. Give each its own.")
        if channel >= count:
            raise InputError(f"{keys} use channel {channel}, but there are only 0 to {count - 1}.")


def _per_axis(key: str, pins: Sequence[int], role: _Role, fitted: Sequence[float]) -> list[Wire]:
    return [
        Wire(f"board.{key} ({axis})", pin, role, bool(size))
        for axis, pin, size in zip(AXES, pins, fitted, strict=True)
    ]


def _check_pins(in_use: list[Wire]) -> None:
    taken = {wire.pin for wire in in_use} | _RESERVED.keys()
    free = ", ".join(str(pin) for pin in range(_LAST_HIGH_AT_BOOT + 1, 28) if pin not in taken)
    mend = f"Free pins that boot low: {free}."
    owners: dict[int, str] = {}
    for name, pin, role, needed in in_use:
        if pin == NO_PIN:
            if needed:
                need = "sensors.horizon needs" if "horizon" in name else "the actuators need"
                raise InputError(f"{name} is not connected, but {need} it. {mend}")
        elif pin in _RESERVED:
            raise InputError(f"{name} is BCM {pin}, which belongs to {_RESERVED[pin]}. {mend}")
        elif pin in owners:
            raise InputError(f"{owners[pin]} and {name} are both BCM {pin}. {mend}")
        elif role == "enable" and pin <= _LAST_HIGH_AT_BOOT:
            raise InputError(f"{name} is BCM {pin}, which is high at boot and would switch it on. {mend}")
        owners[pin] = name


def _check_rotation(key: str, mounting: Matrix) -> None:
    matrix = np.array(mounting)
    if np.abs(matrix @ matrix.T - np.eye(3)).max() > _ROTATION_TOLERANCE:
        raise InputError(f"{key} is not a rotation: its rows must be unit vectors at right angles.")
    if np.linalg.det(matrix) < 0:
        raise InputError(f"{key} is a mirror image, which no mounting gives. Check the sign of each row.")
