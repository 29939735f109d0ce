from dataclasses import replace

import numpy as np
import pytest

from ground.report import Knowledge, RunView, Span, write_run_report

PERIOD_S = 5800.0


def run(rows=1741):
    """A 64 degree orbit that detumbles for one orbit at 2 mW, then holds at 0.03 mW."""
    t_s = 10.0 * np.arange(rows)
    angle = 2 * np.pi * t_s / PERIOD_S
    tumbling = t_s < PERIOD_S
    return RunView(
        title="arc",
        subtitle="seed 1",
        figures=[("Hold error", "2.1 deg")],
        warnings=["The elements are stale."],
        period_s=PERIOD_S,
        t_s=t_s,
        rate_deg_s=np.outer(np.exp(-angle) + 0.01, [2, -3, 6]),
        detumbled_deg_s=0.5,
        pointing_error_deg=2 + 178 * np.exp(-angle / 3),
        pointing_limit_deg=5.0,
        dipole_Am2=np.outer(np.where(tumbling, 0.044, -0.00022), [1, -1, 0]),
        flips=np.cumsum(tumbling),
        energy_j=2e-3 * np.minimum(t_s, PERIOD_S) + 3e-5 * np.maximum(t_s - PERIOD_S, 0),
        latitude_deg=64 * np.sin(angle),
        longitude_deg=np.degrees(angle) % 360,
        modes=[Span(0, PERIOD_S, "detumble"), Span(PERIOD_S, max(t_s[-1], PERIOD_S), "brand new")],
        windows=[Span(1.2 * PERIOD_S, 1.3 * PERIOD_S, "north pole")],
        events=[(2900.0, "kick", "Reversed; kicking about x")],
    )


@pytest.fixture
def report(tmp_path, parse_page):
    def write(view):
        write_run_report(tmp_path / "report.html", view)
        return parse_page(tmp_path / "report.html")

    return write


def test_the_words_reach_the_page(report):
    expected = {"arc", "seed 1", "2.1 deg", "The elements are stale.", "0.500", "Reversed; kicking about x"}
    assert expected <= set(report(run()).texts)


def test_rates_keep_their_signs_and_time_is_in_orbits(report):
    view = run()
    page = report(view)
    for column, axis in enumerate("xyz"):
        trace = page.trace("Body rates", axis)
        np.testing.assert_allclose(trace["customdata"], view.rate_deg_s[:, column], rtol=1e-6)
        np.testing.assert_array_equal(np.sign(trace["y"]), np.sign(view.rate_deg_s[:, column]))
        assert trace["x"][-1] == 3
    assert page.trace("Rate", "rate")["y"][0] == pytest.approx(7.07)
    assert page.trace("Rate", "detumbled, 0.5 deg/s")["y"] == [0.5, 0.5]
    assert page.trace("Pointing error", "limit, 5°")["y"] == [5, 5]


def test_the_dipole_steps_when_it_changes(report):
    trace = report(run()).trace("Dipole", "y")
    assert list(trace["x"]) == [0, 1, 3]
    assert trace["customdata"] == pytest.approx([-0.044, 0.00022, 0.00022])


def test_power_is_the_trailing_mean_in_milliwatts(report):
    page = report(run())
    for name, halfway_mw in (("one orbit", 1.015), ("tenth of an orbit", 0.03)):
        trace = page.trace("Actuator power", name)
        found_mw = np.interp([0, 0.5, 1.5, 3], trace["x"], trace["customdata"])
        assert found_mw == pytest.approx([2, 2, halfway_mw, 0.03], rel=1e-4)


def test_spans_are_placed_in_orbits_and_each_has_its_own_colour(report):
    bars = report(run()).charts["Modes and bias windows"]["data"]
    assert [bar["name"] for bar in bars] == ["detumble", "brand new", "north pole"]
    found = [(bar["base"][0], bar["x"][0], bar["y"][0]) for bar in bars]
    np.testing.assert_allclose(found, [(0, 1, 0), (1, 2, 0), (1.2, 0.1, 1)], rtol=1e-6)
    assert len({bar["marker"]["color"] for bar in bars}) == 3


def test_the_ground_track_breaks_at_the_date_line_and_marks_windows(report):
    page = report(run())
    longitude_deg = page.trace("Ground track", "detumble")["x"]
    assert np.isfinite(longitude_deg).sum() == 581
    assert np.nanmax(np.abs(longitude_deg)) <= 180
    assert np.nanmax(np.abs(np.diff(longitude_deg))) < 1
    window_deg = page.trace("Ground track", "bias window")["x"]
    assert (np.nanmin(window_deg), np.nanmax(window_deg)) == pytest.approx((72, 108))


def test_knowledge_lies_between_mirrored_bounds_and_keeps_its_gaps(report):
    error_deg = np.array([[np.nan] * 3, [1, -2, 3], [0.5, -1, 9]])
    knowledge = Knowledge(np.array([0, 2900.0, 5800]), error_deg, np.where(np.isnan(error_deg), np.nan, 4))
    traces = report(replace(run(), knowledge=knowledge)).charts["Attitude knowledge"]["data"]
    upper, lower, error = (trace for trace in traces if trace["yaxis"] == "y3")
    np.testing.assert_array_equal(error["customdata"], [np.nan, 3, 9])
    np.testing.assert_array_equal(lower["y"], -upper["y"])
    assert list(error["y"][1:] < upper["y"][1:]) == [True, False]


def test_charts_with_nothing_to_show_are_left_out(report):
    view, never = run(), np.full((2, 3), np.nan)
    knowledge = Knowledge(view.t_s[:2], never, never)
    page = report(replace(view, flips=0 * view.flips, modes=[], windows=[], knowledge=knowledge))
    assert set(page.charts) == {
        "Pointing error",
        "Rate",
        "Body rates",
        "Dipole",
        "Actuator power",
        "Ground track",
    }
    assert np.isfinite(page.trace("Ground track", "track")["y"]).sum() == len(view.t_s)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize("value", [0.0, np.nan])
def test_the_shortest_and_emptiest_runs_are_reported(report, rows, value):
    scalars, vectors = np.full(rows, value), np.full((rows, 3), value)
    view = replace(run(rows), rate_deg_s=vectors, dipole_Am2=vectors, pointing_error_deg=scalars, events=[])
    page = report(replace(view, energy_j=scalars))
    assert len(page.trace("Pointing error", "error")["y"]) == rows
    assert "None." in page.texts


def test_250_orbits_stay_light_and_keep_a_single_bad_row(report, tmp_path):
    view = run(145_001)
    view.pointing_error_deg[77_777] = 179.0
    page = report(view)
    assert page.trace("Pointing error", "error")["y"][1000:].max() == 179
    assert (tmp_path / "report.html").stat().st_size - sum(map(len, page.scripts)) < 3e6
    assert any("first and last 15 orbits" in text for text in page.texts)


def test_a_misshapen_array_is_named():
    with pytest.raises(ValueError, match=r"dipole_Am2 has shape \(3, 5\)"):
        replace(run(5), dipole_Am2=np.zeros((3, 5)))
