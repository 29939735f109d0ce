"""The dipole levels that one axis's cores can give, each one flip from the next."""

from collections.abc import Mapping, Sequence
from itertools import product

from flight.protocol.names import CoreGroup
from mission.spacecraft import neutral_polarity, vernier_slots

Polarities = tuple[int, ...]


def slots_of(group: CoreGroup, dipoles_Am2: Sequence[float]) -> list[int]:
    """Where all the cores are alike, they serve as both groups."""
    verniers = vernier_slots(dipoles_Am2)
    if group == CoreGroup.VERNIER and verniers:
        return verniers
    return [slot for slot in range(len(dipoles_Am2)) if slot not in verniers]


def neutral_polarities(dipoles_Am2: Sequence[float], locked: Mapping[int, int]) -> Polarities:
    """The polarities that cancel best. Of equals, the usual neutral wins."""
    neutral = [0] * len(dipoles_Am2)
    for group in (CoreGroup.LARGE, CoreGroup.VERNIER):
        slots = slots_of(group, dipoles_Am2)
        options = [
            [locked[slot]] if slot in locked else [neutral_polarity(slot), -neutral_polarity(slot)]
            for slot in slots
        ]
        best = min(
            product(*options),
            key=lambda signs: round(
                abs(sum(s * dipoles_Am2[i] for s, i in zip(signs, slots, strict=True))), 12
            ),
        )
        for slot, polarity in zip(slots, best, strict=True):
            neutral[slot] = polarity
    return tuple(neutral)


class Ladder:
    """One group's levels, with the other group neutral and the locked cores left alone."""

    def __init__(self, group: CoreGroup, dipoles_Am2: Sequence[float], locked: Mapping[int, int]) -> None:
        self.neutral = neutral_polarities(dipoles_Am2, locked)
        self.slots = [slot for slot in slots_of(group, dipoles_Am2) if slot not in locked]
        self._rungs = [self.neutral]
        for slot in sorted(self.slots, key=dipoles_Am2.__getitem__):
            rising = self.neutral[slot] < 0
            end = self._rungs[-1 if rising else 0]
            flipped = (*end[:slot], -end[slot], *end[slot + 1 :])
            self._rungs.insert(len(self._rungs) if rising else 0, flipped)
        self.levels_Am2 = [sum(p * d for p, d in zip(rung, dipoles_Am2, strict=True)) for rung in self._rungs]
        self.rest_Am2 = self.levels_Am2[self._rungs.index(self.neutral)]
        self.authority_Am2 = (self.levels_Am2[-1] - self.levels_Am2[0]) / 2
        self._index_of = {self._own(rung): index for index, rung in enumerate(self._rungs)}

    def next_rung(self, polarities: Sequence[int], demand_Am2: float, hysteresis: float) -> Polarities:
        """At most one flip of this group from `polarities`, or neutral if they are not on the ladder."""
        index = self._index_of.get(self._own(polarities))
        if index is None:
            return self.neutral
        wanted = demand_Am2 - self.levels_Am2[index]
        neighbour = index + (1 if wanted > 0 else -1)
        if 0 <= neighbour < len(self._rungs):
            step = self.levels_Am2[neighbour] - self.levels_Am2[index]
            if wanted / step > hysteresis:
                return self._rungs[neighbour]
        return self._rungs[index]

    def beside_neutral(self, steps: int) -> tuple[Polarities, float]:
        """The rung so many steps up, or the last that there is, and its level above neutral."""
        index = min(max(self._rungs.index(self.neutral) + steps, 0), len(self._rungs) - 1)
        return self._rungs[index], self.levels_Am2[index] - self.rest_Am2

    def within_a_flip(self, polarities: Sequence[int]) -> list[tuple[Polarities, float]]:
        """The rungs on offer with their levels, starting with the one that costs no flip."""
        index = self._index_of.get(self._own(polarities))
        if index is None:
            return [(self.neutral, self.rest_Am2)]
        near = (each for each in (index, index - 1, index + 1) if 0 <= each < len(self._rungs))
        return [(self._rungs[each], self.levels_Am2[each]) for each in near]

    def _own(self, polarities: Sequence[int]) -> Polarities:
        return tuple([polarities[slot] for slot in self.slots])
