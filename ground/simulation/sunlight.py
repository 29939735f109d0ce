"""How well a run's panel face, the one that `sun.axis` leaves, kept to the Sun. All from truth."""

from typing import NamedTuple

import numpy as np

from astro.sun import sun_direction_eci, sunlit_fraction
from astro.vectors import unit
from ground.report import Sunlight
from ground.simulation.errors import pointing_error_deg
from ground.simulation.run import RunRecord
from mission.aim import ACQUIRED_DEG, Aim, power_share

_ACQUIRED_S = 300.0


class SunFigures(NamedTuple):
    """The means are None if the hold saw no sunlight."""

    error_deg: float | None
    power_share: float | None
    acquired_s: float | None


def sunlight_of(record: RunRecord) -> Sunlight:
    angle_deg = pointing_error_deg(
        record, lambda profile: Aim(profile.modes.target_deg, unit(profile.sun.axis), "sun")
    )
    sun_eci = sun_direction_eci(record.start_utc_s + record.truth.t_s)
    lit = sunlit_fraction(record.truth.position_m, sun_eci) > 0.5
    return Sunlight(angle_deg, lit, np.array([power_share(angle) for angle in angle_deg.tolist()]))


def sun_figures(record: RunRecord, hold: int) -> SunFigures:
    """`hold` is the first row of the last four orbits."""
    t_s, sunlight = record.truth.t_s, sunlight_of(record)
    edges = np.flatnonzero(np.diff(np.r_[0, sunlight.angle_deg <= ACQUIRED_DEG, 0]))
    came_s, left_s = t_s[edges[::2]], t_s[edges[1::2] - 1]
    acquired_s = next(iter(came_s[left_s - came_s >= _ACQUIRED_S].tolist()), None)
    rows = hold + np.flatnonzero(sunlight.lit[hold:])
    if not len(rows):
        return SunFigures(None, None, acquired_s)
    return SunFigures(
        float(sunlight.angle_deg[rows].mean()), float(sunlight.power_share[rows].mean()), acquired_s
    )
