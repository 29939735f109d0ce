"""Our speed beside Basilisk's, in one run, and the figures for start-up, scaling and memory."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from cycle_time import cycle_times_ms

from acds.console_io import print_table
from ground.firmware.channels import firmware_from
from ground.firmware.run import flight_of
from ground.simulation.run import Scenario
from mission.profile import load_profile

_ROOT = Path(__file__).resolve().parents[1]
_FIRMWARE_RACE = "A C firmware, with B-dot at 1 Hz"
_REPEATS, _TURNS, _PEER_TURN_S = 3, 10, 1500
# Profile, settings, the stretch that is timed, Basilisk's control period and dipole, and the ratio to reach.
_RACES = {
    "arc in detumble": (
        "arc",
        ["modes.hold=true", "detumble.coast_below_deg_s=0.01"],
        (60, 12000),
        10,
        0.044,
        2.5,
    ),
    "arc with the filter and point": ("arc-point", [], (9000, 21000), 10, 0.044, 3.0),
    "dande at 10 Hz, gate always open": ("dande", ["spin.polar_beyond_deg=0"], (60, 6000), 0.1, 5.0, 4.0),
    "sun-1u on the Sun": ("sun-1u", [], (9000, 21000), 8, 0.05, 1.0),
    _FIRMWARE_RACE: ("sun-1u", [], (60, 30000), 1, 0.05, 1.0),
}

_RELEASE = "c612bd5"
_FLY_ON_REQUEST = """
import sys, time
from ground.simulation.run import Scenario, Simulation
from mission.profile import load_profile
simulation, until_s = Simulation(Scenario(profile=load_profile("point-3u"), seed=1)), 0.0
for line in sys.stdin:
    until_s, began = until_s + float(line), time.perf_counter()
    simulation.run_until(until_s)
    print(time.perf_counter() - began, flush=True)
"""


def _c_example():
    program = _ROOT / "out" / "bdot"
    program.parent.mkdir(exist_ok=True)
    subprocess.run(["cc", "-O2", "-o", program, _ROOT / "examples/firmware/bdot.c"], check=True)
    return firmware_from(shlex.quote(str(program)))


def race(scenario: Scenario, stretch_s: tuple[float, float], fly_peer) -> tuple[float, float]:
    """Each one's speed over the whole stretch. They take many turns, so that a busy moment falls on both."""
    simulation = flight_of(scenario)
    simulation.run_until(stretch_s[0])
    ours_s = theirs_s = 0.0
    for until_s in np.linspace(*stretch_s, _TURNS + 1)[1:]:
        began = time.perf_counter()
        simulation.run_until(until_s)
        ours_s += time.perf_counter() - began
        theirs_s += fly_peer(_PEER_TURN_S)
    simulation.stop()
    assert not simulation.run().crash
    return (stretch_s[1] - stretch_s[0]) / ours_s, _TURNS * _PEER_TURN_S / theirs_s


def acds(*words: object, **environment: str) -> tuple[float, float, str]:
    """Wall seconds, peak megabytes and the output of one command."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "acds", *map(str, words)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024, output


def quickest(*words: object) -> float:
    return min(acds(*words)[0] for _ in range(_REPEATS))


def race_rows():
    began = time.perf_counter()
    import basilisk_peer

    yield "Basilisk: import", f"{time.perf_counter() - began:.2f} s", "", None
    for name, (profile, settings, stretch_s, control_s, dipole_Am2, target) in _RACES.items():
        fly_peer = partial(basilisk_peer.fly, load_profile(profile).flight, dipole_Am2, control_s)
        firmware = _c_example() if name == _FIRMWARE_RACE else None
        scenario = Scenario(profile=load_profile(profile, settings), seed=1, firmware=firmware)
        ours, theirs = race(scenario, stretch_s, fly_peer)
        ratio = ours / theirs
        speeds = f"{ratio:.1f} times Basilisk ({ours:,.0f} and {theirs:,.0f} times real time)"
        yield name, speeds, f"at least {target:g}", ratio >= target


def release_rows():
    """The release flies in a process of its own, and takes turns with today's code."""
    name = f"point-3u beside release {_RELEASE}"
    archive = subprocess.run(["git", "-C", _ROOT, "archive", _RELEASE], capture_output=True)
    if archive.returncode:
        yield name, "not run: it needs the git history", "", None
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", _FLY_ON_REQUEST], cwd=folder, **pipes) as release:

            def fly_release(seconds):
                print(seconds, file=release.stdin, flush=True)
                return float(release.stdout.readline())

            fly_release(12000)
            ours, theirs = race(
                Scenario(profile=load_profile("point-3u"), seed=1), (12000, 27000), fly_release
            )
    yield name, f"{ours / theirs:.1f} times as fast ({ours:,.0f} times real time)", "faster", ours > theirs


def command_rows():
    with tempfile.TemporaryDirectory() as empty:
        cold_s = acds("sim", "arc", "--orbits", 1, NUMBA_CACHE_DIR=empty)[0]
    yield "First `acds sim arc --orbits 1`, with compilation", f"{cold_s:.1f} s", "", None
    warm_s, help_s = quickest("sim", "arc", "--orbits", 1), quickest("--help")
    yield "The same, warm", f"{warm_s:.2f} s", "at most 3 s", warm_s <= 3
    yield "`acds --help`", f"{help_s:.2f} s", "at most 0.3 s", help_s <= 0.3

    (short_s, _, _), (long_s, megabytes, output) = (
        acds("sim", "arc", "--orbits", n, "--json") for n in (10, 100)
    )
    assert json.loads(output)["orbits"] > 99
    yield "100 orbits over 10", f"{long_s / short_s:.1f} times the time", "at most 11", long_s / short_s <= 11
    yield "Memory for 100 orbits", f"{megabytes:.0f} MB", "under 500 MB", megabytes < 500
    one_s, two_s = (
        acds("campaign", "arc", "--runs", 16, "--orbits", 10, "--jobs", jobs)[0] for jobs in (1, 2)
    )
    yield "Two workers over one", f"{one_s / two_s:.2f} times the speed", "at least 1.8", one_s / two_s >= 1.8


def cycle_rows():
    for name, profile, settings in (
        ("arc", "arc", []),
        ("arc finding its position", "arc", ["sim.elements_loaded=false"]),
        ("point-3u", "point-3u", []),
    ):
        times_ms = cycle_times_ms(profile, settings, orbits=4)
        figure = f"{times_ms.max():.1f} ms (median {np.median(times_ms):.2f})"
        yield f"Slowest flight cycle, {name}", figure, "under 10 ms", times_ms.max() < 10
    pocketqube, hours = str(_ROOT / "benchmarks/satellites/pocketqube.toml"), 0.1
    times_ms = cycle_times_ms(pocketqube, [], hours=hours)
    percent, period_s = times_ms.sum() / (hours * 36000), hours * 3600 / len(times_ms)
    figure = f"{percent:.2f} % of a core, in cycles of {period_s:.2f} s; {times_ms.max():.1f} ms at most"
    yield "The fastest cycle: a PocketQube at 312 deg/s", figure, "under 1 %", percent < 1


def main() -> int:
    rows = [*race_rows(), *release_rows(), *command_rows(), *cycle_rows()]
    verdicts = {True: "pass", False: "MISS", None: ""}
    print_table(("What", "Measured", "Target", "Verdict"), [(*row[:3], verdicts[row[3]]) for row in rows])
    return int(any(row[3] is not None and not row[3] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
