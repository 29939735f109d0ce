"""Estimates, plans and runs, for people and for JSON."""

from astro.timescales import format_utc
from astro.vectors import Vec3
from ground.spin.alignment import Alignment
from ground.spin.estimate import SpinEstimate
from ground.spin.planner import Plan
from userfiles.figures import amount

__all__ = ["alignment_figures", "estimate_figures", "plan_json"]

_SENSES = {1: "about +x", -1: "about -x", None: "of unknown sense"}
_PATH_EVERY_CYCLES = 10


def estimate_figures(estimate: SpinEstimate) -> list[tuple[str, str]]:
    rate_deg_s, mirror = estimate.rate_deg_s, estimate.mirror_axis
    return [
        ("Spin", f"{rate_deg_s:.2f} deg/s ({rate_deg_s / 6:.2f} RPM) {_SENSES[estimate.sense]}"),
        ("Spin axis", f"{_vector(estimate.axis)}, to {estimate.sigma_deg:.2f} deg (1 sigma)"),
        ("Mirror", f"{_vector(mirror)} fits as well" if mirror else "ruled out"),
        ("From two cones", _vector(estimate.two_cone_axis)),
        ("From orbit normal", f"{estimate.from_orbit_normal_deg:.2f} deg"),
        ("Nadir angle", f"{estimate.nadir_angle_deg:.2f} deg at the end"),
        ("Wobble", _wobble(estimate)),
        ("Sensor cones", f"{' and '.join(f'{cone:.2f}' for cone in estimate.cone_deg)} deg"),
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
        ("Momentum at the end", alignment.final_momentum_error_deg, "deg from the orbit normal"),
        ("Wobble", alignment.wobble_deg, "deg from x to the spin axis"),
        ("Worst rate estimate", alignment.worst_rate_error_deg_s, "deg/s off"),
        ("Worst axis estimate", alignment.worst_axis_error_deg, "deg off"),
    ]
    return [
        *((label, "not reached" if value is None else amount(value, unit)) for label, value, unit in rows),
        ("Commands", f"{alignment.commands} in {len(alignment.contacts)} contacts"),
    ]


def _wobble(estimate: SpinEstimate) -> str:
    if estimate.wobble_deg is None:
        return "unknown: it needs both sensors on the Earth"
    parts = ": {:+.2f} towards y, {:+.2f} towards z".format(*estimate.tilt_deg) if estimate.tilt_deg else ""
    return f"{estimate.wobble_deg:.2f} deg from x to the spin axis{parts}"


def _vector(vector: Vec3) -> str:
    return f"{', '.join(f'{part:.4f}' for part in vector)} (TEME)"
