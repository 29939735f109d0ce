"""What the ground's tools say of Sun pointing."""

import csv

import msgspec
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from astro.constants import EARTH_RADIUS_M
from astro.sun import sun_direction_eci
from flight.protocol.telemetry import AttitudeReport, Housekeeping, SunReport
from ground.console.picture import Picture
from ground.feasibility.budget import feasibility_warnings
from ground.feasibility.causes import sun_causes_of
from ground.link.status import Status
from ground.simulation.metrics import Summary, summarise
from ground.simulation.outputs import write_outputs
from ground.simulation.wording import figures
from mission.profile import load_profile

ON_THE_SUN = ("sun-1u", "sim.start_aligned=true", "modes.start=sun")


@pytest.fixture(scope="module")
def record(simulation):
    return simulation(*ON_THE_SUN, orbits=1).run()


def test_the_summary_agrees_with_a_cylindrical_shadow(record):
    truth, summary = record.truth, summarise(record)
    sun = sun_direction_eci(record.start_utc_s + truth.t_s)
    cosines = np.minimum(np.sum(Rotation.from_quat(truth.attitude).apply([0, 0, 1]) * sun, axis=1), 1)
    behind = np.sum(truth.position_m * sun, axis=1) < 0
    lit = ~(behind & (np.linalg.norm(np.cross(truth.position_m, sun), axis=1) < EARTH_RADIUS_M))
    assert 0.5 < lit.mean() < 0.9
    assert cosines[0] == pytest.approx(1)
    assert np.degrees(truth.rate_rad_s[0]) == pytest.approx(
        [0, 0, record.scenario.profile.flight.sun.rate_deg_s]
    )
    assert summary.sun_error_deg == pytest.approx(np.degrees(np.arccos(cosines[lit])).mean(), rel=0.01)
    assert summary.sun_power_share == pytest.approx(cosines[lit].mean(), abs=1e-3)
    assert (summary.sun_acquired_orbits, summary.spinup_hours) == (0, None)
    assert {"Spun up", "Detumbled", "Hold error"}.isdisjoint(dict(figures(summary)))


def test_only_the_sun_error_is_judged(simulation):
    summary = summarise(simulation(*ON_THE_SUN, "requirements.sun_error_deg=0.001", orbits=0.6).run())
    assert summary.verdict == "fail"
    assert [text.split()[0] for text in summary.missed] == ["sun_error_deg"]


def test_a_summary_from_before_these_figures_opens(record):
    fields = msgspec.to_builtins(summarise(record))
    older = {key: value for key, value in fields.items() if not key.startswith(("sun_", "plan"))}
    assert "Final mode" in dict(figures(msgspec.convert(older, Summary)))


def test_the_files_have_the_angle_and_the_eclipse(record, tmp_path):
    write_outputs(tmp_path, record, summarise(record))
    with (tmp_path / "telemetry.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["sun_angle_deg"]]
    for row in rows:
        cosine = np.cos(np.radians(float(row["sun_angle_deg"])))
        assert float(row["sun_power_share"]) == pytest.approx(cosine * float(row["in_sunlight"]), abs=1e-5)
    assert {float(row["in_sunlight"]) for row in rows} == {0, 1}
    assert "Sun angle and panel power" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("lit", "words"), [(True, "50% of full power"), (False, "in eclipse")])
def test_the_operator_sees_the_angle(record, lit, words):
    sun = record.telemetry.messages(SunReport)[0]._replace(sun_angle_deg=60.0, in_sunlight=lit)
    now, attitude = (
        record.telemetry.messages(kind)[0]._replace(t_s=sun.t_s) for kind in (Housekeeping, AttitudeReport)
    )
    status, picture = Status(), Picture("", record.scenario.profile.flight)
    for message in (now, sun, attitude):
        status.receive(message, 0)
        picture.receive(message, 0)
    assert "60.0 deg from the Sun" in status.line()
    assert words in status.line()
    assert picture.now(0, 0)["samples"][0]["error"] == 60
    status.receive(now._replace(t_s=sun.t_s + 10), 0)
    assert "Sun" not in status.line()


@pytest.mark.parametrize(
    ("settings", "causes"),
    [
        ([], []),
        (["spacecraft.residual_dipole_Am2=0.06"], ["residual_dipole"]),
        (["orbit.altitude_km=280", "spacecraft.mass_offset_mm=10"], ["drag"]),
    ],
)
def test_a_miss_names_what_was_put_in(settings, causes):
    assert [c for c in sun_causes_of(load_profile("sun-1u", settings)) if c != "actuators"] == causes


@pytest.mark.parametrize(
    ("profile", "settings", "warned"),
    [
        ("sun-1u", ["sun.axis=[0,0,-1]"], False),
        ("sun-1u", ["sun.axis=[0,1,0]"], True),
        ("arc", ["modes.plan=sun", "sun.axis=[0,1,1]"], False),  # Its two largest moments are equal.
        ("arc", ["sun.axis=[1,0,0]"], False),
        ("arc", ["sun.axis=[1,0,0]", "modes.fallback=sun"], True),
    ],
)
def test_an_unstable_axis_is_warned_of(profile, settings, warned):
    assert (
        any("major axis" in text for text in feasibility_warnings(load_profile(profile, settings))) == warned
    )


@pytest.mark.parametrize("key", ["modes.plan", "modes.fallback"])
def test_it_is_refused_without_light_sensors(acds, key):
    outcome = acds("check", "arc", "--set", f"{key}=sun", "--set", "sensors.light=false")
    assert outcome.status == 2
    assert key in outcome.err
    assert "sensors.light" in outcome.err
