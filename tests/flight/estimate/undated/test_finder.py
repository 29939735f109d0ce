"""The finder against synthetic flights. Run this file to print the figures in docs/algorithms/position.md."""

import math
import time
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from astro.constants import EARTH_RADIUS_M
from astro.elements import Sgp4Orbit
from astro.orbit import KeplerOrbit
from flight.estimate.ephemeris import DatedPath, Ephemeris
from flight.estimate.undated.finder import PositionFinder

UTC_S, YEAR_S, CYCLE_S = 1.79e9, 3.156e7, 10.0
INCLINATIONS_DEG = (45, 51.6, 64, 90, 97.8)


@dataclass
class Flight:
    truth: DatedPath
    finder: PositionFinder
    time_s: np.ndarray
    magnitude_T: np.ndarray
    now_s: float = 0.0

    @property
    def period_s(self):
        return self.truth.orbit.period_s

    def fly(self, orbits):
        start_s, self.now_s = self.now_s, self.now_s + orbits * self.period_s
        due = (start_s <= self.time_s) & (self.time_s < self.now_s)
        for time_s, magnitude_T in zip(
            self.time_s[due].tolist(), self.magnitude_T[due].tolist(), strict=True
        ):
            self.finder.record(time_s, magnitude_T)

    def timing(self, late_s=0.0):
        phase_deg = Ephemeris(self.truth).at(0.0).phase_deg
        crossing_s = (90 - phase_deg) % 360 / 360 * self.period_s
        crossing_s += (90 - Ephemeris(self.truth).at(crossing_s).phase_deg) / 360 * self.period_s
        return self.period_s, crossing_s + late_s

    def errors(self, path):
        """Over the next orbit: the worst phase error (deg), and the RMS field error per orbit axis (T)."""
        time_s = self.now_s + np.linspace(0, self.period_s, 60)
        (true_phase, true_field), (phase, field) = (in_orbit_frame(p, time_s) for p in (self.truth, path))
        return np.abs(np.angle(phase / true_phase, deg=True)).max(), np.sqrt(
            np.mean((field - true_field) ** 2)
        )


def in_orbit_frame(path, time_s):
    position, velocity, field, _, _ = path.track(time_s)
    zenith, normal = (
        v / np.linalg.norm(v, axis=1)[:, None] for v in (position, np.cross(position, velocity))
    )
    axes = np.stack((zenith, np.cross(normal, zenith), normal), axis=1)
    return axes[:, 1, 2] + 1j * axes[:, 0, 2], np.einsum("nij,nj->ni", axes, field)


def flight(seed, inclination_deg, sgp4=False, orbits=4, altitude_error_m=None, told_deg=None):
    rng = np.random.default_rng([seed, round(10 * inclination_deg), sgp4])
    inclination_rad, planned_m = math.radians(inclination_deg), EARTH_RADIUS_M + 600e3
    utc_s = UTC_S + rng.uniform(0, YEAR_S)
    radius_m = planned_m + (rng.uniform(-100e3, 100e3) if altitude_error_m is None else altitude_error_m)
    orbit = KeplerOrbit(utc_s, radius_m, rng.uniform(0, 0.002), inclination_rad, *rng.uniform(0, math.tau, 3))
    truth = DatedPath(Sgp4Orbit(orbit.elements()) if sgp4 else orbit, utc_s)
    time_s = np.arange(0, orbits * orbit.period_s, CYCLE_S)

    # The body either holds the orbit frame, where its bias does the most harm, or tumbles.
    _, field_T = in_orbit_frame(truth, time_s)
    spin = Rotation.from_rotvec(time_s[:, None] * rng.normal(0, 0.02, 3) * rng.integers(2))
    memory = math.exp(-CYCLE_S / 300)
    field_T += lfilter([math.sqrt(1 - memory**2)], [1, -memory], rng.normal(0, 100e-9, field_T.shape), axis=0)
    field_T += spin.apply(rng.normal(0, 200e-9, 3)) + rng.normal(0, 50e-9, field_T.shape)
    magnitude_T = np.linalg.norm(field_T, axis=1)
    kept = np.ones(len(time_s), dtype=bool)
    for start_s in orbit.period_s * np.arange(orbits):
        cores_s, gap_s = start_s + rng.uniform(0, orbit.period_s, 2)
        magnitude_T[np.abs(time_s - cores_s) < 300] += rng.choice((-2000e-9, 2000e-9))
        kept &= np.abs(time_s - gap_s) > 100
    magnitude_T += (rng.random(len(time_s)) < 0.01) * rng.normal(0, 10e-6, len(time_s))

    finder = PositionFinder(
        math.radians(told_deg or inclination_deg),
        KeplerOrbit(utc_s, planned_m, 0, inclination_rad, 0, 0, 0).period_s,
        utc_s + rng.uniform(-2, 2) * YEAR_S,
        reference_s=-rng.uniform(0, YEAR_S),
    )
    return Flight(truth, finder, time_s[kept], magnitude_T[kept])


def search(finder, timing=None):
    """The answer, and the processor time of each step."""
    steps, costs_s = finder.search(timing), []
    while True:
        start_s = time.thread_time()
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value, [*costs_s, time.thread_time() - start_s]
        costs_s.append(time.thread_time() - start_s)


@pytest.mark.parametrize("inclination_deg", INCLINATIONS_DEG)
@pytest.mark.parametrize("sgp4", [False, True])
@pytest.mark.parametrize(("timed", "orbits"), [(True, 1.5), (False, 3)])
def test_finds_the_phase_and_the_field_vector(inclination_deg, sgp4, timed, orbits):
    run = flight(0, inclination_deg, sgp4)
    run.fly(orbits)
    path, steps = search(run.finder, run.timing() if timed else None)
    phase_error_deg, field_error_T = run.errors(path)
    assert phase_error_deg < 2
    assert field_error_T < 2 * path.field_error_T
    assert max(field_error_T, path.field_error_T) < 1000e-9
    assert len(steps) <= 60


def test_timing_alone_gives_the_phase_and_owns_up_to_the_missing_field():
    run = flight(0, 64, orbits=1)
    path = run.finder.timed(*run.timing())
    errors = []
    for _ in range(15):
        errors.append(run.errors(path))
        run.fly(1)
    phase_error_deg, field_error_T = np.transpose(errors)
    assert phase_error_deg.max() < 0.5
    assert np.sqrt(np.mean(field_error_T**2)) == pytest.approx(path.field_error_T, rel=0.1)


def test_waits_for_enough_data():
    run = flight(0, 90)
    assert search(run.finder)[0] is None
    run.fly(0.9)
    assert search(run.finder, run.timing())[0] is None
    run.fly(1)
    assert search(run.finder)[0] is None


def test_a_refit_is_short_and_keeps_the_frame():
    run = flight(1, 51.6)
    run.fly(2.5)
    first, first_steps = search(run.finder)
    run.fly(0.5)
    second, second_steps = search(run.finder)
    assert len(second_steps) < len(first_steps) / 3
    now = np.array([run.now_s])
    for other in (second, run.finder.timed(*run.timing())):
        assert other.track(now).position_m == pytest.approx(first.track(now).position_m, abs=150e3)
    assert second.track(now).field_T == pytest.approx(first.track(now).field_T, abs=1000e-9)


def test_searches_afresh_when_the_last_answer_no_longer_fits():
    run, moved = flight(0, 90), flight(1, 90, orbits=12)
    run.fly(3)
    assert search(run.finder)[0]
    moved.finder, moved.now_s = run.finder, 9 * moved.period_s
    moved.fly(3)
    assert moved.errors(search(moved.finder)[0])[0] < 2


@pytest.mark.parametrize("inclination_deg", INCLINATIONS_DEG)
@pytest.mark.parametrize("late_orbits", [0.03, 0.25, 0.5])
def test_refuses_wrong_timing(inclination_deg, late_orbits):
    run = flight(2, inclination_deg)
    run.fly(1.2)
    assert search(run.finder, run.timing(late_orbits * run.period_s))[0] is None


@pytest.mark.parametrize(
    "mistake",
    [
        {"inclination_deg": 90, "told_deg": 64},
        {"inclination_deg": 90, "altitude_error_m": 200e3},
        {"inclination_deg": 0},
    ],
)
def test_refuses_an_orbit_it_cannot_fit(mistake):
    run = flight(0, **mistake)
    run.fly(3)
    assert search(run.finder)[0] is None


@pytest.mark.parametrize("reading_T", [0.0, 1e-9, 35e-6, 900e-6, 1e300, math.inf, math.nan])
def test_a_stuck_sensor_gives_no_answer(reading_T):
    run = flight(0, 45)
    run.magnitude_T[:] = reading_T
    run.fly(3)
    assert search(run.finder)[0] is None
    assert search(run.finder, run.timing())[0] is None


def measure(inclination_deg, timed):
    rows, steps_s, counts = [], [], {"first": [], "refit": []}
    for sgp4 in (False, True):
        for seed in range(100, 130):
            run, path = flight(seed, inclination_deg, sgp4, orbits=5), None
            timing = run.timing() if timed else None
            while path is None and run.now_s < 4 * run.period_s:
                run.fly(0.1)
                path, first = search(run.finder, timing)
                steps_s += first
            if path:
                phase_deg, field_T = run.errors(path)
                rows.append(
                    (run.now_s / run.period_s, phase_deg, 1e9 * field_T, field_T / path.field_error_T)
                )
                run.fly(0.5)
                counts["first"].append(len(first))
                counts["refit"].append(len(search(run.finder, timing)[1]))
    spreads = [
        f"{np.median(column):.2f} / {max(column):.2f}" for column in (*np.transpose(rows), *counts.values())
    ]
    step_ms = f"{1e3 * np.median(steps_s):.1f} / {1e3 * max(steps_s):.1f}"
    print("timing" if timed else "automatic", inclination_deg, len(rows), *spreads, step_ms, sep=" | ")


if __name__ == "__main__":
    print("Of 60 runs, median / worst")
    print(
        "source | deg | found | orbits | phase deg | field nT | field/claimed | steps | refit steps | step ms"
    )
    for timed in (True, False):
        for inclination_deg in INCLINATIONS_DEG:
            measure(inclination_deg, timed)
