"""Colours and the lines that charts are made of."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.report.scales import SignedLog
from ground.report.thinning import extremes, staircase

__all__ = ["AXIS_COLOURS", "GREY", "INK", "PALETTE", "RED", "beyond", "level", "line"]

INK = "#26344a"
GREY = "#8b97a8"
RED = "#b3261e"
# From Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
AXIS_COLOURS = {"x": "#d55e00", "y": "#009e73", "z": "#0072b2"}
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def line(
    name: str,
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    colour: str = INK,
    *,
    scale: SignedLog | None = None,
    steps: bool = False,
    hover_format: str = ".3~g",
) -> dict[str, Any]:
    """A thinned line that breaks at NaN. With `steps`, each value holds until the next."""
    kept = staircase(y) if steps else extremes(y)
    x, y = x[kept], y[kept]
    trace = {
        "name": name,
        "x": x,
        "y": y,
        "mode": "lines",
        "line": {"color": colour, "width": 1.2, "shape": "hv" if steps else "linear"},
        "hovertemplate": f"%{{y:{hover_format}}}",
    }
    if scale is None:
        return trace
    return trace | {
        "y": scale.position(y),
        "customdata": y,
        "hovertemplate": f"%{{customdata:{hover_format}}}",
    }


def level(name: str, x: NDArray[np.float64], y: float) -> dict[str, Any]:
    """A dashed limit across the whole of `x`."""
    return {
        "name": name,
        "x": [x[0], x[-1]],
        "y": [y, y],
        "mode": "lines",
        "line": {"color": RED, "width": 1.3, "dash": "dash"},
        "hoverinfo": "skip",
    }


def beyond(x: NDArray[np.float64], y: NDArray[np.float64], limit: float) -> dict[str, Any]:
    """Fills in red whatever is above a limit, since a log axis makes a large miss look small."""
    kept = extremes(y)
    return {
        "name": "beyond the limit",
        "x": np.r_[x[0], x[kept], x[-1]],
        "y": np.r_[limit, np.fmax(y[kept], limit), limit],
        "mode": "none",
        "fill": "toself",
        "fillcolor": f"{RED}59",
        "hoverinfo": "skip",
    }
