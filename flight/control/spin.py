"""Spin-up about x with the y rod, after Young (2008), and the watch kept on the spin afterwards."""

import math
from collections import deque

from astro.constants import RPM
from astro.vectors import ZERO, Vec3
from flight.control.law import Law, Setting
from flight.estimate.spin_rate import SpinRate
from flight.protocol.estimate import Estimate
from flight.protocol.names import Fault, Reason
from flight.protocol.values import REST, DipoleRequest, LawOutput, Symptoms

_CLEARLY_SPINNING_RAD_S = 0.02  # Below this, nutation could give the wrong sense.
_STOP_MARGIN = 1.015  # While the body nutates, the measured spin is up to 1 % above the spin about x.
_SLOWED_SHARE = 0.95  # Nearer 1 holds the rate more closely, and spins up more often.
_AVERAGED_S = 1.0  # Young's.


class SpinLaw(Law):
    """Measures the spin, and brakes it when told to. This is the mode `spin`."""

    wants_attitude = _braking = False
    _sense, _push, _lead_s = 1.0, 0.0, 0.0

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._measured = SpinRate()

    def assess(self, estimate: Estimate) -> list[Reason]:
        tuning = self.profile.spin
        self._measured.update(estimate.time_s, estimate.motion)
        self.spin_rad_s = self._measured.rad_s
        if self.spin_rad_s is None:
            return []
        if abs(self.spin_rad_s) > _CLEARLY_SPINNING_RAD_S:
            self._sense = math.copysign(1.0, self.spin_rad_s)
        rpm = abs(self.spin_rad_s) / RPM
        self._braking &= rpm > tuning.rate_rpm * _STOP_MARGIN
        if rpm >= tuning.rate_rpm * _STOP_MARGIN:
            return [Reason.SPUN_UP]
        return [Reason.SLOWED] if rpm < tuning.rate_rpm * _SLOWED_SHARE else []

    def demand(self, estimate: Estimate) -> LawOutput:
        return self._on_phase(-1.0) if self._braking else REST

    def brake(self) -> None:
        self._braking = True

    def check(self, symptoms: Symptoms) -> None:
        if (rpm := abs(self.spin_rad_s or 0.0) / RPM) > self.profile.spin.overspeed_rpm:
            symptoms[Fault.OVERSPEED] = f"{rpm:.1f} RPM"

    def _on_phase(self, direction: float) -> LawOutput:
        rods = self.profile.rods
        self._push = direction * self._sense
        self._lead_s = self.profile.spin.switch_period_s / 2 + rods.inductance_h[1] / rods.resistance_ohm[1]
        return DipoleRequest(ZERO, switch=self._switch_on_phase)

    def _switch_on_phase(self, field_T: Vec3) -> float:
        """The torque about x is m_y B_z, so follow B_z as it will be while the rod acts. That has no lag."""
        ahead_T = field_T[2] - (self.spin_rad_s or 0.0) * self._lead_s * field_T[1]
        return self._push if ahead_T > 0 else -self._push


class SpinUpLaw(SpinLaw):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._polar = self.profile.spin.gate == "polar"
        self._checkpoint: tuple[float, float] | None = None
        self._done = False
        self._recent_y_T: deque[float] = deque()

    def assess(self, estimate: Estimate) -> list[Reason]:
        reasons, tuning = super().assess(estimate), self.profile.spin
        self._done = Reason.SPUN_UP in reasons or (self._done and Reason.SLOWED not in reasons)
        if tuning.gate != "watchdog":
            self._polar = tuning.gate == "polar"
        elif estimate.fix and self.spin_rad_s is not None:
            rpm = abs(self.spin_rad_s) / RPM
            since_s, rpm_then = self._checkpoint = self._checkpoint or (estimate.time_s, rpm)
            if estimate.time_s - since_s > estimate.fix.path.orbit.period_s:
                self._polar ^= rpm - rpm_then < tuning.stalled_rpm
                self._checkpoint = None
        return reasons

    def demand(self, estimate: Estimate) -> LawOutput:
        if self._braking or self._done or not self._gate_is_open(estimate):
            return super().demand(estimate)
        tuning = self.profile.spin
        if tuning.law == "phase":
            return self._on_phase(+1.0)
        self._recent_y_T = deque(maxlen=max(2, round(_AVERAGED_S / tuning.switch_period_s)))
        return DipoleRequest(ZERO, switch=self._switch_on_slope)

    def _gate_is_open(self, estimate: Estimate) -> bool:
        """With no position there is no gate."""
        if estimate.fix is None:
            return True
        latitude, tuning = abs(estimate.fix.latitude_deg), self.profile.spin
        return latitude > tuning.polar_beyond_deg if self._polar else latitude < tuning.equator_within_deg

    def _switch_on_slope(self, field_T: Vec3) -> float:
        """As published: follow the mean slope of B_y over the last second."""
        recent = self._recent_y_T
        recent.append(field_T[1])
        return 0.0 if len(recent) < 3 else math.copysign(1.0, recent[-1] - recent[0])
