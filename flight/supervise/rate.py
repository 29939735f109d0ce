"""Keeps the rate bounded: no mode may pass the ceiling, and damping must not make the rate climb.

Spin about the field is hidden, and comes into view as the field turns, so a climb proves nothing by itself.
The first one only starts a coast, in which the whole rate shows. A healthy satellite cannot then exceed that.
"""

import math
from collections.abc import Set
from statistics import median

from astro.vectors import norm
from flight.actuators.backend import Actuators, axis_names
from flight.persistence import Persistence
from flight.protocol.estimate import Estimate
from flight.protocol.names import Event, Fault
from flight.protocol.values import Announce, Symptoms
from flight.store.state import Baseline, StateKeeper
from flight.supervise.faults import FaultList
from mission.control import Faults

# Less would mistake nutation for growth.
_GROWTH_RAD_S, _GROWTH_RATIO, _CYCLES_ABOVE = math.radians(3), 1.3, 3
_FIRST_LOOK_S, _COAST_S = 120.0, 900.0  # In the second, the field turns far enough to show any spin.


class RateMonitor:
    """The baseline is stored. Only the end of detumbling, the ground or a new calibration drops it."""

    def __init__(
        self, limits: Faults, keeper: StateKeeper, faults: FaultList, actuators: Actuators, announce: Announce
    ) -> None:
        self._faults = faults
        self._limits, self._keeper, self._actuators, self._announce = limits, keeper, actuators, announce
        self._survey: list[tuple[float, float]] = []
        self._survey_from_s, self._above = 0.0, Persistence(leaky=True)
        if keeper.state.baseline and keeper.state.baseline.coasted:
            self._above.count = _CYCLES_ABOVE - 1  # Or each reset would let the rate grow a little more.
        self._whole_rad_s = 0.0  # As the body filter first saw it, hidden spin included.

    def check(self, estimate: Estimate, detumbling: bool, symptoms: Symptoms) -> None:
        state, rate_deg_s = self._keeper.state, math.degrees(estimate.least_rate_rad_s)
        if rate_deg_s > self._limits.rate_ceiling_deg_s:
            symptoms[Fault.OVER_CEILING] = f"{rate_deg_s:.1f} deg/s"
        if not detumbling:
            state.baseline = None
        elif state.baseline is None:
            state.baseline, self._survey, self._above.count, self._whole_rad_s = Baseline(), [], 0, 0.0
        elif state.baseline.rate_rad_s is None:
            self._measure(state.baseline, estimate, symptoms)
        else:
            from_rad_s = max(state.baseline.rate_rad_s, 0.0 if state.baseline.coasted else self._whole_rad_s)
            self._compare(state.baseline, from_rad_s, _seen_rad_s(estimate), symptoms)
        if not self._whole_rad_s and (body := estimate.trusted_body):
            self._whole_rad_s = norm(body.rate_rad_s)

    def _measure(self, baseline: Baseline, estimate: Estimate, symptoms: Symptoms) -> None:
        if not self._survey:
            self._survey_from_s = estimate.time_s
        self._survey.append((estimate.motion.least_rate_rad_s, _seen_rad_s(estimate)))
        if baseline.coasted:
            symptoms[Fault.RATE_IN_DOUBT] = f"coasting for {_COAST_S:.0f} s to measure it"
        if estimate.time_s - self._survey_from_s >= (_COAST_S if baseline.coasted else _FIRST_LOOK_S):
            # One window's view of spin about the field is too noisy for its peak to be used.
            least_rad_s, seen_rad_s = zip(*self._survey, strict=True)
            baseline.rate_rad_s = max(median(least_rad_s), *seen_rad_s)
            self._survey = []
            self._keeper.save()

    def _compare(self, baseline: Baseline, from_rad_s: float, rate_rad_s: float, symptoms: Symptoms) -> None:
        above = rate_rad_s > max(from_rad_s + _GROWTH_RAD_S, from_rad_s * _GROWTH_RATIO)
        if self._above.update(above) < _CYCLES_ABOVE or not above:
            return
        if baseline.coasted and not self._try_other_signs(baseline):
            self._above.count = _CYCLES_ABOVE
            then, now = math.degrees(from_rad_s), math.degrees(rate_rad_s)
            symptoms[Fault.RATE_GROWING] = f"from {then:.1f} to {now:.1f} deg/s"
            return
        baseline.rate_rad_s, baseline.coasted, self._above.count = None, True, 0
        self._keeper.save()

    def overrule(self, axes: Set[int], why: str, proven: bool = False) -> bool:
        """Drive these the other way, whoever chose the present one. Returns whether there were any."""
        orders = self._actuators.orders
        if not (axes := set(axes)):
            return False
        for axis in axes:
            self._actuators.reverse(axis)
        for held in (orders.fixed_axes, orders.proven_axes):
            held.update(axes) if proven else held.difference_update(axes)
        self._announce(Event.REVERSAL_UNDONE, f"{axis_names(axes)}: {why}")
        self._faults.clear(Fault.RATE_GROWING)
        self._keeper.save()
        return True

    def _try_other_signs(self, baseline: Baseline) -> bool:
        """The likeliest cause first. False once there is nothing left to try."""
        actuators, orders = self._actuators, self._actuators.orders
        if baseline.inverted:
            return False
        if self.overrule(actuators.disputed_axes, "the rate grew with the ground's polarity"):
            return True
        if self.overrule(orders.reversed_axes - orders.fixed_axes, "the rate grew", proven=True):
            return True
        # If these signs add energy, their opposites take it out.
        baseline.inverted = actuators.doubts_signs
        return baseline.inverted and self.overrule({0, 1, 2}, "the rate grew above the ceiling")


def _seen_rad_s(estimate: Estimate) -> float:
    body = estimate.trusted_body
    whole_rad_s = norm(body.rate_rad_s) - 2 * body.rate_sigma_rad_s if body else 0.0
    return max(norm(estimate.motion.rate_across_rad_s), whole_rad_s)
