"""A run's figures, from truth. docs/simulate/simulator.md defines them."""

import numpy as np
from msgspec import Struct, structs
from numpy.typing import NDArray

from astro.vectors import Array
from flight.protocol.names import Mode
from flight.protocol.telemetry import Housekeeping
from flight.supervise.modes import aim_of
from ground.firmware.mistakes import mistakes_in
from ground.simulation.errors import knowledge, pointing_error_deg
from ground.simulation.run import RunRecord
from ground.simulation.sunlight import sun_figures
from ground.simulation.verdict import limits_of, miss_in_words, shortfall_of
from mission.aim import CLOSE_DEG, DETUMBLED_DEG_S
from mission.requirements import HOLD_ORBITS

__all__ = ["Summary", "summarise"]

ALIGNED_DEG = CLOSE_DEG


class Summary(Struct, kw_only=True):
    """None is a value that was not reached or does not apply."""

    format: int = 1
    verdict: str | None = None  # "pass" or "fail"; None if the run was too short to tell.
    causes: list[str] = []  # Worst first.
    met: dict[str, bool] = {}  # For each requirement that the run was long enough to judge, by its figure.
    missed: list[str] = []  # A sentence for each requirement that was not met.
    advice: list[str] = []  # A sentence for each cause.
    profile: str
    plan: str | None = None  # None in the summaries of older releases.
    seed: int
    orbits: float
    final_mode: str
    mode_seconds: dict[str, float]
    final_rate_deg_s: float
    detumble_orbits: float | None
    detumble_flips: int | None
    detumble_exit_deg_s: float | None
    detumble_mode_orbits: float | None = None  # When the mode first ended.
    aligned_orbits: float | None
    aligned_s: float | None
    final_error_deg: float
    hold_error_deg: float | None
    hold_power_mw: float
    mean_power_mw: float
    peak_power_mw: float | None
    knowledge_error_deg: float | None
    knowledge_within_3_sigma: float | None
    flips: int
    spinup_hours: float | None
    sun_error_deg: float | None = None
    sun_power_share: float | None = None
    sun_acquired_orbits: float | None = None
    firmware_cycle_ms: float | None = None  # The median and the most, of what it reports by `@busy`.
    firmware_worst_cycle_ms: float | None = None
    realtime_factor: float
    warnings: list[str]


def summarise(record: RunRecord, *, diagnose: bool = True) -> Summary:
    """Without `diagnose`, a miss is given no causes, which can take seconds to find."""
    truth, period_s = record.truth, record.orbit.period_s
    rate_deg_s = np.degrees(np.linalg.norm(truth.rate_rad_s, axis=1))
    error_deg = pointing_error_deg(record)
    modes = modes_at(record, truth.t_s)
    calm = rate_deg_s < DETUMBLED_DEG_S
    detumbled = settled_from(calm)
    aligned = aligned_from(record, error_deg)
    detumbling = modes == Mode.DETUMBLE.label
    exits = np.flatnonzero(detumbling[:-1] & ~detumbling[1:]) + 1
    hold = hold_row(record)
    step_s = np.diff(truth.t_s)
    knowledge_error_deg, within_3_sigma = _knowledge_figures(record, truth.t_s[hold])
    sun = sun_figures(record, hold)
    summary = Summary(
        profile=record.scenario.profile.name,
        plan=record.scenario.profile.flight.modes.plan,
        seed=record.scenario.seed,
        orbits=float(truth.t_s[-1] / period_s),
        final_mode=modes[-1],
        mode_seconds={
            mode: float(step_s[modes[1:] == mode].sum()) for mode in dict.fromkeys(modes[1:].tolist())
        },
        final_rate_deg_s=float(rate_deg_s[-1]),
        detumble_orbits=None if detumbled is None else float(truth.t_s[detumbled] / period_s),
        detumble_flips=None if detumbled is None else int(truth.flips[detumbled]),
        detumble_exit_deg_s=float(rate_deg_s[exits].max()) if len(exits) else None,
        detumble_mode_orbits=float(truth.t_s[exits[0]] / period_s) if len(exits) else None,
        aligned_orbits=None if aligned is None else float(truth.t_s[aligned] / period_s),
        aligned_s=None if aligned is None else float(truth.t_s[aligned]),
        final_error_deg=float(error_deg[-1]),
        hold_error_deg=float(error_deg[hold:].max()),
        hold_power_mw=float(
            1e3 * (truth.energy_j[-1] - truth.energy_j[hold]) / (truth.t_s[-1] - truth.t_s[hold])
        ),
        mean_power_mw=float(1e3 * truth.energy_j[-1] / truth.t_s[-1]),
        peak_power_mw=None if record.peak_power_w is None else 1e3 * record.peak_power_w,
        knowledge_error_deg=knowledge_error_deg,
        knowledge_within_3_sigma=within_3_sigma,
        flips=int(truth.flips[-1]),
        spinup_hours=_spinup_hours(record),
        sun_error_deg=sun.error_deg,
        sun_power_share=sun.power_share,
        sun_acquired_orbits=None if sun.acquired_s is None else sun.acquired_s / period_s,
        realtime_factor=float(truth.t_s[-1] / record.wall_s),
        warnings=record.warnings,
    )
    if record.firmware and (busy_ms := record.firmware.busy_ms):
        summary.firmware_cycle_ms, summary.firmware_worst_cycle_ms = float(np.median(busy_ms)), max(busy_ms)
    figures = structs.asdict(summary)
    missed, unjudged = shortfall_of(record, figures, error_deg[0])
    findings = {"crash": f"Mend the error: {record.crash}"} if record.crash else {}
    if record.firmware and (missed or unjudged):
        # A run that is too short to judge has still failed if it did not slow the body.
        slowed = rate_deg_s[-1] < max(rate_deg_s[0] / 2, DETUMBLED_DEG_S)
        findings |= mistakes_in(record.firmware) if missed or not slowed else {}
    if missed and diagnose and not (record.firmware and findings):
        # Only a run that misses pays for loading the solver.
        from ground.simulation.diagnosis import Diagnosis

        findings |= Diagnosis(record, figures, error_deg, calm, detumbling, hold).findings(missed)
    summary.verdict = "fail" if findings or missed else None if unjudged else "pass"
    if unjudged and not (record.firmware and findings):
        findings["too_short"] = f"The run is too short to judge {', '.join(unjudged)}. Fly more --orbits."
    summary.causes, summary.advice = [*findings], [*findings.values()]
    judged = (figure for figure in limits_of(record.scenario.profile) if figure not in unjudged)
    summary.met = {figure: figure not in missed for figure in judged}
    summary.missed = [miss_in_words(figure, figures[figure], limit) for figure, limit in missed.items()]
    return summary


def hold_row(record: RunRecord) -> int:
    """The first row of the orbits over which the hold is judged."""
    t_s = record.truth.t_s
    return int(np.searchsorted(t_s, t_s[-1] - HOLD_ORBITS * record.orbit.period_s))


def settled_from(holds: NDArray[np.bool_]) -> int | None:
    """The first row from which a condition holds to the end."""
    if not holds[-1]:
        return None
    return 0 if holds.all() else int(np.flatnonzero(~holds)[-1]) + 1


def aligned_from(record: RunRecord, error_deg: Array) -> int | None:
    """The row from which it is on target to the end, if that is an orbit or more. On a bench, any time counts."""
    row, t_s = settled_from(error_deg < ALIGNED_DEG), record.truth.t_s
    least_s = 0.0 if record.scenario.profile.sim.field == "constant" else record.orbit.period_s - t_s[1]
    return row if row is not None and t_s[-1] - t_s[row] >= least_s else None


def mode_changes(record: RunRecord) -> tuple[Array, NDArray[np.object_]]:
    """When the software reported each new mode, and its name."""
    if record.firmware:
        times_s, names = zip(*record.firmware.modes, strict=True)
        return np.array(times_s), np.array(names, dtype=object)
    reported = record.telemetry.fields(Housekeeping)
    rows = np.flatnonzero(np.diff(reported["mode"].astype(int), prepend=-1))
    return reported["t_s"][rows], np.array(
        [Mode(mode).label for mode in reported["mode"][rows]], dtype=object
    )


def modes_at(record: RunRecord, t_s: Array) -> NDArray[np.object_]:
    times_s, names = mode_changes(record)
    return names[np.maximum(np.searchsorted(times_s, t_s, "right") - 1, 0)]


def _knowledge_figures(record: RunRecord, hold_from_s: float) -> tuple[float | None, float | None]:
    known = knowledge(record)
    if known is None:
        return None, None
    running = np.isfinite(known.error_deg).all(axis=1)
    inside = (np.abs(known.error_deg) <= known.three_sigma_deg)[running].all(axis=1)
    held_deg = np.linalg.norm(known.error_deg[running & (known.t_s >= hold_from_s)], axis=1)
    return float(held_deg.max()) if len(held_deg) else None, None if record.firmware else float(inside.mean())


def _spinup_hours(record: RunRecord) -> float | None:
    aim, truth = aim_of(record.scenario.profile.flight), record.truth
    if aim.at_sun or not (aim.spin_rad_s and aim.axis):
        return None
    fast_enough = np.flatnonzero(np.abs(truth.rate_rad_s @ aim.axis) >= aim.spin_rad_s)
    return float(truth.t_s[fast_enough[0]] / 3600) if len(fast_enough) else None
