import html
import subprocess
import sys

import numpy as np
import pytest

from ground.report import Chart, Page, Table, write_page

MARKUP = '</script><!--<a href="x">R&D</a> &amp; $title Ørsted'


@pytest.fixture
def written(tmp_path, parse_page):
    def write(page):
        write_page(tmp_path / "page.html", page)
        return parse_page(tmp_path / "page.html")

    return write


def test_plotly_is_inlined_and_nothing_is_linked(written):
    page = written(Page("t", sections=[Chart("c", [])]))
    assert any("plotly.js v" in script[:100] for script in page.scripts)
    links = [attributes[key] for _, attributes in page.tags for key in ("src", "href") if key in attributes]
    assert links == ["data:,"]


def test_writing_does_not_import_plotly(tmp_path):
    program = (
        "import pathlib, sys; from ground.report import *;"
        "write_page(pathlib.Path(sys.argv[1]), Page('t', sections=[Chart('c', [])]));"
        "print('plotly' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program, tmp_path / "p.html"]).strip() == b"False"


def test_text_on_the_page_stays_text(written):
    chart = Chart(MARKUP, [], note=MARKUP, key=[(MARKUP, "red")])
    table = Table(MARKUP, [MARKUP], [[MARKUP]], MARKUP)
    page = written(Page(MARKUP, MARKUP, [(MARKUP, MARKUP)], [MARKUP], [table, chart], MARKUP))
    assert page.texts.count(MARKUP) == 14
    assert "a" not in [tag for tag, _ in page.tags]


def test_text_in_a_chart_stays_text(written):
    trace = {"name": MARKUP, "x": np.array([MARKUP]), "meta": MARKUP, "hovertemplate": "%{x}<br>"}
    layout = {"xaxis": {"title": {"text": MARKUP}, "ticktext": [MARKUP]}}
    chart = written(Page("t", sections=[Chart("c", [trace], layout)])).charts["c"]
    (trace,), axis = chart["data"], chart["layout"]["xaxis"]
    for shown in (trace["name"], trace["x"][0], axis["title"]["text"], axis["ticktext"][0]):
        assert "<" not in shown
        assert html.unescape(shown) == MARKUP
    assert (trace["meta"], trace["hovertemplate"]) == (MARKUP, "%{x}<br>")


def test_an_undecodable_file_name_can_be_a_title(written):
    assert "caf?" in written(Page("caf\udce9")).texts


def test_arrays_are_compact_unless_that_would_blur_them(written):
    unix_s = 1.7e9 + np.arange(3)
    trace = {"name": "a", "x": unix_s, "y": np.array([-0.00022, np.nan, 0.044]), "z": [np.nan, np.int64(2)]}
    found = written(Page("t", sections=[Chart("c", [trace])])).trace("c", "a")
    np.testing.assert_array_equal(found["x"], unix_s)
    np.testing.assert_allclose(found["y"], trace["y"], rtol=1e-6)
    assert found["y"].itemsize == 4
    assert found["z"] == [None, 2]


def test_a_long_table_keeps_both_ends_and_says_what_it_dropped(written):
    texts = written(Page("t", sections=[Table("rows", ["n"], [[str(n)] for n in range(5000)])])).texts
    assert [int(text) for text in texts if text.isdigit()] == [*range(500), *range(4500, 5000)]
    assert "4,000 of 5,000 rows are left out here." in texts


def test_the_footer_says_simulated_unless_replaced(written):
    assert "simulated" in written(Page("t")).texts[-1]
    assert written(Page("t", footer="Bench data.")).texts[-1] == "Bench data."
