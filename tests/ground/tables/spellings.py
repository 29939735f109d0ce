"""One known log, written in a spelling drawn from a seed. As a program, it tries the seeds from FIRST to END."""

import json
import random
import sys
import tempfile
from collections import Counter
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from ground.tables import read_field_log
from userfiles import InputError

ROWS = 60
UTC_S = datetime(2024, 3, 14, 23, 59, 20, tzinfo=UTC).timestamp() + 1.25 * np.arange(ROWS)
_TURN = 0.27 * np.arange(ROWS)
FIELD_UT = np.column_stack(
    [12 + 38 * np.cos(_TURN), -7 + 38 * np.sin(_TURN), 20 - 24 * np.cos(_TURN / 5)]
).round(2)

_DATES = (
    *(
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y.%m.%d",
        "%Y%m%d",
        "%Y:%m:%d",
        "%Y_%m_%d",
        "%Y-%j",
        "%Y/%j",
        "%Y:%j",
        "%Y.%j",
    ),
    *(
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d-%m-%Y",
        "%d.%m.%y",
        "%m/%d/%y",
        "%d %b %Y",
        "%d-%b-%Y",
        "%d%b%Y",
    ),
    *("%b %d %Y", "%d/%b/%Y", "%Y-%b-%d", "%a %d %B %Y"),
)
_YEAR_LAST = _DATES[10:-2]
_CLOCKS = ("%H:%M:%S.MS", "%H:%M:%S.%f", "%H:%M:%S:MS", "%I:%M:%S.MS %p", "%H:%M:%S.MSZ", "%H:%M:%S.MS%z")
_AFTER_A_DATE = ("%H-%M-%S.MS", "%H.%M.%S.MS", "%Hh%Mm%S.MSs")
_COUNTS = (
    ("unix_time", lambda s: f"{s:.2f}", True),
    ("timestamp", lambda s: f"{1e3 * s:.0f}", True),
    ("Time", lambda s: f"{s / 86400 + 25569:.8f}", True),
    ("time", lambda s: f"{s / 86400 + 40587:.8f}", True),
    ("JD", lambda s: f"{s / 86400 + 2440587.5:.8f}", True),
    ("time_s", lambda s: f"{s - UTC_S[0]:.2f}", False),
    ("millis", lambda s: f"{1e3 * (s - UTC_S[0]) + 5000:.0f}", False),
)
_UNITS = (("uT", 1), ("\N{MICRO SIGN}T", 1), ("nT", 1e3), ("mG", 10), ("Gauss", 0.01), ("ga", 0.01))
_NAMES = ("mag_{}_{}", "B{} ({})", "Mag {} [{}]", "m{}_{}")
_WRAPPERS = ("[{}]", "({})", "{{{}}}", "<{}>", "array([{}])", '"{}"', '"[{}]"')


def _stamps(draw):
    """The column's name, its cells, and whether they give the date."""
    kind, zone = draw.random(), UTC
    if kind < 0.2:
        name, write, dated = draw.choice(_COUNTS)
        return name, list(map(write, UTC_S)), dated
    if kind < 0.3:
        form = draw.choice(
            ("%Y%m%d%H%M%SMS", "%Y%m%d%H%M%S.MS", "%Y%m%dT%H%M%S.MS", "%Y%m%d_%H%M%S.MS", "%y%m%d%H%M%S.MS")
        )
    elif kind < 0.4:
        form = draw.choice((*_CLOCKS[:3], "%H%M%S.MS"))
    elif kind < 0.55:
        form = draw.choice(_CLOCKS[:5]) + draw.choice((" ", " - ")) + draw.choice((_DATES[0], *_YEAR_LAST))
    else:
        form = draw.choice(_DATES) + draw.choice(" T_ " * 2 + "-") + draw.choice(_CLOCKS + _AFTER_A_DATE)
        zone = timezone(timedelta(hours=draw.choice((-5, 1, 5.5)))) if "%z" in form else UTC
    cells = [
        datetime.fromtimestamp(s, zone).strftime(form.replace("MS", f"{1e3 * (s % 1):03.0f}")) for s in UTC_S
    ]
    return draw.choice(("time", "Timestamp", "UTC")), cells, "%y" in form.lower()


def spelled(seed):
    """The text, the rows that it holds, the factor on microtesla, and whether it is dated and has a header."""
    draw = random.Random(seed)
    (name, stamps, dated), (unit, factor) = _stamps(draw), draw.choice(_UNITS)
    gap, layout = (
        draw.choice((",", ", ", ";", "\t", " ", "|")),
        draw.choice(("plain", "plain", "vector", "prefix", "labels")),
    )
    if layout in ("prefix", "labels") and stamps[0].replace(".", "").isdecimal():
        layout = "plain"
    comma = gap in ";\t" and layout == "plain" and draw.random() < 0.5
    wrapper, inner = draw.choice(_WRAPPERS), draw.choice((", ", ",", " "))
    prefix = draw.choice(("[{}] ", "{} -> ", "{} > ", "{}: ", "{} ", "({}) ", "{} - "))
    extra, names = layout in ("plain", "vector") and draw.random() < 0.4, draw.choice(_NAMES)
    titles = [f"mag_{unit}"] if layout == "vector" else [names.format(axis, unit) for axis in "xyz"]
    has_header = layout in ("plain", "vector") and not (gap == " " and " " in titles[0])
    lines = [draw.choice(("", "Bench run 3", "# logged by the test rig"))]
    lines += [gap.join([name, *titles, *["temp_C"] * extra])] * has_header
    rows = [row for row in range(ROWS) if draw.random() > 0.04]
    for row in rows:
        numbers = [f"{value * factor:.6g}".replace(".", "," if comma else ".") for value in FIELD_UT[row]]
        if layout == "labels":
            lines.append(prefix.format(stamps[row]) + "X: {} Y: {} Z: {} uT".format(*FIELD_UT[row]))
        elif layout == "prefix":
            lines.append(prefix.format(stamps[row]) + gap.join(numbers))
        else:
            cells = [wrapper.format(inner.join(numbers))] if layout == "vector" else numbers
            lines.append(gap.join([stamps[row], *cells, *["21"] * (extra and has_header)]))
        if draw.random() < 0.03:
            lines.append(draw.choice(("", "sensor restarted", "----")))
    return "\n".join(lines) + "\n", rows, 1 if layout == "labels" else factor, dated, has_header


def outcome(seed, folder):
    text, rows, factor, dated, has_header = spelled(seed)
    draw = random.Random(seed)
    path = folder / "log.txt"
    path.write_text(
        text, draw.choice(("utf-8", "utf-8-sig", "utf-16", "cp1252")), newline=draw.choice(("\n", "\r\n"))
    )
    try:
        log = read_field_log(path, need_time=True)
    except InputError as error:
        return "refused" if "--" in str(error) else "refused with no way out"
    if log.values.shape != (len(rows), 3) or not np.allclose(log.values, FIELD_UT[rows] * factor):
        return "misread"
    wanted_s = UTC_S[rows] - (0 if dated else UTC_S[rows[0]] - log.time_s[0])
    if log.time_is_utc != dated or not np.allclose(log.time_s, wanted_s, rtol=0, atol=0.002):
        return "asked" if log.assumed_time is not None and not has_header else "misread"
    scale = log.tesla_per_unit
    return "read" if (np.isclose(scale * factor, 1e-6, atol=0) if scale else not has_header) else "misread"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(json.dumps(Counter(outcome(seed, Path(name)) for seed in range(*map(int, sys.argv[1:])))))
