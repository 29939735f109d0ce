"""The profile's table for the Raspberry Pi and what is wired to it."""

from typing import Annotated, Literal

from msgspec import Meta

from mission.chips import CHOICES
from mission.declare import IDENTITY_MATRIX, Matrix, Section, means, within

NO_PIN = -1

_Magnetometer = Literal["auto", *CHOICES]  # type: ignore[valid-type]
_Pin = Annotated[int, within(NO_PIN, 27)]
_PinPerAxis = tuple[_Pin, _Pin, _Pin]
_MuxChannel = Annotated[int, within(0, 63)]
_IN_ORDER = (0, 1, 2, 3, 4, 5)


class Board(Section):
    """The Raspberry Pi and its wiring. Pins are BCM numbers, and -1 is not connected.

    Every output is active high. A mounting is the rotation that takes a chip's axes to the body's.
    """

    i2c_bus: Annotated[int, within(0, 30, "The N of /dev/i2c-N.")] = 1
    magnetometer: Annotated[
        _Magnetometer, means("The magnetometer chip. `auto` finds out which is fitted.")
    ] = "auto"
    magnetometer_mounting: Annotated[Matrix, means("Body field = this x the chip's field.")] = IDENTITY_MATRIX
    gyro_chip: Annotated[
        Literal["itg3200", "lsm6dso"], means("The gyro chip. An LSM6DSO is looked for at 0x6A and 0x6B.")
    ] = "itg3200"
    gyro_address: Annotated[int, within(0x68, 0x69, "The ITG-3200's I2C address: 104 (0x68) or 105.")] = 0x68
    gyro_mounting: Annotated[Matrix, means("Body rate = this x the chip's rate.")] = IDENTITY_MATRIX
    adc_address: Annotated[
        int, within(0x48, 0x4B, "The ADS7828 converter's I2C address: 72 (0x48) to 75.")
    ] = 0x48
    light_chip: Annotated[
        Literal["ads7828", "veml6031", "veml7700"],
        means("Analogue sensors on the converter, or one of these on each face, behind the multiplexer."),
    ] = "ads7828"
    light_channels: Annotated[
        tuple[_MuxChannel, ...],
        means(
            "Each light sensor's channel there, in the order of `sensors.light_normals`. By default, from 0 up."
        ),
    ] = _IN_ORDER
    bus_channel: Annotated[
        int, within(-1, 7, "The converter's channel for the bus voltage; -1 for none.")
    ] = 6
    bus_divider: Annotated[float, within(1, 100, "Bus voltage over the voltage at that channel.")] = 6.0
    rtc: Annotated[bool, means("A battery clock is fitted, so the system's date is believed at boot.")] = (
        False
    )

    select_pins: Annotated[
        Annotated[tuple[_Pin, ...], Meta(max_length=3)],
        means("LPMT: which core of the axis, lowest bit first."),
    ] = (17, 27, 18)
    direction_pin: Annotated[_Pin, means("LPMT: high leaves the core positive.")] = 22
    fire_pins: Annotated[_PinPerAxis, means("LPMT: discharges the x, y or z capacitor while high.")] = (
        23,
        24,
        25,
    )
    charge_pin: Annotated[_Pin, means("LPMT: the capacitors charge while it is high.")] = 26
    charged_pins: Annotated[_PinPerAxis, means("LPMT inputs: high when that capacitor is full.")] = (
        16,
        20,
        21,
    )
    short_pin: Annotated[_Pin, means("LPMT: shorts every coil while high. Optional.")] = 19
    select_settle_ms: Annotated[float, within(0.01, 100, "LPMT: from selecting a core to firing it.")] = 1.0
    pulse_ms: Annotated[float, within(0.1, 100, "LPMT: how long a fire pin is high.")] = 5.0

    mux_addresses: Annotated[
        Annotated[tuple[Annotated[int, within(0x70, 0x77)], ...], Meta(min_length=1, max_length=8)],
        means(
            "The TCA9548A multiplexers, from 112 (0x70) to 119. Channels 8 to 15 are on the second, and so on."
        ),
    ] = (0x77,)
    mux_reset_pin: Annotated[
        _Pin,
        means(
            "Resets the multiplexers while low. Without it, a face that jams the I2C bus silences every chip."
        ),
    ] = NO_PIN
    face_power_pin: Annotated[
        _Pin,
        means(
            "Powers the chips behind the multiplexers while high. Only this can stop a coil whose driver no "
            "longer answers on a stuck bus. With `face_power_lines`, it goes to the expander's reset."
        ),
    ] = NO_PIN
    face_power_lines: Annotated[
        Annotated[tuple[Annotated[int, within(0, 15)], ...], Meta(max_length=16)],
        means("The lines of an MCP23017 expander that power the faces while high. Its port B is 8 to 15."),
    ] = ()
    expander_address: Annotated[int, within(0x20, 0x27, "The MCP23017's I2C address: 32 (0x20) to 39.")] = (
        0x20
    )

    coil_driver: Annotated[
        Literal["h-bridge", "drv2605"],
        means("An H-bridge for each axis, or a DRV2605 on the multiplexer for each coil."),
    ] = "h-bridge"
    coil_channels: Annotated[
        tuple[_MuxChannel, ...], means("Each DRV2605's channel, in the order of the coils.")
    ] = ()
    rod_forward_pins: Annotated[_PinPerAxis, means("Rods: the H-bridge input for a positive dipole.")] = (
        17,
        22,
        24,
    )
    rod_reverse_pins: Annotated[_PinPerAxis, means("Rods: the one for a negative dipole.")] = (27, 23, 25)
    dead_time_ms: Annotated[float, within(0, 50, "Rods: both inputs are low this long at a reversal.")] = 1.0

    horizon_pins: Annotated[tuple[_Pin, _Pin], means("Horizon sensors' inputs: high on the Earth.")] = (
        12,
        13,
    )

    radio: Annotated[str, means("The radio's serial device or pyserial URL, or `none`.")] = "/dev/serial0"
    baud: Annotated[int, within(300, 4_000_000, "The speed of that serial device.")] = 9600
    host_baud: Annotated[int, within(300, 4_000_000, "The speed of the port that `--host` names.")] = 115200

    def channels_for(self, light_sensors: int) -> tuple[int, ...]:
        return tuple(range(light_sensors)) if self.light_channels == _IN_ORDER else self.light_channels
