"""A page of headline figures, charts and tables, as one HTML file that needs no network."""

import importlib.util
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from ground.report.encoding import figure_json

__all__ = ["Chart", "Page", "Table", "Verdict", "write_page"]

MAX_TABLE_ROWS = 1000


@dataclass(frozen=True)
class Chart:
    """A plotly figure as plain dicts, which may hold 1-D numpy arrays.

    Names, text and tick labels are shown as written. Only a `hovertemplate` is markup: keep users'
    text out of it. Charts with the same `zoom_group` share their x range. `key` is a legend of
    (label, colour) that wraps, for a chart too low to hold plotly's own on a narrow screen.
    """

    title: str
    traces: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    height_px: int = 260
    zoom_group: str = ""
    key: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Table:
    """Rows of text. Past MAX_TABLE_ROWS the middle is left out, and the table says so."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


class Verdict(NamedTuple):
    """What a reader must see first. `passed` is None if it could not be judged."""

    passed: bool | None
    headline: str
    reasons: Sequence[str] = ()

    def as_text(self) -> str:
        return "\n  ".join([self.headline, *self.reasons])


@dataclass(frozen=True)
class Page:
    """`figures` are the headline (label, text) pairs. A report of real data sets its own `footer`.

    `met` colours the figures that have a requirement, by label. `facts` say what was flown.
    """

    title: str
    subtitle: str = ""
    figures: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[Chart | Table] = ()
    footer: str = "These results are simulated. Nothing here has run on real hardware or flown."
    verdict: Verdict | None = None
    facts: Sequence[tuple[str, str]] = ()
    met: Mapping[str, bool] = field(default_factory=dict)


def write_page(path: Path, page: Page) -> None:
    has_charts = any(isinstance(section, Chart) for section in page.sections)
    html = Template(_asset("page.html")).substitute(
        style=_asset("page.css"),
        title=escape(page.title),
        subtitle=escape(page.subtitle),
        verdict=_verdict(page.verdict) if page.verdict else "",
        facts=_pairs(page.facts, {}),
        figures=_pairs(page.figures, page.met),
        warnings="".join(f"<li>{escape(warning)}</li>" for warning in page.warnings),
        sections="\n".join(_section(section) for section in page.sections),
        footer=escape(page.footer),
        plotly=_plotly_js() if has_charts else "",
        script=_asset("page.js"),
    )
    # A file name that was not valid Unicode can reach a title as lone surrogates.
    path.write_bytes(html.encode("utf-8", errors="replace"))


def _pairs(pairs: Sequence[tuple[str, str]], met: Mapping[str, bool]) -> str:
    marks = {True: ' class="pass"', False: ' class="fail"', None: ""}
    return "".join(
        f"<div{marks[met.get(label)]}><dt>{escape(label)}</dt><dd>{escape(text)}</dd></div>"
        for label, text in pairs
    )


def _verdict(verdict: Verdict) -> str:
    kind = {True: "pass", False: "fail", None: "open"}[verdict.passed]
    reasons = "".join(f"<li>{escape(reason)}</li>" for reason in verdict.reasons)
    return f'<div class="verdict {kind}"><strong>{escape(verdict.headline)}</strong><ul>{reasons}</ul></div>'


def _section(section: Chart | Table) -> str:
    body = _chart(section) if isinstance(section, Chart) else _table(section)
    return (
        f'<section><h2>{escape(section.title)}</h2><p class="note">{escape(section.note)}</p>{body}</section>'
    )


def _chart(chart: Chart) -> str:
    key = "".join(
        f'<li style="--swatch:{escape(colour)}">{escape(label)}</li>' for label, colour in chart.key
    )
    return (
        f'<ul class="key">{key}</ul>'
        f'<div class="chart" style="height:{chart.height_px}px" data-zoom="{escape(chart.zoom_group)}"></div>'
        f'<script type="application/json">{figure_json(chart.traces, chart.layout)}</script>'
    )


def _table(table: Table) -> str:
    left_out = len(table.rows) - MAX_TABLE_ROWS
    if left_out > 0:
        half = MAX_TABLE_ROWS // 2
        remark = _remark(table, f"{left_out:,} of {len(table.rows):,} rows are left out here.")
        body = _rows(table.rows[:half]) + remark + _rows(table.rows[-half:])
    else:
        body = _rows(table.rows) or _remark(table, "None.")
    head = "".join(f"<th>{escape(column)}</th>" for column in table.columns)
    return (
        '<div class="scroll" tabindex="0">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _rows(rows: Sequence[Sequence[str]]) -> str:
    return "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)


def _remark(table: Table, text: str) -> str:
    return f'<tr><td class="remark" colspan="{len(table.columns)}">{text}</td></tr>'


def _asset(name: str) -> str:
    return files("ground.report").joinpath(name).read_text(encoding="utf-8")


def _plotly_js() -> str:
    # Found without importing plotly, whose Python side is slow to load and not needed.
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("Reports need the plotly package: pip install plotly", name="plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes().decode("utf-8")
