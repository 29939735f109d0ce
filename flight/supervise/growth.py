"""The last defence against a wrong sign: damping must not make the rate climb.

Spin about the field is hidden, and comes into view as the field turns, so a climb proves nothing by itself.
The first one only starts a coast, in which the whole rate shows. A healthy satellite cannot then exceed that.
"""

import math
from statistics import median

from astro.vectors import norm
from flight.actuators.backend import Actuators
from flight.persistence import Persistence
from flight.protocol.estimate import Estimate
from flight.protocol.names import Event, Fault
from flight.protocol.values import Announce, FieldMotion, Symptoms
from flight.store.state import Baseline, StateKeeper
from mission.spacecraft import AXES

_GROWTH_RAD_S, _GROWTH_RATIO, _CYCLES_ABOVE = (
    math.radians(3),
    1.3,
    3,
)  # Less would mistake nutation for growth.
_FIRST_LOOK_S, _COAST_S = 120.0, 900.0  # In the second, the field turns far enough to show any spin.


class GrowthMonitor:
    """The baseline is stored. Only the end of detumbling, the ground or a new calibration drops it."""

    def __init__(self, keeper: StateKeeper, actuators: Actuators, announce: Announce) -> None:
        self._keeper, self._actuators, self._announce = keeper, actuators, announce
        self._survey: list[FieldMotion] = []
        self._survey_from_s, self._above = 0.0, Persistence(leaky=True)

    def check(self, estimate: Estimate, detumbling: bool, symptoms: Symptoms) -> None:
        state = self._keeper.state
        if not detumbling:
            state.baseline = None
        elif state.baseline is None:
            state.baseline, self._survey, self._above.count = Baseline(), [], 0
        elif state.baseline.rate_rad_s is None:
            self._measure(state.baseline, estimate, symptoms)
        else:
            self._compare(state.baseline, state.baseline.rate_rad_s, estimate.motion, symptoms)

    def _measure(self, baseline: Baseline, estimate: Estimate, symptoms: Symptoms) -> None:
        if not self._survey:
            self._survey_from_s = estimate.time_s
        self._survey.append(estimate.motion)
        if baseline.coasted:
            symptoms[Fault.RATE_IN_DOUBT] = f"coasting for {_COAST_S:.0f} s to measure it"
        if estimate.time_s - self._survey_from_s >= (_COAST_S if baseline.coasted else _FIRST_LOOK_S):
            # One window's view of spin about the field is too noisy for its peak to be used.
            whole_rad_s = median(motion.least_rate_rad_s for motion in self._survey)
            baseline.rate_rad_s = max(whole_rad_s, *(norm(each.rate_across_rad_s) for each in self._survey))
            self._survey = []
            self._keeper.save()

    def _compare(
        self, baseline: Baseline, from_rad_s: float, motion: FieldMotion, symptoms: Symptoms
    ) -> None:
        rate_rad_s = norm(motion.rate_across_rad_s)
        above = rate_rad_s > max(from_rad_s + _GROWTH_RAD_S, from_rad_s * _GROWTH_RATIO)
        if self._above.update(above) < _CYCLES_ABOVE or not above:
            return
        if baseline.coasted and not self._undo_reversals():
            self._above.count = _CYCLES_ABOVE
            then, now = math.degrees(from_rad_s), math.degrees(rate_rad_s)
            symptoms[Fault.RATE_GROWING] = f"from {then:.1f} to {now:.1f} deg/s"
            return
        baseline.rate_rad_s, baseline.coasted, self._above.count = None, True, 0
        self._keeper.save()

    def _undo_reversals(self) -> bool:
        """Those that a monitor made. It may not make them again, so this happens once for an axis."""
        orders = self._actuators.orders
        axes = sorted(orders.reversed_axes - orders.fixed_axes)
        for axis in axes:
            self._actuators.reverse(axis)
            orders.fixed_axes.add(axis)
            self._announce(Event.REVERSAL_UNDONE, f"{AXES[axis]}: the rate grew")
        return bool(axes)
