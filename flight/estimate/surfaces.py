"""The flight software's own model of how air and sunlight push on the body."""

import math

import numpy as np

from astro.atmosphere import drag_pressure_Pa
from astro.constants import SOLAR_PRESSURE_PA
from astro.vectors import Array, crosses
from mission.spacecraft import Spacecraft


class Surfaces:
    """A stream is a row that points to its source, and whose length squared is its strength.

    Its push is its force over that on the largest face at unit strength. The centre of mass is not known, so
    the filter learns a lever, in N m, which crossed with the push gives the torque.
    """

    def __init__(self, spacecraft: Spacecraft) -> None:
        faces_m2, panels = math.prod(spacecraft.size_m) / np.array(spacecraft.size_m), spacecraft.panels()
        areas_m2 = np.vstack([np.diag(faces_m2), *(panel.area_m2 for panel in panels)])
        self._areas, self._shares = areas_m2.T, np.full((len(areas_m2), 1), -1 / faces_m2.max())
        self._centres_m = np.vstack([np.zeros((3, 3)), *(panel.centre_m for panel in panels)])
        self.has_panels = bool(panels)

    def push(self, streams: Array) -> Array:
        return np.asarray((np.abs(streams @ self._areas) @ self._shares) * streams)

    def panel_torque_Nm(self, air: Array, light: Array) -> tuple[Array, Array]:
        """Of each stream, about the box's centre. The air's unit strength is its mean at 600 km."""
        return self._moment_m3(air) * drag_pressure_Pa(600), self._moment_m3(light) * SOLAR_PRESSURE_PA

    def _moment_m3(self, streams: Array) -> Array:
        return crosses(streams, np.abs(streams @ self._areas) @ self._centres_m)
