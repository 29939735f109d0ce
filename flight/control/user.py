"""A team's own law, flown behind a guard: whatever it does wrong, the actuators rest and the rest goes on."""

import math
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from astro.vectors import Vec3, vec3
from flight.control.law import Law, OwnLaw, Setting
from flight.protocol.estimate import Estimate
from flight.protocol.names import CoreGroup, Event, Fault, Reason
from flight.protocol.values import REST, Demand, LawOutput, Switch, Symptoms
from hal import Overdue

_Result = TypeVar("_Result")
_LARGEST_AM2 = 1e9  # Anything less is scaled down to what the actuators can give.
_FORGOTTEN_AFTER_CYCLES = 60  # A law that fails more often than this is announced only once.
# For each call. Three of them still leave the watchdog fed, and a law has time to import or compile.
_TIME_LIMIT_S = 8.0
_HUNG = f"it did not return within {_TIME_LIMIT_S:g} s"


def loaded(own: OwnLaw) -> type[Law] | None:
    """None once the law has been abandoned, as one is that cannot be loaded."""
    if not (own.kind or own.abandoned):
        try:
            own.kind = own.call_within(_TIME_LIMIT_S, own.load)
        except (Exception, Overdue) as error:
            own.abandoned = str(error) or f"its file was being loaded, and {_HUNG}"
    return None if own.abandoned else own.kind


class UserLaw(Law):
    """After a failure the team's law is made anew, since its state may be half changed."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        assert setting.user_law, "this mode is entered only with a law"
        self._own = setting.user_law
        self._law: Law | None = None
        self._failure, self._sound_cycles = "", _FORGOTTEN_AFTER_CYCLES

    def assess(self, estimate: Estimate) -> list[Reason]:
        return self._guarded("assess", lambda law: [Reason(each) for each in law.assess(estimate)], [])

    def demand(self, estimate: Estimate) -> LawOutput:
        return self._guarded("demand", lambda law: self._checked(law.demand(estimate)), REST)

    def blind_demand(self) -> LawOutput:
        return self._guarded("blind_demand", lambda law: self._checked(law.blind_demand()), REST)

    def check(self, symptoms: Symptoms) -> None:
        if not self._sound_cycles:
            symptoms[Fault.LAW_FAILED] = self._failure
        self._sound_cycles += 1

    def _guarded(self, method: str, call: Callable[[Law], _Result], otherwise: _Result) -> _Result:
        if not self._sound_cycles or not (kind := loaded(self._own)):
            return otherwise

        def made_and_called() -> _Result:
            self._law = law = self._law or kind(self.setting)
            result = call(law)
            self.wants_attitude = bool(law.wants_attitude)
            self.wants_motion = bool(
                law.wants_motion or getattr(law, "wants_sun", False)
            )  # Its earlier name.
            return result

        try:
            return cast(_Result, self._own.call_within(_TIME_LIMIT_S, made_and_called))
        except (Exception, SystemExit, Overdue) as error:
            place = _place(kind, error, method)
            self._failure = f"{place}: {type(error).__name__}: {error}"
            if isinstance(error, Overdue):
                self._failure = self._own.abandoned = f"{place}: {_HUNG}"
            if self._sound_cycles >= _FORGOTTEN_AFTER_CYCLES:
                self.setting.announce(Event.TASK_FAILED, f"user law: {self._failure}")
            self._law, self._sound_cycles = None, 0
            return otherwise

    def _checked(self, demand: Any) -> Demand:
        if not isinstance(demand, Demand):
            raise TypeError(f"it returned {type(demand).__name__}, not a Demand")
        dipole_Am2 = [float(part) for part in demand.dipole_Am2]
        if len(dipole_Am2) != 3 or not all(abs(part) < _LARGEST_AM2 for part in dipole_Am2):
            raise ValueError("the dipole must be three finite numbers")
        if not (0 <= demand.hysteresis <= 1 and 0 <= demand.carry <= 1):
            raise ValueError("hysteresis and carry must be from 0 to 1")
        how = (
            CoreGroup(demand.cores),
            float(demand.hysteresis),
            float(demand.carry),
            bool(demand.short_coils),
        )
        return Demand(vec3(dipole_Am2), *how, demand.switch and self._guarded_switch(demand.switch))

    def _guarded_switch(self, switch: Switch) -> Switch:
        def duty(field_T: Vec3) -> float:
            if math.isnan(wanted := float(switch(field_T))):
                raise ValueError("the switch's duty must be a number")
            return min(max(wanted, -1.0), 1.0)

        return lambda field_T: self._guarded("demand", lambda _: duty(field_T), 0.0)


def _place(kind: type[Law], error: BaseException, method: str) -> str:
    """The last line reached in the law's own file, or else the method whose result was refused."""
    methods = [code for each in vars(kind).values() if (code := getattr(each, "__code__", None))]
    code = getattr(getattr(kind, method), "__code__", None)
    files = {each.co_filename for each in (*methods, code) if each} - {Law.demand.__code__.co_filename}
    file, line = (code.co_filename, code.co_firstlineno) if code else (kind.__name__, 0)
    for frame, reached in traceback.walk_tb(error.__traceback__):
        if frame.f_code.co_filename in files:
            file, line = frame.f_code.co_filename, reached
    return f"{Path(file).name}:{line}"
