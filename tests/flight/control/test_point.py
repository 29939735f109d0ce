import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from flight.protocol.names import PositionSource
from flight.protocol.telemetry import EventReport, Housekeeping
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import summarise

ALIGNED = ("sim.start_aligned=true", "modes.start=point")


def events(record, name):
    return [report.text for report in record.telemetry.messages(EventReport) if report.event.label == name]


@pytest.mark.slow
def test_arc_captures_then_flies_modes_2_and_3(simulation):
    record = simulation("arc", "bias.promote_after_orbits=5", seed=1, orbits=9).run()
    summary, changes = summarise(record), events(record, "mode_changed")
    assert changes[:3] == ["detumble: boot", "point: detumbled", "bias: captured"]
    assert summary.mode_seconds["polar"] > 2000
    assert summary.hold_error_deg < 5
    assert summary.knowledge_error_deg < 2.5
    assert summary.hold_power_mw < 0.15
    assert not events(record, "task_failed")


@pytest.mark.slow
def test_it_points_at_any_target(simulation):
    record = simulation("arc-point", "modes.target_deg=90,0,20", seed=2, orbits=7).run()
    x_eci = Rotation.from_quat(record.truth.attitude[-1]).apply([1, 0, 0])
    zenith = record.truth.position_m[-1] / np.linalg.norm(record.truth.position_m[-1])
    assert x_eci @ zenith == pytest.approx(np.cos(np.radians(20)), abs=0.05)
    assert pointing_error_deg(record)[-600:].max() < 8


@pytest.mark.slow
def test_a_wrong_lock_in_mode_3_is_recovered_and_handed_back(simulation):
    run = simulation("arc", "sim.start_aligned=true", "modes.start=polar", seed=3, orbits=6)
    world = run.spacecraft.world
    world.set(
        "attitude",
        (Rotation.from_quat(world.read("attitude")) * Rotation.from_rotvec([0, 0, np.pi])).as_quat(),
    )
    record = run.run()
    assert "polar: captured" in events(record, "mode_changed")
    assert pointing_error_deg(record)[-600:].max() < 5


@pytest.mark.slow
def test_beyond_its_authority_it_says_so_and_only_damps(simulation):
    record = simulation("arc-point", "sim.residual_dipole_body_Am2=0.05,0.005,0", seed=1, orbits=4).run()
    summary = summarise(record)
    assert "residual dipole" in summary.warnings[0]
    assert "residual dipole" in events(record, "beyond_authority")[0]
    assert summary.mode_seconds["damp"] > 3000
    assert set(summary.mode_seconds) == {"detumble", "damp"}  # A wide swing counts as a tumble for a while.
    last_hour_j = record.truth.energy_j[-1] - record.truth.energy_j[-360]
    assert 1e3 * last_hour_j / 3600 < 1  # Less than pulses take.
    # It swings about the field like a compass needle, which gives up to 2 sqrt(m B / I), but does not tumble.
    swing_rad_s = 2 * np.sqrt(0.05 * 4e-5 / 2.2e-3)
    assert np.linalg.norm(record.truth.rate_rad_s[-400:], axis=1).max() < swing_rad_s


@pytest.mark.slow
def test_without_elements_it_finds_its_place_from_the_field(simulation):
    record = simulation("arc-point", "sim.elements_loaded=false", seed=1, orbits=9).run()
    reported = record.telemetry.fields(Housekeeping)
    assert (reported["position_source"][10], reported["position_source"][-1]) == (0, PositionSource.AUTOMATIC)
    position = record.truth.position_m[-600:]
    latitude_deg = np.degrees(np.arcsin(position[:, 2] / np.linalg.norm(position, axis=1)))
    np.testing.assert_allclose(reported["latitude_deg"][-600:], latitude_deg, atol=5)
    assert pointing_error_deg(record)[-600:].max() < 12


def test_a_free_axis_is_flown_and_judged_that_way(simulation):
    record = simulation(
        "arc-point", *ALIGNED, "modes.free_axis=x", "sim.start_turn_deg=80,0,0", orbits=1.5
    ).run()
    truth = record.truth
    x, _, z = np.moveaxis(Rotation.from_quat(truth.attitude).as_matrix(), 2, 0)

    def apart_deg(axes, vectors):
        return np.degrees(
            np.arccos(np.clip(np.sum(axes * vectors, axis=1) / np.linalg.norm(vectors, axis=1), -1, 1))
        )

    np.testing.assert_allclose(pointing_error_deg(record), apart_deg(x, truth.position_m), atol=1e-4)
    assert pointing_error_deg(record)[-200:].max() < 5
    assert apart_deg(z, np.cross(truth.position_m, truth.velocity_m_s))[-200:].mean() > 20


@pytest.mark.slow
def test_poor_pointing_is_reported_once_and_flown_on(simulation):
    record = simulation("arc-point", *ALIGNED, "point.poor_deg=0.1", orbits=5.2).run()
    (said,), (fault,) = events(record, "beyond_authority"), events(record, "fault")
    assert "each orbit" in said
    assert fault.startswith("pointing_poor")
    assert summarise(record).final_mode == "point"


def test_a_target_that_stays_lost_is_given_up_for_damp(simulation):
    settings = ("orbit.altitude_km=250", "point.give_up_orbits=0.5", "point.lost_deg=10")
    record = simulation("point-3u", *ALIGNED, *settings, orbits=1.8).run()
    assert "could not be held" in events(record, "beyond_authority")[0]
    assert events(record, "mode_changed")[-1] == "damp: not_captured"
