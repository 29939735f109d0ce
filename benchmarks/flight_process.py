"""The flight process's memory, CPU and punctuality in real time, and its memory over simulated weeks.

The real-time part is `acds fly arc` with the real drivers, on the static stand-ins for smbus2 and RPi.GPIO
in tests/acds/static_board. So no physics is counted, and neither is the kernel's work for a real I2C bus.
"""

import argparse
import gc
import json
import os
import sys
import tempfile
import time
from array import array
from pathlib import Path

_STATIC_BOARD = Path(__file__).resolve().parents[1] / "tests" / "acds" / "static_board"
_SETTLING_DAYS = 2
_GROWTH_LIMIT_MB = 1.0  # The allocator takes memory from the system in arenas of this size.


def _memory_mb(field: str) -> float:
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(field))
    return int(line.split()[1]) * 1024 / 1e6


def _report(name: str, figure: float, limit: float, unit: str) -> bool:
    verdict = "met" if figure < limit else "MISSED"
    print(f"{name}: {figure:.2f} {unit}; target under {limit:g} {unit}; {verdict}", flush=True)
    return figure < limit


def _fly_and_measure(seconds: float, link: str, folder: str) -> None:
    """Runs in a process of its own. Lateness is of every sleep that began before its deadline."""
    sys.path.insert(0, str(_STATIC_BOARD))
    os.environ["ACDS_LOCK_FILE"] = f"{folder}/lock"
    from acds.main import main as acds
    from hal.files import FileStorage
    from hal.pi import PiClock, SystemdWatchdog

    PiClock(FileStorage(Path(folder))).set_utc(time.time())
    late_s, marks, sleep_until = array("d"), [], PiClock.sleep_until

    def timed_sleep(clock: PiClock, deadline_s: float) -> None:
        ahead = deadline_s > clock.monotonic()
        sleep_until(clock, deadline_s)
        if ahead and len(marks) == 1:
            late_s.append(clock.monotonic() - deadline_s)

    PiClock.sleep_until = timed_sleep
    SystemdWatchdog.ready = SystemdWatchdog.stopping = lambda _: marks.append(
        (time.process_time(), time.monotonic())
    )
    options = ["--link", link, "--state", folder, "--key", f"{folder}/key", "--seconds", str(seconds)]
    if status := acds(["fly", "arc", *options]):
        sys.exit(status)
    (cpu_before_s, began_s), (cpu_after_s, ended_s) = marks
    cpu_percent = 100 * (cpu_after_s - cpu_before_s) / (ended_s - began_s)
    print(json.dumps([_memory_mb("VmHWM"), cpu_percent, sorted(late_s)]))


def in_real_time(seconds: float) -> bool:
    import subprocess

    _ground_end, satellite_end = os.openpty()
    with tempfile.TemporaryDirectory() as folder:
        words = [
            sys.executable,
            __file__,
            "--seconds",
            str(seconds),
            "--child",
            os.ttyname(satellite_end),
            folder,
        ]
        child = subprocess.run(
            words, capture_output=True, text=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        )
    if child.returncode or "task_failed" in child.stderr or "_silent" in child.stderr:
        sys.exit(f"The flight was not a healthy one, so it is no measure:\n{child.stderr}")
    resident_mb, cpu_percent, late_s = json.loads(child.stdout)
    print(
        f"acds fly arc for {seconds:g} s, real drivers on a static bus; load average {os.getloadavg()[0]:.1f}"
    )
    for line in child.stderr.splitlines():
        if " fault: " in line:
            print(f"  {line}")
    return all(
        [
            _report("Peak resident memory", resident_mb, 60, "MB"),
            _report("CPU after start-up", cpu_percent, 1, "% of a core"),
            _report(
                f"99th-percentile lateness of {len(late_s)} sleeps",
                1e3 * late_s[len(late_s) * 99 // 100],
                5,
                "ms",
            ),
        ]
    )


def over_days(days: float) -> bool:
    from flight.program import FlightProgram
    from mission.profile import load_profile
    from sim_hal.spacecraft import SimulatedSpacecraft

    profile = load_profile("arc")
    spacecraft = SimulatedSpacecraft(profile, seed=0, keep_log=False)
    elements = spacecraft.world.environment.orbit.elements()
    program = FlightProgram(profile.flight, spacecraft.hardware, os.urandom(32), elements)

    def memory_at(day: float) -> tuple[float, int]:
        while spacecraft.clock.monotonic() < day * 86400:
            program.run_cycle()
        gc.collect()
        return _memory_mb("VmRSS"), sys.getallocatedblocks()

    (before_mb, blocks_before), (after_mb, blocks_after) = memory_at(_SETTLING_DAYS), memory_at(days)
    print(
        f"arc for {days:g} simulated days, physics included, ending in {program.modes.mode.label}: "
        f"{blocks_after - blocks_before:+} Python allocations in {program.scheduler.cycles:,} cycles"
    )
    return _report(
        f"Resident growth after day {_SETTLING_DAYS}", after_mb - before_mb, _GROWTH_LIMIT_MB, "MB"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="of real time; 0 leaves that part out")
    parser.add_argument("--days", type=float, default=30, help="simulated; 0 leaves that part out")
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if 0 < arguments.days <= _SETTLING_DAYS:
        parser.error(f"--days must be above {_SETTLING_DAYS}")
    if arguments.child:
        _fly_and_measure(arguments.seconds, *arguments.child)
        return 0
    parts = ((in_real_time, arguments.seconds), (over_days, arguments.days))
    verdicts = [part(length) for part, length in parts if length]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
