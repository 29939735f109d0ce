"""The reply to `status`. The most needed comes first, since a radio's answer is cut at 200 bytes."""

import math
from collections.abc import Iterable

from astro.timescales import format_utc
from astro.vectors import angle_between, scale
from flight.link.reporting import Reporter
from flight.protocol.names import FilterState, PositionSource

_UNKNOWN = (math.nan,) * 4


def status_line(reporter: Reporter, quiet_s: float, now_s: float) -> str:
    """Every key is always there. A number that is not known is nan."""
    rate = sun = _UNKNOWN[:3]
    attitude, size, sigma, error, age_s = _UNKNOWN, math.nan, math.nan, math.nan, math.nan
    if reporter.latest:
        housekeeping, report, body = reporter.latest
        age_s, size = now_s - housekeeping.t_s, math.hypot(*housekeeping.field_rate_deg_s)
        sun = body.sun if body and any(body.sun) else report.sun_body
        if body and body.trusted:
            rate = scale(body.rate_rad_s, math.degrees(1))
        if report.filter == FilterState.SETTLED:
            rate, sigma, error = report.rate_deg_s, max(report.three_sigma_deg) / 3, report.pointing_error_deg
            attitude = (
                report.body_to_eci if housekeeping.position_source == PositionSource.ELEMENTS else attitude
            )
            age_s += report.age_s
        size = math.hypot(*rate) if math.isfinite(rate[0]) else size
    utc_s, (x, y, z) = reporter.time.utc(), sun
    pairs = {
        "mode": reporter.modes.mode.label,
        "rate_deg_s": f"{size:.3f}",
        "faults": ",".join(fault.label for fault in sorted(reporter.faults.active)) or "none",
        "hold": int(reporter.modes.hold),
        "pointing_error_deg": f"{error:.2f}",
        "sun_angle_deg": f"{math.degrees(angle_between(reporter.profile.sun.axis, (x, y, z))):.1f}",
        "attitude": _listed(attitude, 5),
        "attitude_sigma_deg": f"{sigma:.2f}",
        "body_rate_deg_s": _listed(rate, 3),
        "sun": _listed(sun, 4),
        "age_s": f"{age_s:.2f}",
        "quiet_s": f"{quiet_s:.1f}",
        "utc": format_utc(utc_s) if utc_s else "unknown",
    }
    return " ".join(f"{key}={value}" for key, value in pairs.items())


def _listed(values: Iterable[float], decimals: int) -> str:
    return ",".join(f"{value:.{decimals}f}" for value in values)
