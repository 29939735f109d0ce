"""A calibration for people and programs to read: figures, JSON, and the before-and-after page."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from astro.vectors import Array
from ground.calibration.job import Calibrated
from ground.report import Chart, Page, Table
from ground.report.traces import INK, line
from userfiles.figures import rounded

__all__ = ["as_json", "details", "figures", "page"]

_BEFORE, _AFTER = "#d55e00", "#0072b2"
_MOST_DOTS = 2000


def as_json(result: Calibrated) -> dict[str, object]:
    solution = result.solution
    summary: dict[str, object] = {
        "offset": solution.offset.tolist(),
        "offset_sigma": solution.offset_sigma,
        "matrix": solution.matrix.tolist(),
        "held": list(solution.held),
        "units": result.log.units,
        "nT_per_unit": solution.nT_per_unit,
        "field": float(solution.strength.mean()),
        "scatter_percent": solution.scatter_percent,
        "rows": len(solution.readings),
        "outliers": int(solution.outliers.sum()),
        "actuators": {
            name: {"field": field.tolist(), "sigma": None if np.isnan(sigma) else float(sigma)}
            for name, field, sigma in _actuators(result)
        },
        "notes": list(result.log.notes),
        "warnings": list(solution.warnings),
    }
    if solution.reference:
        summary["rms_before_nT"] = solution.rms_nT(solution.readings)
        summary["rms_nT"] = solution.rms_nT(solution.corrected)
    return summary


def figures(result: Calibrated) -> list[tuple[str, str]]:
    solution, unit = result.solution, _unit(result)
    rows = [
        ("Field", f"{rounded(solution.strength.mean(), 5)} {unit}"),
        (
            "Offset uncertainty",
            f"{rounded(100 * solution.offset_sigma / solution.strength.mean(), 2)} % of the field",
        ),
        ("Scatter", f"{solution.scatter_percent:.2f} %"),
        ("Rows", f"{len(solution.readings):,}"),
        ("Outliers", f"{solution.outliers.sum():,}"),
    ]
    if solution.reference:
        rows.append(("RMS error before", f"{solution.rms_nT(solution.readings):,.0f} nT"))
        rows.append(("RMS error after", f"{solution.rms_nT(solution.corrected):,.0f} nT"))
    return rows


def details(result: Calibrated) -> list[tuple[str, str]]:
    solution, unit = result.solution, _unit(result)
    rows = [("Offset", f"{_numbers(solution.offset, 'z.6g')} {unit}")]
    rows += [("" if index else "Matrix", _numbers(row, " z.5f")) for index, row in enumerate(solution.matrix)]
    per = " per A m^2" if solution.actuators.key.endswith("Am2") else ""
    for name, field, sigma in _actuators(result):
        trust = (
            "not separable" if np.isnan(sigma) else f"uncertain by {_numbers([float(f'{sigma:.2g}')], 'g')}"
        )
        rows.append((f"Field of {name}", f"{_numbers(field, 'z.5g')} {unit}{per} ({trust})"))
    return rows + ([("Reference", solution.reference.name)] if solution.reference else [])


def page(result: Calibrated) -> Page:
    solution, unit = result.solution, _unit(result)
    rows = (np.flatnonzero(solution.usable) + 1).astype(np.float64)
    before, after = (np.linalg.norm(vectors, axis=1) for vectors in (solution.readings, solution.corrected))
    expected = line("expected", rows, solution.strength, INK, hover_format=".5~g")

    def by_row(title: str, traces: list[dict[str, Any]], note: str) -> Chart:
        layout = {"xaxis": {"title": {"text": "reading"}}, "yaxis": {"title": {"text": unit}}}
        return Chart(title, traces, layout, note, zoom_group="rows")

    def kept(name: str, values: Array, colour: str) -> dict[str, Any]:
        return line(name, rows, np.where(solution.outliers, np.nan, values), colour, hover_format=".5~g")

    return Page(
        title=f"Magnetometer calibration: {result.log.table.path.name}",
        subtitle="corrected = matrix x (reading - offset - the actuators' field)",
        figures=figures(result),
        warnings=[warning[0].upper() + warning[1:] for warning in solution.warnings],
        sections=[
            by_row(
                "Strength, before and after",
                [kept("before", before, _BEFORE), kept("after", after, _AFTER), expected],
                "A calibrated sensor reads the same strength in every pose. Outliers are not drawn.",
            ),
            by_row(
                "What remains",
                [kept("after less expected", after - solution.strength, _AFTER)],
                "Steps and slow waves come from something that the fit does not model.",
            ),
            *(_view(result, across, up) for across, up in ((0, 1), (0, 2), (1, 2))),
            Table("The calibration", ("Quantity", "Value"), details(result), "; ".join(result.log.notes)),
        ],
        footer="Fitted to the log named above. The errors are measured on that same log.",
    )


def _view(result: Calibrated, across: int, up: int) -> Chart:
    solution, unit = result.solution, _unit(result)
    rows = np.random.default_rng(0).permutation(np.flatnonzero(~solution.outliers))[:_MOST_DOTS]
    clouds = (("before", solution.readings, _BEFORE), ("after", solution.corrected, _AFTER))
    return Chart(
        f"Readings seen along {'xyz'[3 - across - up]}",
        [
            {
                "name": name,
                "x": vectors[rows, across],
                "y": vectors[rows, up],
                "mode": "markers",
                "marker": {"color": colour, "size": 3, "opacity": 0.6},
            }
            for name, vectors, colour in clouds
        ],
        {
            "xaxis": {"title": {"text": f"{'xyz'[across]} ({unit})"}, "zeroline": True},
            "yaxis": {"title": {"text": f"{'xyz'[up]} ({unit})"}, "zeroline": True, "scaleanchor": "x"},
        },
        "Afterwards they should fill a disc about zero. A gap is a pose that the sensor never took.",
        height_px=360,
    )


def _actuators(result: Calibrated) -> Iterable[tuple[str, Array, float]]:
    solution = result.solution
    return zip(solution.actuators.names, solution.fields, solution.fields_sigma, strict=True)


def _unit(result: Calibrated) -> str:
    units = result.log.units or "file units"
    return f"x {units}" if units[0].isdigit() else units


def _numbers(values: Iterable[float], spec: str) -> str:
    return ", ".join(format(value, spec) for value in values)
