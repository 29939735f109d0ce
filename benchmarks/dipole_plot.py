"""Draws the manual's plot of hold error and power against residual dipole, as a small SVG."""

import math
from pathlib import Path

_PAGE = Path(__file__).resolve().parents[1] / "docs" / "residual-dipole.svg"
_LEFT, _WIDTH, _HEIGHT = 60, 560, 150
_PANELS = (
    ("hold_error_deg", "Hold error, degrees", 30, (1, 3, 10, 30)),
    ("hold_power_mw", "Hold power, mW", 230, (0.03, 0.1, 0.3, 1, 3)),
)
_DIPOLES = {1e-5: "0.00001", 1e-4: "0.0001", 1e-3: "0.001", 1e-2: "0.01"}


def plot_sweep(sweep):
    """`sweep` has the runs at each dipole. Both axes are logarithmic."""
    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for figure, title, top, ticks in _PANELS:

        def y(value, top=top, ticks=ticks):
            return top + _HEIGHT * (1 - _along(min(value, ticks[-1]), ticks[0], ticks[-1]))

        parts.append(_text(_LEFT, top - 12, title, "start"))
        for tick in ticks:
            parts += [
                _line(_LEFT, y(tick), _LEFT + _WIDTH, y(tick)),
                _text(_LEFT - 6, y(tick) + 4, tick, "end"),
            ]
        for dipole, label in _DIPOLES.items():
            parts += [
                _line(_x(dipole), top, _x(dipole), top + _HEIGHT),
                _text(_x(dipole), top + _HEIGHT + 16, label),
            ]
        medians = " ".join(f"{_x(dipole):.0f},{y(runs.median(figure)):.0f}" for dipole, runs in sweep.items())
        parts.append(f'<polyline points="{medians}" fill="none" stroke="#1f5fa8" stroke-width="2"/>')
        for dipole, runs in sweep.items():
            parts += (
                f'<circle cx="{_x(dipole):.0f}" cy="{y(value):.0f}" r="3" fill="#1f5fa8"/>'
                for value in runs[figure]
            )
    parts.append(_text(_LEFT + _WIDTH / 2, 420, "Residual dipole, A m² (a dot is one simulated run of arc)"))
    head = '<svg xmlns="http://www.w3.org/2000/svg" width="640" height="432" font-family="sans-serif" font-size="13">'
    _PAGE.write_text("\n".join([head, *parts, "</svg>\n"]), encoding="utf-8")


def _along(value, low, high):
    return math.log(value / low) / math.log(high / low)


def _x(dipole):
    return _LEFT + _WIDTH * _along(dipole, 7e-6, 3e-2)


def _line(x1, y1, x2, y2):
    return f'<path d="M{x1:.0f} {y1:.0f}L{x2:.0f} {y2:.0f}" stroke="#ddd"/>'


def _text(x, y, words, anchor="middle"):
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'
