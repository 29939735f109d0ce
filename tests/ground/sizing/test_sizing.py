import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from astro.constants import MU0, SOLAR_PRESSURE_PA
from astro.orbit import KeplerOrbit
from ground.feasibility.budget import budget_of, torque_balance
from ground.sizing import (
    DamperDesign,
    LpmtDesign,
    RodDesign,
    SwingTest,
    dipole_from_swings,
    size_damper,
    size_lpmt,
    size_rod,
)
from ground.sizing.damper import lagging_share
from ground.sizing.discharge import discharge
from ground.sizing.lpmt import circuit_of
from ground.sizing.winding import turns_from, wind
from mission.profile import built_in_names, load_profile
from mission.truth import Truth
from sim_hal.dispersions import Body
from sim_hal.environment import Environment
from sim_hal.world import World


def test_mentchs_large_core():
    sized = size_lpmt(LpmtDesign())
    assert (round(sized.dipole_Am2, 3), round(sized.energy_mj)) == (0.022, 14)
    assert sized.least_saturating_V < 6  # As on his bench.
    assert sized.thin_winding_peak_current_A == pytest.approx(7.4, rel=0.05)


def test_the_coil_that_failed_on_mentchs_bench_fails():
    coil = {"wire_diameter_mm": 0.2032, "turns": 500, "capacitor_uF": 250, "lowest_V": 7.5}
    assert not size_lpmt(LpmtDesign(**coil)).saturates
    sized = size_lpmt(LpmtDesign(**coil, series_ohm=1.35))  # Up to the 3.77 ohm that he measured.
    assert sized.kept_percent < 0


@pytest.mark.parametrize("ohms", [0.1, 0.8, 30])
def test_without_a_core_it_is_an_rlc_circuit(ohms):
    circuit = replace(circuit_of(LpmtDesign()), linkage_Wb_m_A=0, resistance_ohm=ohms)
    run, henries = discharge(circuit, 7.5), circuit.air_inductance_h
    a, b = np.roots([henries, ohms, 1 / circuit.capacitance_f])
    exact_A = (7.5 / henries * (np.exp(a * run.t_s) - np.exp(b * run.t_s)) / (a - b)).real
    np.testing.assert_allclose(run.current_A, exact_A, atol=1e-3 * exact_A.max())


def test_the_capacitors_energy_becomes_heat_and_half_a_hysteresis_loop():
    circuit = circuit_of(LpmtDesign())
    run = discharge(circuit, 9)
    heat_j = circuit.resistance_ohm * np.sum(np.diff(run.t_s) * run.current_A[1:] * run.current_A[:-1])
    loop_j = 2 * 0.72 * 37e3 * 0.75 * math.pi * 1.5875e-3**2 / 4 * 0.0254
    assert heat_j + loop_j == pytest.approx(500e-6 * 9**2 / 2, rel=3e-3)


def test_the_least_voltage_divides_success_from_failure():
    least_V = size_lpmt(LpmtDesign()).least_saturating_V
    assert size_lpmt(LpmtDesign(lowest_V=1.01 * least_V)).flips
    assert not size_lpmt(LpmtDesign(lowest_V=0.99 * least_V)).saturates


def test_ringing_can_undo_a_flip():
    sized = size_lpmt(LpmtDesign(capacitor_uF=10, series_ohm=0, supply_V=60, lowest_V=55))
    assert sized.saturates
    assert not sized.flips
    assert "ringing" in sized.warnings[0]


@pytest.mark.parametrize(("field_uT", "dipole_Am2"), [(10, 0.02282579), (20, 0.023942), (50, 0.02278)])
def test_mentchs_table_1(field_uT, dipole_Am2):
    assert dipole_from_swings(SwingTest(field_uT=field_uT)).dipole_Am2 == pytest.approx(dipole_Am2, rel=0.02)


def test_a_quarter_turn_swing_is_18_percent_slower():
    wide = dipole_from_swings(SwingTest(times_s=(11.8034,), amplitude_deg=90))
    assert wide.dipole_Am2 == pytest.approx(dipole_from_swings(SwingTest(times_s=(10,))).dipole_Am2, rel=1e-5)


def test_youngs_rod():
    sized = size_rod(RodDesign())
    assert sized.thin_winding_dipole_Am2 == pytest.approx(8.21, rel=2e-3)
    assert (sized.winding.resistance_ohm, sized.mass_kg) == pytest.approx((131.39, 0.217), rel=3e-3)
    assert sized.inductance_h * sized.current_A == pytest.approx(
        MU0 * sized.dipole_Am2 * sized.winding.turns / 0.1905, rel=0.01
    )
    assert "saturates" in size_rod(RodDesign(turns=8000, supply_V=48)).warnings[0]


def test_an_air_coil_by_hand():
    sized = size_rod(
        RodDesign(permeability=1, diameter_mm=79.8, length_mm=20, wire_diameter_mm=0.2, turns=100)
    )
    assert sized.dipole_Am2 == pytest.approx(100 * 12 / (17e-9 * 100 * 0.08 / 1e-8) * math.pi * 0.04**2)


def test_inductance_against_a_long_solenoid_and_a_brooks_coil():
    assert wind(5000, 9.8e-3, 1, 2e-4, 1).air_inductance_h == pytest.approx(
        MU0 * 5000**2 * math.pi * 25e-6, rel=0.01
    )
    assert wind(400, 0.04, 0.02, 1e-3, 1).air_inductance_h == pytest.approx(
        1.6994e-6 * 0.03 * 400**2, rel=0.1
    )


@given(st.integers(1, 20_000), st.floats(1e-3, 0.1), st.floats(0.02, 0.3), st.floats(5e-5, 5e-4))
def test_a_windings_wire_gives_its_turns_back(turns, former_m, length_m, wire_m):
    copper_m = wind(turns, former_m, length_m, wire_m, 1).wire_m
    assert turns_from(copper_m + 1e-6, former_m, length_m, wire_m) == turns


def test_youngs_damper_and_the_profile_that_has_it():
    assert size_damper(DamperDesign()).young_time_constant_h == pytest.approx(8.62543, rel=1e-3)
    sized = size_damper(DamperDesign(spin_inertia_kg_m2=1.14, transverse_inertia_kg_m2=0.99, match_h=8.6))
    truth = load_profile("dande").sim
    assert sized.damper_inertia_kg_m2 == pytest.approx(truth.damper_inertia_kg_m2, rel=1e-3)
    assert sized.damper_friction_Nm_s == pytest.approx(truth.damper_friction_Nm_s, rel=0.01)


def test_the_flow_has_its_limits_and_youngs_chart_value():
    assert lagging_share(0.01) == pytest.approx(0.01 / 8, rel=1e-3)
    assert lagging_share(1e6) == pytest.approx(math.sqrt(2 / 1e6), rel=1e-2)
    assert math.pi * lagging_share(1.5681) == pytest.approx(0.6, rel=0.06)


def test_the_simulators_ring_damps_in_the_time_asked():
    sized = size_damper(DamperDesign())
    body = Body(
        np.diag([1.01885, 0.88555, 0.88555]),
        (0.0, 0.0, 0.0, 1.0),
        (math.pi / 3, 0.02, 0.0),
        damper_inertia_kg_m2=sized.damper_inertia_kg_m2,
        damper_friction_Nm_s=sized.laminar_friction_Nm_s,
    )
    orbit = KeplerOrbit(1.8e9, 7e6, 0.0, 1.0, 0.0, 0.0, 0.0)
    world = World(body, Environment(orbit, 1.8e9, Truth(), np.random.default_rng(0)))
    world.now_s = 3600
    left = np.hypot(*world.read("rate_rad_s")[1:]) / 0.02
    assert -1 / math.log(left) == pytest.approx(sized.laminar_time_constant_h, rel=0.03)


@pytest.mark.parametrize("name", built_in_names())
def test_every_built_in_profile_has_a_margin(name):
    profile = load_profile(name)
    needs_Nm, available_Nm = torque_balance(profile, budget_of(profile))
    assert available_Nm > sum(needs_Nm.values())


def test_a_sphere_shows_the_sun_a_disc(acds):
    needs_Nm = acds("size", "budget", "dande", "--json").json["needs_Nm"]
    assert needs_Nm["solar pressure"] == pytest.approx(
        SOLAR_PRESSURE_PA * math.pi * 0.2285**2 * 0.01, rel=0.01
    )


@pytest.mark.parametrize("words", ["lpmt --lowest-v 4", "budget dande --set sim.residual_dipole_Am2=9"])
def test_a_design_that_fails_exits_1(acds, words):
    outcome = acds("size", *words.split())
    assert outcome.status == 1
    assert "NOT" in outcome.out


@pytest.mark.parametrize(
    ("job", "section", "key"),
    [("lpmt", "lpmt", "x_Am2"), ("rod", "rods", "inductance_h"), ("damper", "sim", "damper_friction_Nm_s")],
)
def test_the_printed_lines_load_as_a_profile(acds, tmp_path, job, section, key):
    (tmp_path / "mine.toml").write_text(acds("size", job, "--json").json["profile_lines"])

    def value(profile):
        return getattr(getattr(profile if section == "sim" else profile.flight, section), key)

    assert value(load_profile(tmp_path / "mine.toml")) != value(load_profile("arc"))


def test_the_report_plots_the_discharge(acds, tmp_path):
    acds("size", "lpmt", "--report", tmp_path / "flip.html")
    assert "Field in the core" in (tmp_path / "flip.html").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("lpmt --turns 1.5", "--turns"),
        ("lpmt --capacitor-uf nan", "--capacitor-uf"),
        ("lpmt --material iron", "alnico5"),
        ("lpmt --supply-v 5", "above the supply"),
        ("lpmt --core-diameter-mm 3", "bobbin"),
        ("swing --times-s 9 -1", "--times-s"),
        ("swing --field-ut 33", "--times-s"),
        ("rod --length-mm 20", "diameters long"),
        ("rod --power-w 0.001 --wire-diameter-mm 3", "layers"),
        ("damper --spin-inertia-kg-m2 0.5", "nutation grow"),
        ("damper --match-h 0.01", "no friction"),
    ],
)
def test_bad_input_names_its_cause(acds, words, cause):
    outcome = acds("size", *words.split())
    assert outcome.status == 2
    assert cause in outcome.err
