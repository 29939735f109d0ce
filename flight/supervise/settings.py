"""Brings back parameters that work, when those in use do not and the ground is silent."""

from collections.abc import Collection

from flight.protocol.events import Announce, Event
from flight.protocol.names import Fault
from flight.store.keeper import StateKeeper
from flight.store.parameters import Tuner
from flight.supervise.supervisor import Supervisor
from mission.flight_profile import FlightProfile

_LEARNT = "calibration.learnt_offset_nT"  # It changes on board, and is learnt again.
_PROOF_S = 6 * 3600.0


class SettingsWatch:
    """The parameters may not be to blame, so none are dropped: each set has its turn until one works."""

    def __init__(
        self,
        profile: FlightProfile,
        tuner: Tuner,
        keeper: StateKeeper,
        faults: Supervisor,
        announce: Announce,
    ) -> None:
        self._profile, self._tuner, self._faults, self._announce = profile, tuner, faults, announce
        self._keeper, self._state = keeper, keeper.state
        tuner.listeners.append(self._parameters_changed)

    def judge(self, working: bool) -> None:
        """Once a cycle."""
        state, period_s = self._state, self._profile.cycle.period_s
        # The parameter that sets the wait may be the one that is wrong.
        silent_s = 3600 * min(self._profile.faults.silence_hours, self._tuner.launch.faults.silence_hours)
        turn_s = silent_s / 2
        proof_s = min(_PROOF_S, turn_s)
        state.merit_s = min(max(state.merit_s + (period_s if working else -period_s), -turn_s), proof_s)
        if state.merit_s == proof_s:
            state.proven_parameters = self._in_use()
        elif state.merit_s == -turn_s and state.silence_s > silent_s:
            self._try_others()

    def _try_others(self) -> None:
        state, in_use = self._state, self._in_use()
        fallbacks = [state.proven_parameters, {}] if state.proven_parameters else [{}]
        waiting = state.shelved_parameters or [each for each in fallbacks if each != in_use]
        if not waiting:
            return
        self._tuner.replace(waiting[0], self._announce)
        state.shelved_parameters, state.merit_s, state.baseline = [*waiting[1:], in_use], 0.0, None
        self._faults.clear(Fault.RATE_GROWING, Fault.ELEMENTS_WRONG)
        changed = sorted(key for key in in_use | waiting[0] if in_use.get(key) != waiting[0].get(key))
        self._announce(Event.PARAMETERS_SWAPPED, ", ".join(changed))
        self._keeper.save()

    def _in_use(self) -> dict[str, object]:
        return {key: value for key, value in self._state.parameters.items() if key != _LEARNT}

    def _parameters_changed(self, keys: Collection[str]) -> None:
        if set(keys) != {_LEARNT}:
            self._state.shelved_parameters, self._state.merit_s = [], 0.0
