import numpy as np
import pytest

from flight.protocol.names import CoreGroup, Mode
from flight.protocol.telemetry import EventReport, Housekeeping
from flight.protocol.values import Demand
from ground.simulation.faults import parse_fault
from ground.simulation.metrics import summarise
from ground.simulation.script import read_script


@pytest.mark.parametrize(
    ("wanted", "given"), [((0.1, -0.05, 0.0), (0.1, -0.05, 0.0)), ((1, -0.5, 0), (0.1475, -0.07375, 0))]
)
def test_the_mean_dipole_is_the_demand_or_keeps_its_direction(simulation, wanted, given):
    run = simulation("point-3u", "sim.actuator_error_percent=0", "modes.start=off", hours=0.02)
    run.program.modes.demand = lambda _: Demand(wanted, CoreGroup.USUAL)
    # Four rows are five cycles, in each of which a rod of 0.2 A m^2 is on for 5.9 s of the 8.
    assert run.run().truth.dipole_Am2[-4:].mean(axis=0) == pytest.approx(given, abs=0.001)


@pytest.mark.parametrize("drive", ["proportional", "bang-bang"])
def test_either_drive_detumbles(simulation, drive):
    record = simulation("point-3u", f"detumble.drive={drive}", "sim.tipoff_deg_s=3", seed=2, orbits=2.2).run()
    assert summarise(record).detumble_orbits < 2
    reported = record.telemetry.fields(Housekeeping)
    driven_Am2 = np.abs(reported["dipole_Am2"][reported["mode"] == Mode.DETUMBLE])
    assert (driven_Am2[driven_Am2 > 0].min() > 0.199) == (drive == "bang-bang")


@pytest.mark.slow
def test_point_holds_a_3u_against_its_residual_dipole(simulation):
    record = simulation("point-3u", "sim.start_aligned=true", "modes.start=point", seed=1, orbits=5).run()
    assert summarise(record).hold_error_deg < 5
    assert not [r for r in record.telemetry.messages(EventReport) if r.event.label == "fault"]


@pytest.mark.parametrize(("fault", "report"), [("core-stuck", "rod x"), ("axis-reversed", "compensate: y")])
def test_a_bad_rod_is_named_and_the_rate_still_falls(simulation, fault, report):
    record = simulation("point-3u", seed=1, orbits=0.7, faults=(parse_fault(f"{fault}@0"),)).run()
    faults = [r.text for r in record.telemetry.messages(EventReport) if r.event.label == "fault"]
    (found,) = [text for text in faults if "axis_in_doubt" not in text]
    assert report in found
    assert summarise(record).final_rate_deg_s < 4


def test_a_rod_is_driven_by_hand_and_core_commands_are_refused(simulation, tmp_path):
    (tmp_path / "script").write_text("0 mode off\n60 at +60 rod x -1 120\n70 flip x1\n80 mode passive\n")
    record = simulation(
        "dande", "sim.actuator_error_percent=0", hours=0.1, commands=read_script(tmp_path / "script")
    ).run()
    dipole = record.truth.dipole_Am2[:, 0]
    assert 10 * dipole.sum() == pytest.approx(-5 * 115, rel=0.02)
    assert not dipole[:12].any()
    assert len(record.warnings) == 2


@pytest.mark.parametrize("profile", ["arc-ideal", "dande"])
def test_the_reported_energy_is_the_true_energy(simulation, profile):
    record = simulation(profile, "spin.polar_beyond_deg=0", hours=0.3).run()
    assert record.telemetry.fields(Housekeeping)["energy_j"][-1] == pytest.approx(
        record.truth.energy_j[-1], rel=0.1
    )
