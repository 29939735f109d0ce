"""Everything that a profile says is wired to the Pi, opened together and left safe together."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from hal.buses import Buses, Gpio
from hal.drivers.ads7828 import Ads7828
from hal.drivers.horizon import HorizonPins
from hal.drivers.itg3200 import Itg3200
from hal.drivers.lpmt_board import LpmtBoard
from hal.drivers.magnetometer import MagnetometerChip
from hal.drivers.pins import Pins, for_every_pin
from hal.drivers.rod_bridges import RodBridges
from hal.interfaces import HardwareError, LightSensors, PowerMonitor
from mission.board import Board
from mission.flight_profile import FlightProfile
from mission.wiring import output_pins, wires


@dataclass(frozen=True, kw_only=True)
class Devices:
    """Named as in `Hardware`; None means not fitted. Leaving the `with` block leaves every output driven low."""

    magnetometer: MagnetometerChip
    light: LightSensors | None
    gyro: Itg3200 | None
    power: PowerMonitor | None
    lpmt: LpmtBoard | None
    rods: RodBridges | None
    horizon: HorizonPins | None = None

    def safe(self) -> None:
        if actuators := self.lpmt or self.rods:
            actuators.safe()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.rods:
            self.rods.close()
        else:
            self.safe()
        if self.horizon:
            self.horizon.close()


def open_devices(buses: Buses, board: Board, flight_profile: FlightProfile) -> Devices:
    """Raises HardwareError if the pins cannot be had. A missing chip raises only when it is used."""
    lpmt = rods = None
    if flight_profile.has_rods:
        rods = RodBridges(buses, board, flight_profile.rods)
    else:
        lpmt = LpmtBoard(buses, board, [len(cores) for cores in flight_profile.lpmt.dipoles_by_axis()])

    magnetometer, converter = MagnetometerChip(buses, board), Ads7828(buses, board)
    light = converter.light if flight_profile.sensors.light else None
    gyro = Itg3200(buses, board) if flight_profile.sensors.gyro else None
    horizon = HorizonPins(buses, board) if flight_profile.sensors.horizon else None
    for chip in (magnetometer, converter if light or converter.power else None, gyro, horizon):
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
    """Returns the pins. If any fails, the rest are still driven low before HardwareError is raised."""
    outputs = output_pins(wires(board, flight_profile))
    for_every_pin(outputs, Pins(gpio).claim_output)
    return outputs
