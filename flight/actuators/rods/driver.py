"""Torque rods: on between the quiet windows, at the duty that makes their mean the demanded dipole."""

from astro.vectors import ZERO, Vec3, add_scaled, dot, scale, vec3
from flight.protocol.values import DipoleHistory
from flight.store.state import CoreOrders
from hal import Clock, TorqueRods
from mission.control import Cycle
from mission.flight_profile import FlightProfile

_LEAST_SHARE = 0.02  # Less stands in for a missing rod more exactly, and asks for larger dipoles.


class RodDriver:
    def __init__(self, rods: TorqueRods, clock: Clock, profile: FlightProfile, orders: CoreOrders) -> None:
        self._rods, self._clock, self._profile, self.orders = rods, clock, profile, orders
        self.energy_j = self._driven_since_s = 0.0
        self.history = DipoleHistory()
        self.duty = self.dipole_Am2 = ZERO
        self.overrides: dict[int, tuple[float, float]] = {}  # By hand: the duty, and the seconds left.
        self.unused: int | None = None  # An axis that has failed.
        self.configure(profile.cycle)
        rods.drive(ZERO)

    def configure(self, cycle: Cycle) -> None:
        rods, measured_nT = self._profile.rods, self._profile.calibration.rod_field_nT_per_Am2
        self._short = cycle.samples == 1
        self.settle_s = self._profile.least_settle_s if self._short else rods.settle_s
        self._period_s, self.on_s = cycle.period_s, cycle.period_s - cycle.window_s - self.settle_s
        self.full_Am2 = rods.full_drive_Am2()
        self._full_power_w = [rods.supply_V**2 / ohms for ohms in rods.resistance_ohm]
        self.field_per_Am2_T = [scale(field, 1e-9) for field in measured_nT] or rods.fields_T_per_Am2()

    @property
    def authority_Am2(self) -> Vec3:
        share = self.on_s / self._period_s
        return vec3([0.0 if axis == self.unused else share * full for axis, full in enumerate(self.full_Am2)])

    def switch_off(self) -> None:
        self._drive(ZERO, ZERO)

    def rest(self) -> bool:
        """Returns whether their current has died away."""
        self.switch_off()
        self.dipole_Am2 = ZERO
        return self.history.latest(self._clock.monotonic())[1] >= self._profile.least_settle_s - 1e-6

    def let_settle(self) -> None:
        """Waits only if they were switched off late, which a short cycle has no margin for."""
        now_s = self._clock.monotonic()
        if (left_s := self.settle_s - self.history.latest(now_s)[1]) > 1e-6 and self._short:
            self._clock.sleep_until(now_s + left_s)

    def realise(self, mean_Am2: Vec3, save_power: bool) -> None:
        rods, period_s = self._profile.rods, self._period_s
        shares = [w / most if most else 0.0 for w, most in zip(mean_Am2, self.authority_Am2, strict=True)]
        excess = max(1.0, *map(abs, shares))  # Clipping one axis alone would turn the torque.
        dipole = [share * full / excess for share, full in zip(shares, self.full_Am2, strict=True)]
        self.overrides = {
            axis: (duty, left_s - period_s)
            for axis, (duty, left_s) in self.overrides.items()
            if left_s > period_s / 2
        }
        for axis, (duty, _) in () if save_power else self.overrides.items():
            dipole[axis] = rods.dipole_at(axis, duty)
        self.dipole_Am2 = vec3(dipole)
        self._drive(vec3([rods.duty_for(axis, part) for axis, part in enumerate(dipole)]), self.dipole_Am2)

    def switch_y(self, duty: float) -> None:
        """Full drive either way, or none, within a cycle."""
        x_Am2, _, z_Am2 = self.dipole_Am2
        self._drive((self.duty[0], duty, self.duty[2]), (x_Am2, duty * self.full_Am2[1], z_Am2))

    def _drive(self, duty: Vec3, dipole_Am2: Vec3) -> None:
        now_s, (x, y, z), full_w = self._clock.monotonic(), self.duty, self._full_power_w
        power_w = x * x * full_w[0] + y * y * full_w[1] + z * z * full_w[2]
        self.energy_j += power_w * (now_s - self._driven_since_s)
        self._driven_since_s = now_s
        x, y, z = self.duty = duty
        if backwards := self.orders.reversed_axes:
            x, y, z = (-part if axis in backwards else part for axis, part in enumerate(duty))
        self._rods.drive((x, y, z))
        self.history.note(now_s, dipole_Am2)


def with_two_rods(dipole_Am2: Vec3, field_T: Vec3, missing: int) -> Vec3:
    """Dipole along the field makes no torque, so some is added to cancel the missing rod's part."""
    part_T = field_T[missing]
    along = -dipole_Am2[missing] * part_T / (part_T**2 + _LEAST_SHARE * dot(field_T, field_T))
    return add_scaled(dipole_Am2, field_T, along)
