"""A cage with the flaws of a real one. A controller is handed `rig`, and sees nothing else."""

import math
import random
from array import array

import numpy as np

from astro.vectors import Array, Vec3, vec3
from ground.cage.description import NO_RELAY, Axis, Cage
from ground.cage.rig import Rig
from hal import HardwareError

_GAIN_ERROR = 0.04  # On every axis, with a random sign.
_MAX_COUPLING = 0.02
_AMBIENT_ERROR_MG = 5.0
_DRIFT_MG, _DRIFT_PERIODS_S = 5.0, (1800.0, 7200.0)
_SUPPLY_LAG_S = 0.05
_REFERENCE_NOISE_MG, _SENSOR_NOISE_MG = 1.0, 2.0
_ARCING_A = 0.5


class _Circuit:
    """A supply, a relay and a pair of coils."""

    def __init__(self, axis: Axis) -> None:
        self._step_A, self._ohms = axis.current_step_A, axis.pair.resistance_ohm
        self.lag_s = _SUPPLY_LAG_S + axis.pair.inductance_H / self._ohms
        self.setpoint_A = self.current_A = self._most_A = 0.0
        self.sign, self.is_on = 1.0, False
        self.switched_at_A: list[float] = []

    def start(self, voltage_V: float) -> None:
        self.setpoint_A, self._most_A, self.is_on = 0.0, voltage_V / self._ohms, True

    def set_current(self, current_A: float) -> None:
        if current_A < 0 or not self.is_on:
            raise HardwareError(f"the simulated supply refused {current_A:g} A")
        self.setpoint_A = min(round(current_A / self._step_A) * self._step_A, self._most_A)

    def measure_current(self) -> float:
        return round(self.current_A / self._step_A) * self._step_A

    def off(self) -> None:
        self.setpoint_A, self.is_on = 0.0, False

    def move_relay(self, reverse: bool) -> None:
        self.switched_at_A.append(self.current_A)
        if self.current_A > _ARCING_A:
            raise HardwareError(f"the simulated relay was moved under {self.current_A:.2f} A")
        self.sign = -1.0 if reverse else 1.0


class SimulatedCage:
    """It is its own clock: sleeping is what advances the physics."""

    def __init__(self, cage: Cage, seed: int = 0) -> None:
        draw = np.random.default_rng(seed)
        flaws = draw.uniform(-_MAX_COUPLING, _MAX_COUPLING, (3, 3))
        np.fill_diagonal(flaws, 1 + _GAIN_ERROR * draw.choice((-1, 1), 3))
        self._mG_per_A = (flaws * [axis.pair.centre_mG_per_A for axis in cage.axes]).tolist()
        ambient_mG = cage.control.ambient_mG + draw.normal(0, _AMBIENT_ERROR_MG, 3)
        rates_rad_s, phases = math.tau / draw.uniform(*_DRIFT_PERIODS_S, 3), draw.uniform(0, math.tau, 3)
        self._room = np.column_stack([ambient_mG, rates_rad_s, phases]).tolist()
        self.sensor_gain, self.sensor_offset_mG = draw.uniform(0.9, 1.1, 3), draw.uniform(-80, 80, 3)
        self.sensor_limit_mG = draw.uniform(1000, 1200, 3)
        self._noise = random.Random(seed).gauss
        self.circuits = [_Circuit(axis) for axis in cage.axes]
        self._now_s, self._history = 0.0, array("d")
        self._field_mG = self._field()
        relays = [
            None if axis.relay_pin == NO_RELAY else circuit.move_relay
            for axis, circuit in zip(cage.axes, self.circuits, strict=True)
        ]
        reference = None if cage.reference.chip == "none" else self._read_reference
        self.rig = Rig(self, self.circuits, relays, reference, self._read_sensor)

    def history(self) -> tuple[Array, Array]:
        """The time and true field at the end of every wait, so just before each thing the controller did."""
        rows = np.array(self._history).reshape(-1, 4)
        return rows[:, 0], rows[:, 1:]

    def monotonic(self) -> float:
        return self._now_s

    def sleep_until(self, deadline_s: float) -> None:
        if deadline_s <= self._now_s:
            return
        for circuit in self.circuits:
            left = math.exp((self._now_s - deadline_s) / circuit.lag_s)
            circuit.current_A = circuit.setpoint_A + (circuit.current_A - circuit.setpoint_A) * left
        self._now_s = deadline_s
        self._field_mG = self._field()
        self._history.fromlist([deadline_s, *self._field_mG])

    def utc(self) -> float | None:
        return None

    def set_utc(self, utc_s: float) -> None:
        raise HardwareError("the simulated cage keeps no date")

    def _field(self) -> list[float]:
        x_A, y_A, z_A = [circuit.sign * circuit.current_A for circuit in self.circuits]
        return [
            mean + _DRIFT_MG * math.sin(rate * self._now_s + phase) + a * x_A + b * y_A + c * z_A
            for (mean, rate, phase), (a, b, c) in zip(self._room, self._mG_per_A, strict=True)
        ]

    def _read_reference(self) -> Vec3:
        x, y, z = [self._noise(true_mG, _REFERENCE_NOISE_MG) for true_mG in self._field_mG]
        return (x, y, z)

    def _read_sensor(self) -> Vec3:
        linear_mG = self.sensor_gain * self._field_mG + self.sensor_offset_mG
        noisy_mG = [self._noise(value, _SENSOR_NOISE_MG) for value in linear_mG]
        return vec3(np.clip(noisy_mG, -self.sensor_limit_mG, self.sensor_limit_mG))
