import re
import runpy
import sys
from pathlib import Path

import pytest

from flight.commands import COMMANDS
from flight.protocol.layout import layout_of
from flight.protocol.names import Event, Fault, Mode, Reason
from flight.protocol.telemetry import APIDS
from ground.dictionary import reference_pages
from ground.dictionary.declarations import unit_of
from mission.profile import all_parameters

REFERENCE = Path(__file__).resolve().parents[3] / "docs" / "reference"
PAGES = reference_pages()


@pytest.mark.parametrize("name", PAGES)
def test_the_committed_page_is_current(name):
    committed = (REFERENCE / name).read_text(encoding="utf-8")
    assert committed == PAGES[name], f"docs/reference/{name} is out of date: run `make docs`."


def test_the_module_writes_every_page_or_says_why_not(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["dictionary", str(tmp_path / "new")])
    runpy.run_module("ground.dictionary")
    assert {path.name: path.read_text() for path in (tmp_path / "new").iterdir()} == PAGES
    monkeypatch.setattr(sys, "argv", ["dictionary", str(tmp_path / "new" / "modes.md")])
    with pytest.raises(SystemExit, match="2"):
        runpy.run_module("ground.dictionary")
    assert "modes.md: cannot be written" in capsys.readouterr().err


def test_nothing_declared_is_left_out():
    def fields(kinds):
        return [field.name for kind in kinds for field in layout_of(kind).fields]

    labels = [member.label for named in (Event, Fault, Mode, Reason) for member in named]
    for page, names in {
        "commands.md": fields(COMMANDS.values()),
        "telemetry.md": fields(APIDS) + labels,
        "parameters.md": all_parameters(),
    }.items():
        assert [name for name in names if f"| `{name}` |" not in PAGES[page]] == []


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("commands.md", r"\nmode MODE \[--hold\] \[--cores usual\|large\|vernier"),
        ("telemetry.md", r"\| 14 \| `utc_s` \| float64 \| s \|"),
        ("telemetry.md", r"\| 31 \| `opcode` \|"),
        (
            "parameters.md",
            r"`cycle.period_s` \| Worked out: The quiet .* \| a number from 0.5 to 120 .* yes \|",
        ),
        ("parameters.md", r"`lpmt.x_Am2` .* no \|"),
        ("modes.md", r"published plan\n\n```mermaid[^`]* detumble -->\|detumbled\| bias"),
    ],
)
def test_known_lines(page, text):
    assert re.search(text, PAGES[page])


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_somewhere(name):
    for target, anchor in re.findall(r"\]\(([^#)]*)#?([^)]*)\)", PAGES[name]):
        text = PAGES.get(target or name) or (REFERENCE / target).read_text()
        headings = [heading.lower().replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.*)", text)]
        assert not anchor or headings.count(anchor) == 1, anchor


def test_units_come_from_the_longest_suffix():
    names = ["rate_deg_s", "t_s", "worst_cycle_ms", "field_nT", "mean_motion_rev_day", "flips"]
    assert [unit_of(name) for name in names] == ["deg/s", "s", "ms", "nT", "rev/day", ""]
