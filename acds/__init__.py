"""Magnetic attitude control for CubeSats: the command line, and the names that a Python program needs.

>>> from acds import simulate
>>> simulate("arc", orbits=2).summary.detumble_orbits
"""

import importlib
from typing import TYPE_CHECKING

from acds.shadowing import shadowing_problem

__all__ = ["Demand", "Estimate", "InputError", "Law", "Run", "load_profile", "simulate"]

# Each is imported at first use, so that `acds --help` is instant and the flight process stays lean.
_HOMES = {
    "Demand": "flight.protocol.values",
    "Estimate": "flight.protocol.estimate",
    "InputError": "userfiles",
    "Law": "flight.control.law",
    "Run": "acds.simulating",
    "load_profile": "mission.profile",
    "simulate": "acds.simulating",
}

if TYPE_CHECKING:
    from acds.simulating import Run, simulate
    from flight.control.law import Law
    from flight.protocol.estimate import Estimate
    from flight.protocol.values import Demand
    from mission.profile import load_profile
    from userfiles import InputError
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'acds' has no attribute {name!r}")
        if problem := shadowing_problem():
            raise ImportError(problem)
        globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
