"""Finds a light sensor that has died."""

import math

from flight.estimation.light import Faces
from flight.faults.supervisor import Symptoms
from flight.vocabulary import Fault

_FACE_NAMES = ("+x", "-x", "+y", "-y", "+z", "-z")
_DARK_SUNS, _LIT_SUNS, _AGREES_SUNS = 0.04, 0.15, 0.12
_CYCLES_TO_DIE = 5


class LightWatch:
    def __init__(self) -> None:
        self._dark_cycles = [0] * 6
        self._dead: set[int] = set()

    def masked(self, faces: Faces, symptoms: Symptoms) -> Faces:
        """Dead faces become NaN, until they show light again."""
        if not self._dead:
            return faces
        self._dead = {face for face in self._dead if not faces[face] > _LIT_SUNS}
        if self._dead:
            symptoms[Fault.LIGHT_FACE_DEAD] = ", ".join(_FACE_NAMES[face] for face in sorted(self._dead))
        return [math.nan if face in self._dead else reading for face, reading in enumerate(faces)]

    def compare(self, faces: Faces, expected: Faces) -> None:
        """A face is blamed only if it alone disagrees, since otherwise the attitude is what is wrong."""
        odd = [face for face in range(6) if _AGREES_SUNS < abs(faces[face] - expected[face]) < math.inf]
        suspect = odd[0] if len(odd) == 1 and faces[odd[0]] < _DARK_SUNS else None
        self._dark_cycles = [
            cycles + 1 if face == suspect else 0 for face, cycles in enumerate(self._dark_cycles)
        ]
        if suspect is not None and self._dark_cycles[suspect] >= _CYCLES_TO_DIE:
            self._dead.add(suspect)
