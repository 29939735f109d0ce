"""The mode `point`: capture and fine pointing, and the judgement of how well that is going."""

import math
from collections import defaultdict, deque

from astro.vectors import norm
from flight.control.guidance import Guidance, GuidedLaw
from flight.control.law import Setting
from flight.persistence import Persistence
from flight.protocol.estimate import Estimate
from flight.protocol.names import Event, Fault, Reason
from flight.protocol.values import Symptoms

_PULSES_AS_DRAG = 1e-3  # Drag of this share of a pulse's torque costs about as much error as the pulses.
_CAPTURE_ORBITS, _JUDGED_ORBITS = (
    2,
    2,
)  # Fewer would report a slow capture, or one bad orbit, as poor pointing.


class HoldRecord:
    """How well the target has been held, orbit by orbit, and what is most to blame."""

    def __init__(self) -> None:
        self.lost_orbits = 0.0  # Since the last whole orbit that was not lost.
        self._orbits, self._worst_deg, self._found_orbits = 0.0, 0.0, Persistence()
        self._worst_by_orbit_deg: deque[float] = deque(maxlen=_JUDGED_ORBITS)
        self._impulse: defaultdict[str, float] = defaultdict(float)
        self.cause = "an unknown attitude"  # Over the last whole orbit.

    def note(self, orbits: float, guidance: Guidance | None, lost_deg: float, pulses_Nm: float = 0.0) -> None:
        """`orbits` is the time since the last call. Not knowing the attitude counts as being lost.

        `pulses_Nm` is the drag that would cost as much error as the pulses of the coarse range do.
        """
        error_deg = guidance.error_deg if guidance else 180.0
        found = self._found_orbits.update(error_deg < lost_deg, orbits) >= 1
        self.lost_orbits = 0.0 if found else self.lost_orbits + orbits
        self._worst_deg = max(self._worst_deg, error_deg)
        if guidance:
            self._impulse["drag"] += norm(guidance.attitude.torque_Nm)
            self._impulse["sunlight"] += norm(guidance.attitude.sunlight_Nm)
            self._impulse["pulses of the large cores"] += pulses_Nm
        else:
            self._impulse["an unknown attitude"] = math.inf
        if int(self._orbits + orbits) > int(self._orbits):
            if self._orbits + orbits > _CAPTURE_ORBITS + 1:
                self._worst_by_orbit_deg.append(self._worst_deg)
            self.cause = max(self._impulse, key=self._impulse.__getitem__)
            self._worst_deg = 0.0
            self._impulse.clear()
        self._orbits += orbits

    @property
    def held_deg(self) -> float:
        """An error that was reached in each of the last orbits; 0 until there have been enough."""
        return min(self._worst_by_orbit_deg) if len(self._worst_by_orbit_deg) == _JUDGED_ORBITS else 0.0


class PointLaw(GuidedLaw):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._captured_s, self._record, self._poor = Persistence(), HoldRecord(), False

    def judge(self, estimate: Estimate, guidance: Guidance | None) -> list[Reason]:
        tuning, span_s, coarse = self.profile.point, estimate.span_s, self.coarse
        if estimate.fix is None:
            return []
        pulses_Nm = coarse and _PULSES_AS_DRAG * max(self.authority_Am2) * norm(estimate.motion.field_body_T)
        self._record.note(span_s / estimate.fix.path.orbit.period_s, guidance, tuning.lost_deg, pulses_Nm)
        was_poor, self._poor = self._poor, self._record.held_deg > tuning.poor_deg * (2 if coarse else 1)
        if self._poor and not was_poor:
            self.setting.announce(Event.BEYOND_AUTHORITY, f"{self._shortfall()}; it stays as near as it can")
        close = guidance and guidance.error_deg < tuning.captured_deg
        captured = close and guidance and guidance.forecast_deg() < tuning.captured_forecast_deg
        captured_s = self._captured_s.update(captured, span_s)
        if self.surely_overpowered(estimate):
            return [Reason.OVERPOWERED]
        # Two rods can hold some targets and not others, and waiting does not change which.
        if self._record.lost_orbits > 1 + tuning.give_up_orbits / (1 if all(self.authority_Am2) else 2):
            return [Reason.NOT_CAPTURED]
        return [Reason.CAPTURED] if captured_s > tuning.captured_s else []

    def failure(self, estimate: Estimate, reason: Reason) -> str | None:
        if reason == Reason.NOT_CAPTURED:
            return f"the target could not be held, mostly for {self._record.cause}"
        return super().failure(estimate, reason)

    def check(self, symptoms: Symptoms) -> None:
        if self._poor:
            symptoms[Fault.POINTING_POOR] = self._shortfall()

    def _shortfall(self) -> str:
        record = self._record
        return f"the error reaches {record.held_deg:.0f} degrees each orbit, mostly for {record.cause}"
