"""A Raspberry Pi with its chips and coil drivers, fitted to a simulated spacecraft."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from astro.vectors import ZERO, Vec3, dot, vec3
from hal import Clock
from hal.buses import Buses
from mission.chips import chip_class
from mission.profile import Profile
from mission.wiring import has_i2c_coils, has_i2c_light, light_channels, uses_mux
from sim_hal.spacecraft import SimulatedSpacecraft
from sim_hal.wire.ads7828 import REFERENCE_V, Ads7828
from sim_hal.wire.drv2605 import Drv2605
from sim_hal.wire.gpio import EmulatedGpio
from sim_hal.wire.horizon import EdgeClock
from sim_hal.wire.i2c import NO_ACKNOWLEDGE, Chip, EmulatedI2c
from sim_hal.wire.itg3200 import Itg3200
from sim_hal.wire.lsm6dso import Lsm6dso
from sim_hal.wire.tca9548a import Faces
from sim_hal.wire.veml import SUN_LUX, Veml6031, Veml7700

_GAUSS_PER_T = 1e4
_LIGHT_SCAN_S = 0.005  # Faces read within this time share one look at the sky.


class EmulatedBoard:
    """`buses` is for the drivers. The methods miswire the board; their axes are the body's, from 0.

    Given a `clock`, the spacecraft's time follows it from now on.
    """

    def __init__(self, spacecraft: SimulatedSpacecraft, profile: Profile, clock: Clock | None = None) -> None:
        self._spacecraft, self._world, self._wiring = spacecraft, spacecraft.world, profile.board
        self._clock = clock or spacecraft.clock
        self._clock_ahead_s = self._clock.monotonic() - self._world.now_s
        wiring, chip = profile.board, profile.sim.magnetometer_chip
        self._field_to_chip = (np.transpose(wiring.magnetometer_mounting) * _GAUSS_PER_T).tolist()
        self._light_channels = light_channels(wiring, profile.flight) if spacecraft.hardware.light else ()
        self._unread_light: dict[int, float] = {}
        self._light_seen_s = -math.inf

        magnetometer = chip_class("sim_hal.wire", chip)(self._field_gauss)
        taken = wiring.face_power_lines and wiring.expander_address  # An RM3100 is then strapped one higher.
        self._addresses = {
            "magnetometer": magnetometer.ADDRESS + (taken == magnetometer.ADDRESS),
            "adc": wiring.adc_address,
            "gyro": wiring.gyro_address,
            "mux": wiring.mux_addresses[0],
        }
        chips: dict[int, Chip] = {self._addresses["magnetometer"]: magnetometer}
        if wiring.light_chip == "ads7828" or wiring.bus_channel >= 0:
            chips[wiring.adc_address] = Ads7828(self._channel_volts)
        if spacecraft.hardware.gyro and wiring.gyro_chip == "lsm6dso":
            self._addresses["gyro"], chips[Lsm6dso.ADDRESS] = Lsm6dso.ADDRESS, Lsm6dso(self._rate_deg_s)
        elif spacecraft.hardware.gyro:
            chips[wiring.gyro_address] = Itg3200(wiring.gyro_address, self._rate_deg_s)
        self._i2c = EmulatedI2c(chips, self._clock, self._now_s)
        self._circuit = spacecraft.circuit(wiring, magnetometer.run_until)
        self.gpio = EmulatedGpio(self._circuit, self._now_s)
        self.faces = Faces(wiring)
        if uses_mux(wiring, profile.flight):
            self._fit_faces(profile, magnetometer.run_until)
        drivers_clock = self._clock
        if spacecraft.horizon:
            drivers_clock = EdgeClock(
                self._clock,
                spacecraft.horizon,
                self.gpio,
                wiring.horizon_pins,
                lambda: magnetometer.run_until(self._now_s()),
                self._clock_ahead_s,
            )
        self.buses = Buses(self._i2c, self.gpio, drivers_clock)

    def _fit_faces(self, profile: Profile, before_change: Callable[[float], None]) -> None:
        wiring, flight = profile.board, profile.flight

        def lux(channel: int) -> float:
            return self._light(channel) * flight.sensors.light_full_scale_suns * SUN_LUX

        def output(coil: int, volts: float) -> None:
            before_change(self._now_s())
            self._spacecraft.rods.drive_coil(coil, max(-1.0, min(volts / flight.rods.supply_V, 1.0)))

        for channel in self._light_channels if has_i2c_light(wiring, flight) else ():
            sensor = (Veml7700 if wiring.light_chip == "veml7700" else Veml6031)(partial(lux, channel))
            self.faces.chips[channel][sensor.ADDRESS] = sensor
        for coil, channel in enumerate(wiring.coil_channels if has_i2c_coils(wiring, flight) else ()):
            self.faces.chips[channel][Drv2605.ADDRESS] = Drv2605(partial(output, coil))
        self._i2c.faces = self.faces
        self.gpio.listeners.append(self.faces.pin_changed)

    def remove_chip(self, name: str) -> None:
        """The "magnetometer", "adc", "mux" or "gyro" stops answering."""
        self._i2c.silent.add(self._addresses[name])

    def refit_chip(self, name: str) -> None:
        """It answers again, with its registers as at power-on."""
        address = self._addresses[name]
        self._i2c.silent.discard(address)
        self._i2c.chips[address].power_on(self._now_s())

    def swap_magnetometer_axes(self, a: int, b: int) -> None:
        for row in self._field_to_chip:
            row[a], row[b] = row[b], row[a]

    def mirror_magnetometer_axis(self, axis: int) -> None:
        for row in self._field_to_chip:
            row[axis] = -row[axis]

    def reverse_coil(self, axis: int, slot: int | None = None) -> None:
        """One core, or without `slot` every core of the axis; and likewise for coils."""
        self._circuit.reverse_coil(axis, slot)

    def kill_core(self, axis: int, slot: int | None = None) -> None:
        """The core, or every core of the axis, will not flip; or the axis's rod is open."""
        self._circuit.break_coil(axis, slot)

    def brown_out(self) -> None:
        """Every chip restarts, and the computer does not."""
        for chip in self._i2c.chips.values():
            chip.power_on(self._now_s())
        self.faces.restart_chips(self._now_s())
        self.faces.expander.power_on(self._now_s())

    def fail_transfers(self, count: int, errno: int = NO_ACKNOWLEDGE) -> None:
        """The next `count` I2C transfers raise OSError. A time-out blocks for a second first."""
        self._i2c.failures_left, self._i2c.failure_errno = count, errno

    def _now_s(self) -> float:
        world = self._world
        if self._clock is not self._spacecraft.clock:
            world.now_s = max(world.now_s, self._clock.monotonic() - self._clock_ahead_s)
        return world.now_s

    def _field_gauss(self, time_s: float) -> Vec3:
        field_T = self._spacecraft.magnetometer.analogue_T(time_s)
        if not math.isfinite(sum(field_T)):
            return (math.inf, math.inf, math.inf)
        x, y, z = self._field_to_chip
        return (dot(x, field_T), dot(y, field_T), dot(z, field_T))

    def _rate_deg_s(self) -> Vec3:
        gyro = self._spacecraft.hardware.gyro
        return vec3(np.degrees(gyro.read() if gyro else ZERO) @ self._wiring.gyro_mounting)

    def _channel_volts(self, channel: int) -> float:
        wiring = self._wiring
        if channel == wiring.bus_channel:
            return self._spacecraft.power.bus_V / wiring.bus_divider
        return self._light(channel) * REFERENCE_V * 4095 / 4096 if wiring.light_chip == "ads7828" else 0.0

    def _light(self, channel: int) -> float:
        """As a share of full scale."""
        light, now_s = self._spacecraft.hardware.light, self._world.now_s
        if not light or channel not in self._light_channels:
            return 0.0
        if channel not in self._unread_light or now_s - self._light_seen_s > _LIGHT_SCAN_S:
            self._unread_light = dict(zip(self._light_channels, light.read(), strict=True))
            self._light_seen_s = now_s
        return self._unread_light.pop(channel)
