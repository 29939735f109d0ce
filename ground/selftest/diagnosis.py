"""The simplest wiring that explains every actuator's response at once.

A candidate costs its chi-square, and a fixed price for each separate mistake that it supposes.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

import numpy as np

from astro.vectors import Array
from ground.selftest.responses import Response

__all__ = ["STRAIGHT", "Diagnosis", "SelectFault", "Verdict", "diagnose"]

STRAIGHT = (0, 1, 2)
_MISTAKE = 20.0
_RIVAL_MARGIN = _MISTAKE + 6.0
# A point dipole at a ruler-measured position is only roughly right.
_MODEL_ERROR = 0.08
_USUAL_SIZES = (0.9, 1.15)
_ANY_SIZES = (0.05, 1000.0)
_MORE_THAN_NOISE = 30.0  # Of chi-square. Less is no step at all, rather than a small one.
_IMBALANCE_ERRORS = 2.0  # Drift does not cancel in the imbalance, so it is trusted less.

# The 48 ways to swap and mirror axes, the identity first.
_TURNS = np.array(
    [
        np.diag(signs)[list(order)]
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    ]
)
_TURN_COSTS = np.where(np.linalg.det(_TURNS) > 0, _MISTAKE + 1, _MISTAKE + 2) * (np.arange(len(_TURNS)) > 0)


class Verdict(Enum):
    GOOD = auto()
    REVERSED = auto()
    DEAD = auto()
    WRONG_SIZE = auto()
    POSITIVE_ONLY = auto()
    NEGATIVE_ONLY = auto()
    UNEXPLAINED = auto()


@dataclass(frozen=True)
class SelectFault:
    """One line stuck at `level`, or crossed with `other_bit`."""

    bit: int
    level: int = 0
    other_bit: int | None = None

    def reaches(self, slot: int) -> int:
        if self.other_bit is None:
            return slot & ~(1 << self.bit) | self.level << self.bit
        differ = (slot >> self.bit ^ slot >> self.other_bit) & 1
        return slot ^ (differ << self.bit | differ << self.other_bit)


@dataclass(frozen=True)
class Diagnosis:
    """Readings are `turn` x the true field, and the outputs of axis n drive axis `driven[n]`."""

    turn: Array
    driven: tuple[int, ...]
    select: SelectFault | None
    verdicts: dict[str, Verdict]
    cost: float

    @property
    def turned(self) -> bool:
        return not np.array_equal(self.turn, _TURNS[0])

    def mistakes(self) -> set[object]:
        found: set[object] = {item for item in self.verdicts.items() if item[1] is not Verdict.GOOD}
        if self.turned:
            found.add(self.turn.tobytes())
        return found | {self.driven, self.select} - {STRAIGHT, None}


class Wiring(Protocol):
    """How many separate mistakes it takes for an actuator to work one way only, or for axes to be crossed."""

    one_way_mistakes: float
    has_select_lines: bool

    def crossing_mistakes(self, driven: tuple[int, ...]) -> float: ...


def diagnose(responses: list[Response], wiring: Wiring) -> tuple[Diagnosis, Diagnosis | None]:
    """The best explanation, and a different one that fits nearly as well, if there is one."""
    candidates = [
        candidate
        for driven in itertools.permutations(range(3))
        for select in _select_faults(
            max(response.slot for response in responses).bit_length() * wiring.has_select_lines
        )
        for candidate in _candidates(responses, wiring, driven, select)
    ]
    best, *others = sorted(candidates, key=lambda candidate: candidate.cost)
    vague = {Verdict.WRONG_SIZE, Verdict.UNEXPLAINED}
    rivals = (
        other
        for other in others
        if other.cost < best.cost + _RIVAL_MARGIN
        and not other.mistakes() >= best.mistakes()
        and not vague & set(other.verdicts.values())
        and _with_verdict(other, Verdict.DEAD) == _with_verdict(best, Verdict.DEAD)
    )
    return best, next(rivals, None)


def _with_verdict(diagnosis: Diagnosis, wanted: Verdict) -> list[str]:
    return [name for name, verdict in diagnosis.verdicts.items() if verdict is wanted]


def _select_faults(bits: int) -> list[SelectFault | None]:
    stuck = [SelectFault(bit, level) for bit in range(bits) for level in (0, 1)]
    crossed = [SelectFault(bit, other_bit=other) for bit, other in itertools.combinations(range(bits), 2)]
    return [None, *stuck, *crossed]


def _candidates(
    responses: list[Response], wiring: Wiring, driven: tuple[int, ...], select: SelectFault | None
) -> Iterator[Diagnosis]:
    """The likelier turns of the magnetometer under this wiring."""
    totals = _TURN_COSTS + _MISTAKE * ((select is not None) + wiring.crossing_mistakes(driven))
    chosen: dict[str, Array] = {}
    for axis in range(3):
        if judged := [response for response in responses if response.axis == axis and response.resolved()]:
            costs = np.array([_costs(r, *_predicted(r, responses, driven, select), wiring) for r in judged])
            cost, verdicts = _axis_cost(costs)
            totals = totals + cost
            chosen.update(zip((response.name for response in judged), verdicts, strict=True))
    for index in np.flatnonzero(totals < totals.min() + _RIVAL_MARGIN):
        named = {name: Verdict(int(values[index])) for name, values in chosen.items()}
        yield Diagnosis(_TURNS[index], driven, select, named, float(totals[index]))


def _predicted(
    response: Response, responses: list[Response], driven: tuple[int, ...], select: SelectFault | None
) -> tuple[Array, Array]:
    """The field and the imbalance. Of slots that reach one core, only the first fired each way moves it."""
    reaches = select.reaches if select else int
    target = (driven[response.axis], reaches(response.slot))
    field_nT = next((r.expected_nT for r in responses if (r.axis, r.slot) == target), np.zeros(3))
    sharing = [r.slot for r in responses if r.axis == response.axis and reaches(r.slot) == target[1]]
    positive, negative = int(response.slot == min(sharing)), int(response.slot == max(sharing))
    return field_nT * (positive + negative) / 2, field_nT * (positive - negative) / 2


def _costs(response: Response, field_nT: Array, imbalance_nT: Array, wiring: Wiring) -> Array:
    """A row for each verdict in order, and a column for each turn."""
    seen = np.concatenate([response.field_nT, response.imbalance_nT / _IMBALANCE_ERRORS])
    fields = _TURNS @ field_nT
    error_nT = response.error_nT

    def misfit(fields: Array, imbalances: Array, sizes: tuple[float, float]) -> Array:
        shape = np.hstack([fields, imbalances / _IMBALANCE_ERRORS])
        squared = max(float(shape[0] @ shape[0]), 1e-9)
        size = np.clip(shape @ seen / squared, *sizes)
        variance = error_nT**2 + (_MODEL_ERROR * size) ** 2 * squared
        return np.asarray(((seen - size[:, None] * shape) ** 2).sum(axis=1) / variance)

    imbalances = _TURNS @ imbalance_nT
    everywhere = np.ones(len(_TURNS))
    silence = seen @ seen / (error_nT**2 + 1e-4 * field_nT @ field_nT)
    resized = _MISTAKE + 4 if silence > _MORE_THAN_NOISE else math.inf
    one_way = _MISTAKE * wiring.one_way_mistakes
    return np.array(
        [
            misfit(fields, imbalances, _USUAL_SIZES),
            misfit(-fields, -imbalances, _USUAL_SIZES) + _MISTAKE,
            everywhere * (silence + _MISTAKE),
            misfit(fields, imbalances, _ANY_SIZES) + resized,
            misfit(fields / 2, fields / 2, _USUAL_SIZES) + one_way,
            misfit(fields / 2, -fields / 2, _USUAL_SIZES) + one_way,
            everywhere * (2 * _MISTAKE + 5),
        ]
    )


def _axis_cost(costs: Array) -> tuple[Array, Array]:
    """From costs by actuator, verdict and turn. A whole axis reversed or dead is a single mistake."""
    cost, verdicts = costs.min(axis=1).sum(axis=0), costs.argmin(axis=1) + 1
    for shared in (Verdict.REVERSED, Verdict.DEAD):
        together = costs[:, shared.value - 1].sum(axis=0) - _MISTAKE * (len(costs) - 1)
        cost, verdicts = np.minimum(cost, together), np.where(together < cost, shared.value, verdicts)
    return cost, verdicts
