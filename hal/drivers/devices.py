"""Everything that a profile says is wired to the Pi, opened together and left safe together."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Self, cast

from msgspec.structs import replace

from hal.buses import Buses, Gpio, I2cBus
from hal.drivers.ads7828 import Ads7828
from hal.drivers.drv2605 import Drv2605
from hal.drivers.face_power import FacePower
from hal.drivers.gyro import GyroChip
from hal.drivers.horizon import HorizonPins
from hal.drivers.itg3200 import Itg3200
from hal.drivers.lpmt_board import LpmtBoard
from hal.drivers.lsm6dso import Lsm6dso
from hal.drivers.magnetometer import MagnetometerChip
from hal.drivers.pins import Pins, for_every_pin
from hal.drivers.rod_bridges import RodBridges
from hal.drivers.tca9548a import Tca9548a
from hal.drivers.veml import LIGHT_CHIPS, Veml
from hal.interfaces import Clock, HardwareError, LightSensors, PowerMonitor
from mission.board import NO_PIN, Board
from mission.flight_profile import FlightProfile
from mission.wiring import has_i2c_coils, has_i2c_light, light_channels, output_pins, uses_mux, wires

_GYROS: dict[str, Callable[[Buses, Board], GyroChip]] = {"itg3200": Itg3200, "lsm6dso": Lsm6dso}


@dataclass(frozen=True, kw_only=True)
class Devices:
    """Named as in `Hardware`; None means not fitted. Leaving the `with` block stops every coil and lowers every pin."""

    magnetometer: MagnetometerChip
    light: LightSensors | None
    gyro: GyroChip | None
    power: PowerMonitor | None
    lpmt: LpmtBoard | None
    rods: RodBridges | Drv2605 | None
    horizon: HorizonPins | None = None

    @property
    def mux(self) -> Tca9548a | None:
        return next((part.mux for part in (self.rods, self.light) if isinstance(part, Drv2605 | Veml)), None)

    def safe(self) -> None:
        if actuators := self.lpmt or self.rods:
            actuators.safe()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with ExitStack() as closing:  # One that fails does not spare the rest.
            if self.horizon:
                closing.callback(self.horizon.close)
            if self.mux:
                closing.callback(self.mux.close)
            closing.callback(self.rods.close if self.rods else self.safe)


def open_devices(buses: Buses, board: Board, flight_profile: FlightProfile) -> Devices:
    """Raises HardwareError if the pins cannot be had. A missing chip raises only when it is used."""
    sensors, mux = flight_profile.sensors, Tca9548a(buses, board)
    channels = light_channels(board, flight_profile) if sensors.light else ()
    if uses_mux(board, flight_profile):
        mux.claim_pins()
    lpmt = None
    rods: RodBridges | Drv2605 | None = None
    if has_i2c_coils(board, flight_profile):
        rods = Drv2605(buses, mux, board.coil_channels, flight_profile.rods)
        with suppress(HardwareError):
            rods.safe()  # The last program may have died with a coil on.
    elif flight_profile.has_rods:
        rods = RodBridges(buses, board, flight_profile.rods)
    else:
        lpmt = LpmtBoard(buses, board, [len(cores) for cores in flight_profile.lpmt.dipoles_by_axis()])

    magnetometer, converter = MagnetometerChip(buses, board), Ads7828(buses, board, channels)
    light = converter.light if sensors.light else None
    if has_i2c_light(board, flight_profile):
        light = LIGHT_CHIPS[board.light_chip](buses, mux, channels, sensors.light_full_scale_suns)
    gyro = _GYROS[board.gyro_chip](buses, board) if sensors.gyro else None
    horizon = HorizonPins(buses, board) if sensors.horizon else None
    converts = light is converter.light or converter.power
    for chip in (
        mux if uses_mux(board, flight_profile) else None,
        magnetometer,
        converter if converts else None,
        gyro,
        horizon,
    ):
        if chip:
            with suppress(HardwareError):
                chip.probe()
    return Devices(
        magnetometer=magnetometer,
        light=light,
        gyro=gyro,
        power=converter.power,
        lpmt=lpmt,
        rods=rods,
        horizon=horizon,
    )


def drive_outputs_low(gpio: Gpio, board: Board, flight_profile: FlightProfile) -> list[int]:
    """Returns the pins. If any fails, the rest are still driven low before HardwareError is raised.

    This stops a coil on I2C only if the faces have a power switch. `stop_i2c_coils` must come first.
    """
    outputs = output_pins(wires(board, flight_profile))
    for_every_pin(outputs, Pins(gpio).claim_output)
    return outputs


def stop_i2c_coils(
    i2c: I2cBus, gpio: Gpio | None, clock: Clock, board: Board, flight_profile: FlightProfile
) -> None:
    """From a program that did not start them. It never switches the faces on. Raises HardwareError."""
    buses = Buses(i2c, cast(Gpio, gpio), clock)
    expander = FacePower(buses, replace(board, face_power_pin=NO_PIN))
    board = replace(board, face_power_pin=NO_PIN, face_power_lines=())
    mux = Tca9548a(buses, board)
    try:
        mux.claim_pins()
    except HardwareError:  # Whoever holds the reset pin is holding it high.
        mux = Tca9548a(buses, replace(board, mux_reset_pin=NO_PIN))
    try:
        Drv2605(buses, mux, board.coil_channels, flight_profile.rods).safe()
    except HardwareError:
        if not expander.cut():
            raise
    else:
        expander.cut()
