"""Can this satellite meet its pointing requirement in this orbit, and if not, what would mend it?"""

from dataclasses import dataclass, field

from astro.elements import Elements, Sgp4Orbit
from flight.supervise.modes import aim_of
from ground.feasibility.advice import LINEAR_DEG, advice_for
from ground.feasibility.budget import (
    budget_of,
    feasibility_warnings,
    in_orbit,
    shortfalls,
    sun_axis_warnings,
    torque_balance,
)
from ground.feasibility.causes import causes_of
from ground.feasibility.forecast import SEEDS, Forecast
from ground.feasibility.limit import Trial
from ground.feasibility.sun import sun_forecast
from mission.aim import power_share
from mission.profile import Profile

_CLOSE_CALL = 0.1  # Of the requirement.


@dataclass(frozen=True, kw_only=True)
class Check:
    """The errors are None where the verdict rests on the torque budget."""

    profile: str
    verdict: str
    method: str  # "limit", "sun" or "budget".
    limit_deg: float | None = None
    expected_median_deg: float | None = None
    expected_deg: float | None = None  # What `share` of runs stay within.
    cores: str | None = None  # These three are of `CoreCase`, where the flight software has a choice.
    expected_power_mw: float | None = None
    vernier_Am2: float | None = None
    required_deg: float
    share: float
    causes: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def check(profile: Profile, elements: Elements | None = None) -> Check:
    profile = in_orbit(profile, elements)
    if aim_of(profile.flight).at_sun:
        return _of_the_sun(profile)
    if not aim_of(profile.flight).fixed_in_orbit:
        return _by_budget(profile)
    orbit, start_utc_s = (Sgp4Orbit(elements), elements.epoch_utc_s) if elements else (None, None)
    forecast = Forecast(Trial(profile, 0, orbit, start_utc_s))
    causes = [] if forecast.passes else causes_of(*forecast.deciding)
    advice = advice_for(forecast, causes) if causes else []
    if causes and not advice:
        advice = ["no one change that was tried is enough: change several of the causes with --set"]
    cores = budget_of(profile).cores
    return Check(
        profile=profile.name,
        verdict="pass" if forecast.passes else "fail",
        method="limit",
        limit_deg=forecast.limit_deg,
        expected_median_deg=forecast.expected_median_deg,
        expected_deg=forecast.expected_deg,
        cores=cores.name if cores else None,
        expected_power_mw=cores.power_mw if cores else None,
        vernier_Am2=cores.vernier_Am2 if cores else None,
        required_deg=profile.requirements.hold_error_deg,
        share=profile.requirements.share,
        causes=causes,
        advice=advice,
        notes=_notes(forecast, causes) + sun_axis_warnings(profile.flight),
    )


def _notes(forecast: Forecast, causes: list[str]) -> list[str]:
    profile, notes = forecast.first.profile, []
    required_deg = profile.requirements.hold_error_deg
    if cores := budget_of(profile).cores:
        notes += cores.sentences()
    if "law" in causes:
        notes.append(
            f"The plan `{profile.flight.modes.plan}` flies a simple law. The plan `point` comes nearer the limit."
        )
    if "no_elements" in causes:
        notes.append("It flies without orbital elements (sim.elements_loaded).")
    if not required_deg:
        notes.append("requirements.hold_error_deg is 0, so there is nothing to miss.")
    elif abs(forecast.expected_deg - required_deg) < _CLOSE_CALL * required_deg:
        notes.append("This is a close call. Settle it with `acds campaign`.")
    return notes


def _by_budget(profile: Profile) -> Check:
    causes = shortfalls(profile)
    needs_Nm, holds_Nm = torque_balance(profile, budget_of(profile))
    balance = (
        f"{sum(needs_Nm.values()):.2g} N m of disturbances against {holds_Nm:.2g} N m from the actuators"
    )
    notes = sun_axis_warnings(profile.flight)
    warnings = [text for text in feasibility_warnings(profile) if text not in notes]
    advice = warnings or [f"lessen the causes, or fit stronger actuators: {balance}"]
    return Check(
        profile=profile.name,
        verdict="fail" if causes else "pass",
        method="budget",
        required_deg=profile.requirements.hold_error_deg,
        share=profile.requirements.share,
        causes=causes,
        advice=advice if causes else [],
        notes=[
            f"The plan `{profile.flight.modes.plan}` holds no attitude in the orbit frame, so it has no limit.",
            f"The verdict is the torque budget's: {balance}. Confirm it with `acds campaign`.",
            *notes,
        ],
    )


def _of_the_sun(profile: Profile) -> Check:
    forecast = sun_forecast(profile)
    return Check(
        profile=profile.name,
        verdict="fail" if forecast.causes else "pass",
        method="sun",
        expected_median_deg=forecast.expected_deg,
        expected_deg=forecast.expected_deg,
        required_deg=profile.requirements.sun_error_deg,
        share=profile.requirements.share,
        causes=forecast.causes,
        advice=forecast.advice,
        notes=[
            f"This is a rough estimate, at a spin of {profile.flight.sun.rate_deg_s:.2g} deg/s. "
            "Confirm it with `acds campaign`.",
            *sun_axis_warnings(profile.flight),
        ],
    )


def figures(result: Check) -> list[tuple[str, str]]:
    """The check in words."""
    rows = []
    if result.limit_deg is not None:
        share = f"{result.share:.0%} of runs"
        rows = [
            ("Required", f"{result.required_deg:g} deg in {share}" if result.required_deg else "nothing"),
            (
                "Expected",
                f"{_degrees(result.expected_deg)} in {share}; median {_degrees(result.expected_median_deg)}",
            ),
            ("Physical limit", f"{_degrees(result.limit_deg)}, the median of {SEEDS} seeds"),
        ]
    elif result.expected_deg is not None:
        rows = [
            ("Required", f"{result.required_deg:g} deg from the Sun" if result.required_deg else "nothing"),
            ("Expected", f"{_degrees(result.expected_deg)}, as a mean in sunlight"),
        ]
        if result.expected_deg <= LINEAR_DEG:
            rows.append(("Panel power", f"{power_share(result.expected_deg):.1%} of full, in sunlight"))
    rows += [("Causes", ", ".join(result.causes))] * bool(result.causes)
    rows += [("  or" if index else "Advice", text) for index, text in enumerate(result.advice)]
    return rows + [("" if index else "Note", text) for index, text in enumerate(result.notes)]


def _degrees(error_deg: float | None) -> str:
    return (
        f"{error_deg:.1f} deg"
        if error_deg is not None and error_deg <= LINEAR_DEG
        else f"over {LINEAR_DEG:g} deg"
    )
