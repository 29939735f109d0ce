"""Finds a light sensor that has died."""

import math
from collections.abc import Sequence

from flight.estimate.light import Faces
from flight.protocol.names import Fault
from flight.supervise.supervisor import Symptoms

_DARK_SUNS, _LIT_SUNS, _AGREES_SUNS = 0.04, 0.15, 0.12
_CYCLES_TO_DIE = 5


class LightWatch:
    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._dark_cycles = names, [0] * len(names)
        self._dead: set[int] = set()

    def masked(self, faces: Faces, symptoms: Symptoms) -> Faces:
        """Dead faces become NaN, until they show light again. One that did not answer is NaN already."""
        if not self._dead and not math.isnan(sum(faces)):
            return faces
        self._dead = {face for face in self._dead if not faces[face] > _LIT_SUNS}
        if names := [
            name for face, name in enumerate(self._names) if face in self._dead or math.isnan(faces[face])
        ]:
            symptoms[Fault.LIGHT_FACE_DEAD] = ", ".join(names)
        return [math.nan if face in self._dead else reading for face, reading in enumerate(faces)]

    def compare(self, faces: Faces, expected: Faces) -> None:
        """A face is blamed only if it alone disagrees, since otherwise the attitude is what is wrong."""
        odd = [
            face for face in range(len(faces)) if _AGREES_SUNS < abs(faces[face] - expected[face]) < math.inf
        ]
        suspect = odd[0] if len(odd) == 1 and faces[odd[0]] < _DARK_SUNS else None
        self._dark_cycles = [
            cycles + 1 if face == suspect else 0 for face, cycles in enumerate(self._dark_cycles)
        ]
        if suspect is not None and self._dark_cycles[suspect] >= _CYCLES_TO_DIE:
            self._dead.add(suspect)
