"""A magnet's dipole, from how fast it swings on a thread in a known field."""

import math
import statistics
from dataclasses import dataclass
from typing import Annotated

from scipy.special import ellipk

from mission.declare import Section, means, within
from userfiles import InputError

# The seconds for five swings, by the field in microtesla: Mentch (2011), Table 1.
MENTCH_TIMES_S = {
    10.0: (9.1, 9.0, 9.1, 9.0, 8.8, 8.9, 8.9, 9.1, 8.9, 9.0),
    20.0: (6.2, 6.1, 6.2, 6.1, 6.3, 6.2, 6.3, 6.2, 6.3, 6.1),
    50.0: (4.2, 4.0, 4.1, 3.9, 4.1, 4.0, 4.3, 4.0, 4.0, 3.9),
}


class SwingTest(Section):
    """A dipole from timed swings. The defaults are Mentch's (2011) core and measurements."""

    times_s: Annotated[
        tuple[Annotated[float, within(0.01, 1e5)], ...], means("Each trial's time; none for Mentch's.")
    ] = ()
    swings: Annotated[int, within(1, 1000, "Full periods in each trial.")] = 5
    field_uT: Annotated[float, within(0.1, 1e5, "The horizontal field; 0.1 G is 10.")] = 10.0
    mass_g: Annotated[float, within(1e-4, 1e4, "Of the bar.")] = 0.347
    length_mm: Annotated[float, within(1, 2000, "Of the bar, taken as thin.")] = 25.4
    holder_kg_m2: Annotated[float, within(0, 1, "The inertia of whatever swings with it.")] = 0.0
    amplitude_deg: Annotated[float, within(0, 120, "Either side of the field; 0 for a small swing.")] = 0.0


@dataclass(frozen=True)
class SwingDipole:
    dipole_Am2: float
    standard_error_Am2: float | None  # From the scatter of the times alone; None for one trial.
    period_s: float
    inertia_kg_m2: float
    warnings: list[str]


def dipole_from_swings(test: SwingTest) -> SwingDipole:
    times_s = test.times_s or MENTCH_TIMES_S.get(test.field_uT)
    if not times_s:
        raise InputError("give your times with --times-s. Mentch measured only at 10, 20 and 50 uT.")
    mean_s = statistics.fmean(times_s)
    period_s = mean_s / test.swings
    inertia = test.mass_g / 1e3 * (test.length_mm / 1e3) ** 2 / 12 + test.holder_kg_m2
    cycle_rad = 4 * float(ellipk(math.sin(math.radians(test.amplitude_deg) / 2) ** 2))  # 2 pi if small.
    dipole_Am2 = (cycle_rad / period_s) ** 2 * inertia / (test.field_uT / 1e6)
    warnings = [] if test.times_s else ["these are Mentch's times. Give your own with --times-s."]
    if max(times_s) > 1.25 * min(times_s):
        warnings.append("the times differ by over a quarter. Check the count of swings in each trial.")
    error_Am2 = None
    if len(times_s) > 1:
        error_Am2 = 2 * dipole_Am2 * statistics.stdev(times_s) / math.sqrt(len(times_s)) / mean_s
    return SwingDipole(dipole_Am2, error_Am2, period_s, inertia, warnings)
