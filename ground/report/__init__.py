"""Self-contained HTML reports."""

from ground.report.page import Chart, Page, Table, write_page
from ground.report.run_report import write_run_report
from ground.report.run_view import Knowledge, RunView, Span

__all__ = ["Chart", "Knowledge", "Page", "RunView", "Span", "Table", "write_page", "write_run_report"]
