"""Each cause, from a real run with that one symptom written into it."""

from dataclasses import replace

import numpy as np
import pytest

from ground.feasibility.budget import pointing_authority_Am2
from ground.simulation.diagnosis import Diagnosis


@pytest.fixture(scope="module")
def strayed(simulation):
    """On target for most of an orbit and then 40 degrees off, which physics does not explain."""
    record = simulation("point-3u", "sim.start_aligned=true", "modes.start=point", orbits=0.8).run()
    late = np.arange(len(record.truth.t_s)) > 400
    return Diagnosis(record, {"knowledge_error_deg": 1.0}, np.where(late, 40.0, 1.0), ~late, late & False, 0)


@pytest.mark.parametrize(
    ("known_deg", "cause"), [(1.0, "control"), (35.0, "lost_filter"), (None, "no_attitude")]
)
def test_the_filter_is_blamed_only_when_it_was_wrong(strayed, known_deg, cause):
    diagnosis = replace(strayed, figures={"knowledge_error_deg": known_deg})
    assert list(diagnosis.findings({"hold_error_deg": 5})) == [cause]


@pytest.mark.parametrize(("every", "cause"), [(2, "saturation"), (10, "control")])
def test_a_rod_that_is_often_at_full_drive_is_saturated(strayed, every, cause):
    record = strayed.record
    dipole_Am2 = np.zeros_like(record.truth.dipole_Am2)
    dipole_Am2[::every, 1] = -pointing_authority_Am2(record.scenario.profile)[1]
    record = replace(record, truth=replace(record.truth, dipole_Am2=dipole_Am2))
    assert list(replace(strayed, record=record).findings({"hold_error_deg": 5})) == [cause]


def test_too_much_power_names_its_requirement(strayed):
    ((cause, advice),) = strayed.findings({"hold_power_mw": 1}).items()
    assert cause == "power"
    assert "requirements.hold_power_mw" in advice


def test_a_rate_that_came_back_is_told_from_one_that_fell_late(strayed):
    assert list(strayed.findings({"detumble_orbits": 0.5})) == ["rate_returned"]
    assert list(replace(strayed, calm=~strayed.calm).findings({"detumble_orbits": 0.5})) == ["slow_detumble"]
