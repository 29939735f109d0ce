"""Torque rods: on between the quiet windows, at the duty that makes their mean the demanded dipole."""

from astro.vectors import ZERO, Vec3, scale, vec3
from flight.protocol.values import Demand, DipoleHistory
from flight.store.state import CoreOrders
from hal import Clock, TorqueRods
from mission.flight_profile import FlightProfile


class RodDriver:
    def __init__(self, rods: TorqueRods, clock: Clock, profile: FlightProfile, orders: CoreOrders) -> None:
        self._rods, self._clock, self._profile, self.orders = rods, clock, profile, orders
        self.energy_j = self._driven_since_s = 0.0
        self.history = DipoleHistory()
        self.duty = self.dipole_Am2 = ZERO
        self._overrides: dict[int, tuple[float, float]] = {}  # Duty, and seconds left.
        self.reconfigure()
        rods.drive(ZERO)

    def reconfigure(self) -> None:
        rods, cycle = self._profile.rods, self._profile.cycle
        on_s = cycle.period_s - cycle.window_s - rods.settle_s
        self.full_Am2 = rods.full_drive_Am2()
        self._full_power_w = [rods.supply_V**2 / ohms for ohms in rods.resistance_ohm]
        self.authority_Am2 = scale(self.full_Am2, on_s / cycle.period_s)
        self.field_per_Am2_T = [
            scale(field, 1e-9) for field in self._profile.calibration.rod_field_nT_per_Am2
        ] or rods.fields_T_per_Am2()

    def switch_off(self) -> None:
        self._drive(ZERO, ZERO)

    def realise(self, demand: Demand, save_power: bool = False) -> None:
        rods = self._profile.rods
        shares = [
            w / most if most else 0.0 for w, most in zip(demand.dipole_Am2, self.authority_Am2, strict=True)
        ]
        excess = max(1.0, *map(abs, shares))  # Clipping one axis alone would turn the torque.
        dipole = [share * full / excess for share, full in zip(shares, self.full_Am2, strict=True)]
        period_s = self._profile.cycle.period_s
        self._overrides = {
            axis: (duty, left_s - period_s)
            for axis, (duty, left_s) in self._overrides.items()
            if left_s > period_s / 2
        }
        for axis, (duty, _) in () if save_power else self._overrides.items():
            dipole[axis] = rods.dipole_at(axis, duty)
        self.dipole_Am2 = vec3(dipole)
        self._drive(vec3([rods.duty_for(axis, part) for axis, part in enumerate(dipole)]), self.dipole_Am2)

    def switch_y(self, duty: float) -> None:
        """Full drive either way, or none, within a cycle."""
        self._drive(
            (self.duty[0], duty, self.duty[2]),
            (self.dipole_Am2[0], duty * self.full_Am2[1], self.dipole_Am2[2]),
        )

    def override(self, axis: int, duty: float, duration_s: float) -> None:
        self._overrides[axis] = (duty, duration_s)

    def overrides_y(self) -> bool:
        return 1 in self._overrides

    def release(self) -> None:
        self._overrides.clear()

    def _drive(self, duty: Vec3, dipole_Am2: Vec3) -> None:
        now_s, (x, y, z), full_w = self._clock.monotonic(), self.duty, self._full_power_w
        self.energy_j += (x * x * full_w[0] + y * y * full_w[1] + z * z * full_w[2]) * (
            now_s - self._driven_since_s
        )
        self._driven_since_s = now_s
        x, y, z = self.duty = duty
        if backwards := self.orders.reversed_axes:
            x, y, z = (-part if axis in backwards else part for axis, part in enumerate(duty))
        self._rods.drive((x, y, z))
        self.history.note(now_s, dipole_Am2)
