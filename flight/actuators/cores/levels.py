"""The dipole levels that one axis's cores can give, each one flip from the next, and the choice among them."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from operator import mul

from astro.vectors import Vec3, unit, vec3
from flight.protocol.names import CoreGroup
from mission.spacecraft import Lpmt, neutral_polarity, vernier_slots

Polarities = tuple[int, ...]
Offers = list[tuple[Polarities, float]]  # Patterns, with their dipoles.
_ALONG_FIELD_WEIGHT = 0.1  # Not zero: the field turns, and that dipole then costs a flip to undo.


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
        sizes_Am2 = [dipoles_Am2[slot] for slot in slots]
        best = min(product(*options), key=lambda signs: round(abs(sum(map(mul, signs, sizes_Am2))), 12))
        for slot, polarity in zip(slots, best, strict=True):
            neutral[slot] = polarity
    return tuple(neutral)


class Levels:
    """One group's levels, with the other group neutral and the locked cores left alone."""

    def __init__(self, group: CoreGroup, dipoles_Am2: Sequence[float], locked: Mapping[int, int]) -> None:
        self.neutral = neutral_polarities(dipoles_Am2, locked)
        self.slots = [slot for slot in slots_of(group, dipoles_Am2) if slot not in locked]
        self._patterns = [self.neutral]
        for slot in sorted(self.slots, key=dipoles_Am2.__getitem__):
            rising = self.neutral[slot] < 0
            end = self._patterns[-1 if rising else 0]
            flipped = (*end[:slot], -end[slot], *end[slot + 1 :])
            self._patterns.insert(len(self._patterns) if rising else 0, flipped)
        self.levels_Am2 = [
            sum(p * d for p, d in zip(pattern, dipoles_Am2, strict=True)) for pattern in self._patterns
        ]
        self.rest_Am2 = self.levels_Am2[self._patterns.index(self.neutral)]
        self.authority_Am2 = (self.levels_Am2[-1] - self.levels_Am2[0]) / 2
        self._index_of = {self._own(pattern): index for index, pattern in enumerate(self._patterns)}
        self._offers: dict[Polarities, Offers] = {}

    def next_pattern(self, polarities: Sequence[int], demand_Am2: float, hysteresis: float) -> Polarities:
        """At most one flip of this group from `polarities`, or neutral if they are not on the table."""
        index = self._index_of.get(self._own(polarities))
        if index is None:
            return self.neutral
        wanted = demand_Am2 - self.levels_Am2[index]
        neighbour = index + (1 if wanted > 0 else -1)
        if 0 <= neighbour < len(self._patterns):
            step = self.levels_Am2[neighbour] - self.levels_Am2[index]
            if wanted / step > hysteresis:
                return self._patterns[neighbour]
        return self._patterns[index]

    def beside_neutral(self, steps: int) -> tuple[Polarities, float]:
        """The pattern so many steps up, or the last that there is, and its level above neutral."""
        index = min(max(self._patterns.index(self.neutral) + steps, 0), len(self._patterns) - 1)
        return self._patterns[index], self.levels_Am2[index] - self.rest_Am2

    def within_a_flip(self, polarities: Sequence[int]) -> Offers:
        """The patterns on offer with their levels, starting with the one that costs no flip."""
        if (present := tuple(polarities)) not in self._offers:
            index = self._index_of.get(self._own(present))
            near = () if index is None else (index, index - 1, index + 1)
            offers = [(self._patterns[n], self.levels_Am2[n]) for n in near if 0 <= n < len(self._patterns)]
            self._offers[present] = offers or [(self.neutral, self.rest_Am2)]
        return self._offers[present]

    def _own(self, polarities: Sequence[int]) -> Polarities:
        return tuple([polarities[slot] for slot in self.slots])


def group_authority_Am2(group: CoreGroup, lpmt: Lpmt) -> Vec3:
    return vec3([Levels(group, dipoles, {}).authority_Am2 for dipoles in lpmt.dipoles_by_axis()])


def nearest_across_field(
    offers: Sequence[Offers], wanted_Am2: Vec3, field_T: Vec3, flip_cost: float
) -> list[Polarities]:
    """The three axes' patterns whose torque is nearest that wanted. The first of each costs no flip.

    A flip must lessen the squared error by `flip_cost` of its own squared step.
    """
    xs, ys, zs = [
        [
            (
                (level - wanted) ** 2 + flip_cost * (level - offer[0][1]) ** 2,
                (level - wanted) * along,
                pattern,
            )
            for pattern, level in offer
        ]
        for offer, wanted, along in zip(offers, wanted_Am2, unit(field_T), strict=True)
    ]
    free, least, best = 1 - _ALONG_FIELD_WEIGHT, math.inf, [offer[0][0] for offer in offers]
    for x_cost, x_along, x in xs:
        for y_cost, y_along, y in ys:
            for z_cost, z_along, z in zs:
                along = x_along + y_along + z_along
                if (cost := x_cost + y_cost + z_cost - free * along * along) < least:
                    least, best = cost, [x, y, z]
    return best
