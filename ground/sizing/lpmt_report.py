"""A page that plots an LPMT's discharge at both voltages."""

from collections.abc import Callable
from pathlib import Path

from astro.vectors import Array
from ground.report import Chart, Page, Table, write_page
from ground.report.traces import AXIS_COLOURS, level, line
from ground.sizing.discharge import Discharge, discharge
from ground.sizing.lpmt import LpmtDesign, LpmtSizing, circuit_of
from ground.sizing.wording import lpmt_summary


def write_lpmt_report(path: Path, design: LpmtDesign, sized: LpmtSizing) -> None:
    circuit, summary = circuit_of(design), lpmt_summary(design, sized)
    colours = {design.supply_V: AXIS_COLOURS["z"], design.lowest_V: AXIS_COLOURS["x"]}
    runs = {volts: discharge(circuit, volts) for volts in colours}

    def chart(title: str, unit: str, pick: Callable[[Discharge], Array], limit: float = 0.0) -> Chart:
        traces = [
            line(f"{volts:g} V", run.t_s * 1e3, pick(run), colours[volts]) for volts, run in runs.items()
        ]
        if limit:
            traces.append(level("saturates", runs[design.supply_V].t_s * 1e3, limit))
        layout = {"xaxis": {"title": {"text": "ms"}}, "yaxis": {"title": {"text": unit}}}
        return Chart(title, traces, layout, zoom_group="time")

    charts = [
        chart(
            "Field in the core", "kA/m", lambda run: run.field_A_m / 1e3, circuit.saturating_field_A_m / 1e3
        ),
        chart(
            "Core dipole",
            "A m^2",
            lambda run: run.magnetisation_A_m / circuit.saturation_A_m * sized.dipole_Am2,
        ),
        chart("Current", "A", lambda run: run.current_A),
        chart("Capacitor", "V", lambda run: run.capacitor_V),
    ]
    subtitle = f"One discharge of {design.capacitor_uF:g} uF into a core magnetised the other way"
    table = Table("Figures", ("Quantity", "Value"), summary.figures)
    write_page(path, Page(summary.title, subtitle, warnings=sized.warnings, sections=[table, *charts]))
