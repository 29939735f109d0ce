"""Self-contained HTML reports."""

from ground.report.page import Chart, Page, Table, Verdict, write_page
from ground.report.run_report import write_run_report
from ground.report.run_view import Knowledge, RunView, Span, Sunlight, Torques

__all__ = [
    "Chart",
    "Knowledge",
    "Page",
    "RunView",
    "Span",
    "Sunlight",
    "Table",
    "Torques",
    "Verdict",
    "write_page",
    "write_run_report",
]
