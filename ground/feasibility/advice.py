"""Changes that would make a failing forecast pass. Every number has been tried on every seed."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from ground.feasibility import changes
from ground.feasibility.budget import obstacles
from ground.feasibility.forecast import Forecast, meets, side_by_side
from ground.feasibility.sun import sun_forecast
from mission.plans.sun import SUN
from mission.profile import Profile

LINEAR_DEG = 30.0  # Past this the linear model says only that the target is lost.
_MOST_REMEDIES = 3  # Each takes seconds.
_HIGHEST_KM = 900
_ROUND = [float(f"{digits}e{power}") for power in range(2, -7, -1) for digits in (8, 6, 4, 3, 2, 1.5, 1)]


class _Remedy(NamedTuple):
    causes: set[str]
    values: Sequence[float]  # The mildest first.
    change: Callable[[Profile, float], Profile]
    wording: str


def advice_for(forecast: Forecast, causes: Sequence[str]) -> list[str]:
    """Any one of them is enough, unless there are obstacles, which must all go."""
    profile = forecast.first.profile
    if found := obstacles(profile):
        return [text for _, text in found]
    remedies = _remedies(profile)
    useful = dict.fromkeys(i for cause in causes for i, each in enumerate(remedies) if cause in each.causes)
    tried = [remedies[i] for i in useful][:_MOST_REMEDIES]
    values = side_by_side(lambda remedy: _mildest(forecast, remedy), tried)
    advice = [
        remedy.wording.format(value) for remedy, value in zip(tried, values, strict=True) if value is not None
    ]
    return advice + _lesser_aims(forecast)


def _remedies(profile: Profile) -> list[_Remedy]:
    truth, orbit = profile.sim.as_flown(), profile.flight.orbit
    actuators = "rods" if profile.flight.has_rods else "verniers"
    return [
        _Remedy(
            {"drag", "sunlight"},
            [mm for mm in _ROUND if 0.1 <= mm < truth.mass_offset_mm],
            changes.with_mass_offset,
            "bring the centre of mass within {:g} mm of the box's centre (spacecraft.mass_offset_mm)",
        ),
        _Remedy(
            {"drag"},
            range(int(orbit.altitude_km) // 20 * 20 + 20, _HIGHEST_KM + 1, 20),
            lambda profile, km: changes.with_orbit(profile, altitude_km=km),
            "fly at {:g} km or above (orbit.altitude_km)",
        ),
        _Remedy(
            {"residual_dipole"},
            [dipole for dipole in _ROUND if dipole < truth.residual_dipole_Am2],
            changes.with_residual_dipole,
            "trim the residual dipole to {:g} A m^2 (spacecraft.residual_dipole_Am2)",
        ),
        _Remedy(
            {"actuators"},
            (1.5, 2, 3, 5, 10, 20),
            changes.with_stronger_actuators,
            f"fit {actuators} {{:g}} times as strong",
        ),
        _Remedy(
            {"inclination"},
            [tilt for tilt in (30, 45, 60, 75, 90) if 90 - tilt < abs(orbit.inclination_deg - 90)],
            lambda profile, tilt: changes.with_orbit(profile, inclination_deg=tilt),
            "fly at an inclination of {:g} degrees (orbit.inclination_deg)",
        ),
    ]


def _lesser_aims(forecast: Forecast) -> list[str]:
    """Ways to ask for less of the same satellite. A plan that needs no attitude held belongs here."""
    aims = []
    if forecast.expected_deg <= LINEAR_DEG:
        aims.append(f"accept {math.ceil(forecast.expected_deg)} degrees (requirements.hold_error_deg)")
    sun = sun_forecast(changes.with_plan(forecast.first.profile, SUN.name))
    if not sun.causes:
        aims.append(
            f"point the panels at the Sun instead, to about {sun.expected_deg:.0f} degrees (modes.plan = sun)"
        )
    return aims


def _mildest(forecast: Forecast, remedy: _Remedy) -> float | None:
    @cache
    def met(rank: int, value: float) -> bool:
        trial = forecast.ranked[rank][0]
        changed = remedy.change(trial.profile, value)
        return meets(changed, 0.0) and any(
            meets(changed, deg) for deg in trial.of(changed).working_errors_deg()
        )

    def first_miss_too_many(value: float) -> int | None:
        misses = (rank for rank in range(len(forecast.ranked)) if not met(rank, value))
        return next((rank for count, rank in enumerate(misses) if count == forecast.spare_runs), None)

    # Search on one seed, then try the answer on all. A seed that spoils it takes over the search.
    index, rank = 0, forecast.spare_runs
    while (index := bisect_left(remedy.values, True, index, key=lambda v: met(rank, v))) < len(remedy.values):
        if (spoiler := first_miss_too_many(remedy.values[index])) is None:
            return remedy.values[index]
        index, rank = index + 1, spoiler
    return None
