"""Torque rods on H-bridges, each with a forward and a reverse input under software PWM."""

import math
from collections.abc import Collection

from hal.buses import Buses, Pwm
from hal.drivers.pins import Pins, for_every_pin, gpio_errors
from hal.interfaces import HardwareError, Vec3
from mission.board import Board
from mission.rods import Rods
from mission.wiring import output_pins, rod_wires
from userfiles import InputError

_CYCLE_MARGIN = 1.5  # Software PWM runs slower than asked, by an unconfirmed amount.


class RodBridges:
    """An idle input's PWM runs at zero duty: once stopped, its thread could overwrite a later write."""

    def __init__(self, buses: Buses, board: Board, rods: Rods) -> None:
        self._clock, self._pins = buses.clock, Pins(buses.gpio)
        self._cycle_s, self._dead_time_s = _CYCLE_MARGIN / rods.pwm_hz, board.dead_time_ms / 1e3
        self._inputs = {
            axis: (board.rod_forward_pins[axis], board.rod_reverse_pins[axis])
            for axis in range(3)
            if rods.dipole_Am2[axis]
        }
        self._signs = {coil.axis: coil.sign for coil in rods.coils()}
        if any(coil.sign != self._signs[coil.axis] for coil in rods.coils()):
            raise InputError(
                "rods.coil_signs differ on one axis, whose coils share an H-bridge. Swap a coil's leads."
            )
        self._live: set[int] = set()  # The pins that may be high.
        self._dead_until_s = -math.inf
        self._pwms: dict[int, Pwm] = {}
        for_every_pin(output_pins(rod_wires(board, rods.dipole_Am2)), self._pins.claim_output)
        for pin in (pin for pair in self._inputs.values() for pin in pair):
            with gpio_errors(f"PWM on BCM {pin}"):
                self._pwms[pin] = buses.gpio.PWM(pin, rods.pwm_hz)
                self._pwms[pin].start(0.0)

    def drive(self, duty: Vec3) -> None:
        """Blocks for a PWM cycle if an input goes off, and the dead time. A failure switches every rod off."""
        try:
            if not all(map(math.isfinite, duty)):  # The library would accept NaN, and freeze the pin.
                raise HardwareError(f"the rods' duty is not finite: {duty}")
            percents = {
                forward if duty[axis] * self._signs[axis] > 0 else reverse: 100.0 * min(abs(duty[axis]), 1.0)
                for axis, (forward, reverse) in self._inputs.items()
                if duty[axis]
            }
            self._switch_off(self._live - percents.keys())
            if percents.keys() - self._live:
                self._clock.sleep_until(self._dead_until_s)
            self._live |= percents.keys()
            for pin, percent in percents.items():
                self._set_duty(pin, percent)
        except HardwareError:
            self.safe()
            raise

    def safe(self) -> None:
        """Every input is low on return."""
        self._switch_off(self._pwms.keys())

    def close(self) -> None:
        """Makes it safe and ends the PWM threads. It cannot be driven again."""
        try:
            self.safe()
        finally:
            for_every_pin(list(self._pwms), self._stop)

    def _switch_off(self, pins: Collection[int]) -> None:
        if not pins:
            return
        try:
            for_every_pin(pins, lambda pin: self._set_duty(pin, 0.0))
            if self._live.intersection(pins):  # A new duty starts only with the next cycle.
                self._clock.sleep_until(self._clock.monotonic() + self._cycle_s)
        finally:
            self._pins.lower(pins)
        self._live.difference_update(pins)
        self._dead_until_s = self._clock.monotonic() + self._dead_time_s

    def _set_duty(self, pin: int, percent: float) -> None:
        with gpio_errors(f"PWM on BCM {pin}"):
            self._pwms[pin].ChangeDutyCycle(percent)

    def _stop(self, pin: int) -> None:
        self._live.discard(pin)
        with gpio_errors(f"PWM on BCM {pin}"):
            self._pwms.pop(pin).stop()
