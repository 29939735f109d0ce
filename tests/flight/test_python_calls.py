"""Speed, counted in a way that a busy machine cannot disturb."""

import cProfile
from contextlib import nullcontext

import pytest

# Calls in a simulated hour on target, physics included. To raise one, say here what the calls buy.
CALLS = {
    ("arc-point", "point"): 363_000,
    ("point-3u", "point"): 480_000,
    ("sun-1u", "sun"): 814_000,
}


@pytest.mark.parametrize(("profile", "mode"), CALLS)
def test_an_hour_takes_no_more_calls_than_it_did(simulation, profile, mode):
    for profiler in (nullcontext(), cProfile.Profile()):  # The first flight compiles the physics.
        run = simulation(profile, "sim.start_aligned=true", f"modes.start={mode}", seed=1)
        run.run_until(1800)  # By now the filter has settled.
        with profiler:
            run.run_until(1800 + 3600)
    calls = sum(entry.callcount for entry in profiler.getstats())
    assert run.program.modes.mode.label == mode
    assert calls < 1.1 * CALLS[profile, mode]
    assert calls > 0.7 * CALLS[profile, mode], "It is faster. Lower the count, so that the gain is kept."
