import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flight.control.published.jaksha import along_axis_drive, within_one_rods_power
from flight.protocol.telemetry import Housekeeping
from ground.feasibility.budget import feasibility_warnings
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import summarise
from mission.profile import load_profile

INERTIA = 0.008333
TORQUE = 1.508e-3 * 60e-6
MEAN_TORQUE = TORQUE * (4 - 0.45 - 0.02) / 4
ON_FIELD = "sim.start_turn_deg=0,0,0"
EXACT = (
    "sim.inertia_error_percent=0",
    "sim.inertia_product_percent=0",
    "sim.actuator_error_percent=0",
    "sim.residual_dipole_Am2=0",
)


@pytest.mark.parametrize(("angle_deg", "divisor"), [(92, 2e4), (91, 1e5), (69, 1e5), (68, 5e5), (6, 5e5)])
def test_on_his_2u_it_switches_at_his_rates(angle_deg, divisor):
    angle, his_rate, swing = math.radians(angle_deg), 1 / (divisor * INERTIA), math.sqrt(TORQUE / INERTIA)
    assert along_axis_drive(angle, 0.99 * his_rate, swing) == 1
    assert along_axis_drive(angle, 1.01 * his_rate, swing) == -min(angle, 1)


@given(st.tuples(*[st.floats(-9, 9)] * 3), st.tuples(*[st.floats(0.01, 5)] * 3))
def test_the_power_limit_keeps_the_direction(dipole, authority):
    limited = within_one_rods_power(dipole, authority)
    assert np.abs(np.divide(limited, authority)).sum() <= 1 + 1e-12
    assert np.cross(limited, dipole) == pytest.approx([0, 0, 0], abs=1e-12)
    assert np.dot(limited, dipole) >= 0


def test_his_turn_takes_his_time_within_his_power_and_with_no_fault(simulation):
    record = simulation("compass-2u", hours=0.9).run()
    summary = summarise(record)
    assert pointing_error_deg(record)[0] == pytest.approx(30, abs=0.4)
    assert summary.aligned_s == pytest.approx(1800, rel=0.15)
    assert summary.mean_power_mw < summary.peak_power_mw == pytest.approx(1440)
    assert not record.telemetry.fields(Housekeeping)["faults"].any()


def test_an_impulse_is_braked_at_the_rectified_torque(simulation):
    settings = (ON_FIELD, *EXACT, "sim.impulse_Nm_s=0,-1e-3,0", "sim.impulse_at_s=100", "modes.hold=true")
    momentum = simulation("compass-2u", *settings, hours=0.5).run().truth.rate_rad_s[:, 1] * INERTIA
    assert momentum[[9, 11]] == pytest.approx([0, -1e-3], abs=3e-6)
    assert (momentum[-1] - momentum[11]) / 1690 == pytest.approx(2 / math.pi * MEAN_TORQUE, rel=0.1)


def test_a_steady_torque_leans_it_until_the_rods_balance(simulation):
    lean_deg = math.degrees(math.asin(2e-8 / MEAN_TORQUE))
    settings = (*EXACT, "sim.steady_torque_Nm=0,2e-8,0", f"sim.start_turn_deg=0,{lean_deg},0")
    error_deg = pointing_error_deg(simulation("compass-2u", *settings, hours=0.6).run())
    assert error_deg.mean() == pytest.approx(lean_deg, abs=1.5)


def test_circling_stops_only_with_the_sideways_dipole(simulation):
    def final_deg(gain):
        settings = ("sim.start_rate_deg_s=0,0,0.1", f"compass.circling_gain={gain}")
        return summarise(simulation("compass-2u", *settings, hours=1.8).run()).final_error_deg

    assert final_deg(1) < 5 < 20 < final_deg(0)


def test_a_commanded_axis_is_flown_and_scored_across_a_reset(acds, tmp_path):
    (script := tmp_path / "commands.txt").write_text("100 compass 0 0 0\n200 compass 1 -0.5 0\n")
    options = ("--set", ON_FIELD, "--commands", script, "--fault", "reset@600", "--out", tmp_path)
    summary = acds("sim", "compass-2u", "--hours", 1, *options, "--json").json
    truth = np.genfromtxt(tmp_path / "truth.csv", delimiter=",", names=True)
    field = np.column_stack([truth[f"b{axis}_T"] for axis in "xyz"]) / 60e-6
    assert field[-1] == pytest.approx([0.894, -0.447, 0], abs=0.08)
    off = field @ (2, -1, 0) / np.linalg.norm(field, axis=1) / math.sqrt(5) < math.cos(math.radians(5))
    assert 1000 < truth["t_s"][~off][0] < 3000
    assert summary["aligned_s"] == truth["t_s"][off][-1] + 10  # After any overshoot.
    assert "no direction" in (tmp_path / "events.csv").read_text()


def test_after_defaults_it_is_scored_by_the_profile_s_axis_again(acds, tmp_path):
    (script := tmp_path / "commands.txt").write_text("100 compass 0 0 1\n110 defaults\n")
    flown = ("sim", "compass-2u", "--hours", 0.1, "--set", ON_FIELD, "--json")
    undone, plain = acds(*flown, "--commands", script).json, acds(*flown).json
    assert undone["final_error_deg"] == pytest.approx(plain["final_error_deg"], abs=3)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("sim.field=igrf", "mostly the field's turning"),
        ("sim.steady_torque_Nm=0,1e-8,0", "mostly steady torque"),
        ("sim.start_aligned=false", "cannot be removed"),
        ("rods.dipole_Am2=0.0015,0,0.0015", "no rod along y"),
    ],
)
def test_what_it_cannot_do_is_warned_of(setting, words):
    assert words in feasibility_warnings(load_profile("compass-2u", [setting]))[0]


def test_it_needs_rods(acds):
    outcome = acds("sim", "arc", "--set", "modes.plan=compass")
    assert outcome.status == 2
    assert "needs rods" in outcome.err
