"""Finds a light sensor that has died, and leaves out the sensors that the fault table says to do without."""

import math
from collections.abc import Container, Sequence

from flight.persistence import Persistence
from flight.protocol.names import Fault
from flight.protocol.values import Faces, Observation, Symptoms

# A dark face reads its noise, a lit one is well clear of that, and earthshine can be wrong by the third.
_DARK_SUNS, _LIT_SUNS, _AGREES_SUNS = 0.04, 0.15, 0.12
_CYCLES_TO_DIE = 5  # Fewer would blame a sensor for a passing error in the attitude.


class LightCheck:
    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._dark = names, [Persistence() for _ in names]
        self._dead: set[int] = set()

    def check(self, faces: Faces | None, symptoms: Symptoms) -> None:
        """A face is dead until it shows light again. One that did not answer is NaN."""
        if faces and (self._dead or math.isnan(sum(faces))):
            self._dead = {face for face in self._dead if not faces[face] > _LIT_SUNS}
            if bad := [face for face, suns in enumerate(faces) if face in self._dead or math.isnan(suns)]:
                symptoms[Fault.LIGHT_FACE_DEAD] = ", ".join(self._names[face] for face in bad)

    def compare(self, faces: Faces, expected: Faces) -> None:
        """A face is blamed only if it alone disagrees, since otherwise the attitude is what is wrong."""
        odd = [n for n in range(len(faces)) if _AGREES_SUNS < abs(faces[n] - expected[n]) < math.inf]
        for face, dark in enumerate(self._dark):
            if (odd or dark.count) and dark.update(
                odd == [face] and faces[face] < _DARK_SUNS
            ) >= _CYCLES_TO_DIE:
                self._dead.add(face)

    def without(self, seen: Observation, faults: Container[Fault]) -> Observation:
        light_suns = None if Fault.LIGHT_SILENT in faults else seen.light_suns
        if light_suns and Fault.LIGHT_FACE_DEAD in faults:
            light_suns = [math.nan if face in self._dead else suns for face, suns in enumerate(light_suns)]
        return seen._replace(
            light_suns=light_suns, gyro_rad_s=None if Fault.GYRO_SILENT in faults else seen.gyro_rad_s
        )
