"""Notices a user's file that hides one of our packages. It imports none of them, as any may be hidden."""

import importlib.util
import sys
from pathlib import Path

PACKAGES = ("astro", "flight", "ground", "hal", "mission", "sim_hal", "userfiles")


def shadowing_problem() -> str | None:
    ours = Path(__file__).resolve().parents[1]
    for name in PACKAGES:
        spec = sys.modules[name].__spec__ if name in sys.modules else importlib.util.find_spec(name)
        if (
            spec
            and spec.origin
            and (found := Path(spec.origin)).resolve() != (ours / name / "__init__.py").resolve()
        ):
            theirs = found.parent if found.name == "__init__.py" else found
            return (
                f"{theirs} hides cubesat-acds's own package `{name}`, because Python finds it first. "
                f"Rename it, say to my_{theirs.name}, or work in another folder."
            )
    return None
