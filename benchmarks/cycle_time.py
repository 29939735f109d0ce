"""The work in the flight program's slowest cycle, with the simulator's own time left out."""

import time

import numpy as np

from ground.simulation.run import Scenario, Simulation
from mission.profile import load_profile

_REPEATS = 3


def cycle_times_ms(profile: str, settings: list[str], **length: float) -> np.ndarray:
    """Runs are deterministic, so the least of a few repeats removes the machine's noise but no real work."""
    return np.min([_one_run(profile, settings, length) for _ in range(_REPEATS)], axis=0)


def _one_run(profile: str, settings: list[str], length: dict[str, float]) -> list[float]:
    simulation = Simulation(Scenario(profile=load_profile(profile, settings), **length))
    environment, spent_s = simulation.spacecraft.world.environment, [0.0]
    next_table = environment.next_table

    def untimed_table():
        began = time.thread_time()
        table = next_table()
        spent_s[0] -= time.thread_time() - began
        return table

    environment.next_table = untimed_table
    times_ms = []
    while simulation.program.scheduler.next_start_s < simulation.duration_s:
        spent_s[0] = -time.thread_time()
        simulation.program.run_cycle()
        times_ms.append(1e3 * (spent_s[0] + time.thread_time()))
    return times_ms
