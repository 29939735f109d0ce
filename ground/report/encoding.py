"""A figure as JSON that is compact, safe inside a <script> element, and free of accidental markup."""

import base64
import json
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["figure_json"]

# Plotly reads tags and entities in the strings under these keys, links included.
_SHOWN_KEYS = frozenset({"name", "text", "hovertext", "ticktext", "customdata", "x", "y", "labels"})


def figure_json(traces: Sequence[Mapping[str, Any]], layout: Mapping[str, Any]) -> str:
    figure = _encoded({"data": traces, "layout": layout}, shown=False)
    return json.dumps(figure, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _encoded(value: object, shown: bool) -> object:
    match value:
        case str():
            return escape(value, quote=False) if shown else value
        case Mapping():
            return {key: _encoded(item, key in _SHOWN_KEYS) for key, item in value.items()}
        case np.ndarray() if value.ndim == 1 and value.dtype.kind in "fiu":
            return _typed_array(value)
        case np.ndarray() | np.generic():
            return _encoded(value.tolist(), shown)
        case Sequence():
            return [_encoded(item, shown) for item in value]
        case float() if not np.isfinite(value):
            return None
        case _:
            return value


def _typed_array(values: NDArray[Any]) -> dict[str, str]:
    """Single precision, unless that would blur the data, as it does small steps in Unix time."""
    finite = values[np.isfinite(values)].astype(float)
    largest, spread = (np.abs(finite).max(), np.ptp(finite)) if finite.size else (0.0, 0.0)
    dtype = "f8" if 0 < spread < largest / 100 or largest > np.finfo("f4").max else "f4"
    return {"dtype": dtype, "bdata": base64.b64encode(values.astype(f"<{dtype}").tobytes()).decode("ascii")}
