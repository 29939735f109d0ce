"""A tumble that is too fast for the usual cycle."""

import numpy as np
import pytest

from flight.protocol.telemetry import Housekeeping


def energy_j(run):
    rate = run.spacecraft.world.log().rate_rad_s
    return np.einsum("ni,ij,nj->n", rate, run.spacecraft.body.inertia_kg_m2, rate) / 2


# Each turns a whole number of times in its usual cycle of 10 s, where it used to stall.
@pytest.mark.parametrize(
    ("profile", "rate_deg_s", "share"), [("arc", 36, 0.93), ("nadir-1u", 72, 0.85), ("nadir-1u", 180, 0.95)]
)
def test_a_tumble_in_step_with_the_cycle_loses_energy(simulation, profile, rate_deg_s, share):
    run = simulation(profile, f"sim.tipoff_deg_s={rate_deg_s / 3**0.5}", seed=1, hours=1)
    run.run_until(900)
    energy = energy_j(run)
    assert energy[-1] < share * energy[0]
    assert energy.max() < 1.05 * energy[0]


def test_a_shortened_cycle_keeps_the_telemetry_s_pace_and_the_profile_s_own_cycle(simulation):
    run = simulation("nadir-1u", "sim.tipoff_deg_s=100", seed=2, hours=1)
    run.run_until(200)
    satellite = run.program
    assert satellite.cycle.period_s < 3
    assert satellite.profile.cycle == run.scenario.profile.flight.cycle
    assert np.diff(run.telemetry.fields(Housekeeping)["t_s"]).min() > 8
    satellite.tuner.change({"cycle.period_s": 12.0})
    run.spacecraft.world.set("rate_rad_s", (0.01, 0.0, 0.0))
    run.run_until(1200)
    assert (satellite.cycle.period_s, satellite.cycle.samples) == (12.0, 9)
