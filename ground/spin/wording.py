"""Estimates, plans and runs, for people and for JSON."""

from astro.timescales import format_utc
from astro.vectors import Vec3
from ground.spin.alignment import Alignment
from ground.spin.estimate import SpinEstimate
from ground.spin.planner import Plan

__all__ = ["alignment_figures", "estimate_figures", "plan_json"]

_SENSES = {1: "about +x", -1: "about -x", None: "of unknown sense"}
_PATH_EVERY_CYCLES = 10


def estimate_figures(estimate: SpinEstimate) -> list[tuple[str, str]]:
    rate_deg_s, mirror = estimate.rate_deg_s, estimate.mirror_axis
    return [
        ("Spin", f"{rate_deg_s:.2f} deg/s ({rate_deg_s / 6:.2f} RPM) {_SENSES[estimate.sense]}"),
        ("Body +x", f"{_vector(estimate.axis)}, to {estimate.sigma_deg:.2f} deg (1 sigma)"),
        ("Mirror", f"{_vector(mirror)} fits as well" if mirror else "ruled out"),
        ("From two cones", _vector(estimate.two_cone_axis)),
        ("From orbit normal", f"{estimate.from_orbit_normal_deg:.2f} deg"),
        ("Nadir angle", f"{estimate.nadir_angle_deg:.2f} deg at the end"),
        ("Chords", f"{estimate.chords} used, {estimate.rejected} rejected"),
        ("Scatter", f"{estimate.scatter_deg:.2f} deg"),
    ]


def plan_json(plan: Plan) -> dict[str, object]:
    rows = sorted({*range(0, len(plan.utc_s), _PATH_EVERY_CYCLES), len(plan.utc_s) - 1})
    path = [
        {
            "utc": format_utc(plan.utc_s[row]),
            "axis": plan.axis[row].tolist(),
            "error_deg": plan.error_deg[row],
        }
        for row in rows
    ]
    return {"format": 1, "commands": [burn.line for burn in plan.burns], "path": path}


def alignment_figures(alignment: Alignment) -> list[tuple[str, str]]:
    rows = [
        ("Aligned", alignment.aligned_hours_after_spinup, "h after spin-up"),
        ("Error at 60 h", alignment.error_60_h_after_spinup_deg, "deg"),
        ("Worst rate estimate", alignment.worst_rate_error_deg_s, "deg/s off"),
        ("Worst axis estimate", alignment.worst_axis_error_deg, "deg off"),
    ]
    return [
        *((label, "not reached" if value is None else f"{value:.3g} {unit}") for label, value, unit in rows),
        ("Commands", f"{alignment.commands} in {len(alignment.contacts)} contacts"),
    ]


def _vector(vector: Vec3) -> str:
    return f"{', '.join(f'{part:.4f}' for part in vector)} (TEME)"
