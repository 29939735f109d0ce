"""Brings back parameters that work, when those in use do not and the ground is silent."""

from collections.abc import Collection

from flight.estimate.offset import LEARNT
from flight.protocol.names import Event, Fault, Mode
from flight.protocol.values import Announce
from flight.store.parameters import Tuner
from flight.store.state import StateKeeper
from flight.supervise.faults import FaultList

_PROOF_S = 6 * 3600.0  # Some four orbits. Less would take a lucky stretch for proof.


class SettingsMonitor:
    """The parameters may not be to blame, so none are dropped: each set has its turn until one works."""

    def __init__(self, tuner: Tuner, keeper: StateKeeper, faults: FaultList, announce: Announce) -> None:
        self._tuner, self._keeper, self._state = tuner, keeper, keeper.state
        self._faults, self._announce = faults, announce

    def judge(self, steered: bool, period_s: float) -> None:
        """Once a cycle."""
        state = self._state
        unfinished = state.mode == Mode.DETUMBLE and self._tuner.profile.modes.plan != "detumble"
        off_plan = unfinished or Fault.POINTING_POOR in self._faults.active
        working = steered and (state.hold or not off_plan)
        # The parameter that sets the wait may be the one that is wrong.
        silent_s = 3600 * min(
            self._tuner.profile.faults.silence_hours, self._tuner.launch.faults.silence_hours
        )
        turn_s = silent_s / 2
        proof_s = min(_PROOF_S, turn_s)
        state.working_s = min(max(state.working_s + (period_s if working else -period_s), -turn_s), proof_s)
        if state.working_s == proof_s:
            state.proven_parameters = self._in_use()
        elif state.working_s == -turn_s and state.silence_s > silent_s:
            self._try_others()

    def _try_others(self) -> None:
        state, in_use = self._state, self._in_use()
        fallbacks = [state.proven_parameters, {}] if state.proven_parameters else [{}]
        waiting = state.waiting_parameters or [each for each in fallbacks if each != in_use]
        if not waiting:
            return
        self._tuner.replace(waiting[0])
        state.waiting_parameters, state.working_s = [*waiting[1:], in_use], 0.0
        self._faults.reconsider()
        changed = sorted(key for key in in_use | waiting[0] if in_use.get(key) != waiting[0].get(key))
        self._announce(Event.PARAMETERS_SWAPPED, ", ".join(changed))
        self._keeper.save()

    def _in_use(self) -> dict[str, object]:
        """The learnt offset changes on board, and is learnt again."""
        return {key: value for key, value in self._state.parameters.items() if key != LEARNT}

    def parameters_changed(self, keys: Collection[str]) -> None:
        if set(keys) != {LEARNT}:
            self._state.waiting_parameters, self._state.working_s = [], 0.0
