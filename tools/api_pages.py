"""Writes the reference for the stable Python names and the C header, from their own comments."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_STABLE = {
    "acds": "simulate Run load_profile InputError Law Demand Estimate",
    "flight.protocol.estimate": "Attitude OrbitFix",
    "ground.simulation.run": "Scenario Simulation RunRecord",
    "ground.simulation.metrics": "summarise Summary",
    "mission.profile": "Profile",
    "astro.elements": "Elements",
    "flight.program": "FlightProgram",
    "hal": """Hardware HardwareError Clock Magnetometer LightSensors Gyro AttitudeSensor HorizonSensors HorizonEdge
        PowerMonitor TorqueRods LpmtBank Radio Storage Watchdog""",
}
# These classes have other members, which are internal.
_MEMBERS = {
    "Law": "authority_Am2 demand",
    "Simulation": "__init__ run record",
    "FlightProgram": "__init__ run_cycle listen",
    "Profile": "name flight board requirements sim",
}
_NOTICE = "<!-- Written by `make docs`, from the source's own comments. -->"


def _signature(function: object) -> str:
    """As it is written, with its docstring and without its body."""
    source = textwrap.dedent(inspect.getsource(function.fget if isinstance(function, property) else function))
    node = ast.parse(source).body[0]
    last = node.body[0].end_lineno if ast.get_docstring(node) else max(node.body[0].lineno - 1, node.lineno)
    text = "\n".join(source.splitlines()[:last]).rstrip()
    return text + " ..." * text.endswith(":")


def _declaration(kind: type) -> Iterator[str]:
    lines = inspect.getsource(kind).splitlines()
    node, wanted = ast.parse("\n".join(lines)).body[0], _MEMBERS.get(kind.__name__, "").split()
    yield from lines[node.lineno - 1 : node.body[0].end_lineno if ast.get_docstring(node) else node.lineno]
    for field in node.body:
        if isinstance(field, ast.AnnAssign) and (not wanted or field.target.id in wanted):
            above = lines[field.lineno - 2].lstrip().startswith("#")
            yield from lines[field.lineno - 1 - above : field.end_lineno]
    own = [each.name for each in node.body if isinstance(each, ast.FunctionDef) and each.name[0] != "_"]
    for name in wanted or own:
        if inspect.isfunction(member := getattr(kind, name, None)) or isinstance(member, property):
            yield "\n" + textwrap.indent(_signature(member), "    ")


def _python() -> Iterator[str]:
    yield "# Python"
    yield (
        "Later releases keep these names working. Units are SI unless a name ends in another, and vectors are tuples\n"
        "in body axes unless a name says `eci`. [Your own law](../simulate/own-law.md) has examples."
    )
    for module, names in _STABLE.items():
        yield f"## `{module}`"
        if module == "flight.protocol.estimate":
            yield "An `Estimate` holds these. Read their fields, but do not import them."
        for name in names.split():
            found = getattr(import_module(module), name)
            text = "\n".join(_declaration(found)) if inspect.isclass(found) else _signature(found)
            yield from (f"### `{name}`", f"```python\n{text}\n```")


def _c() -> Iterator[str]:
    header = (ROOT / "firmware/src/acds.h").read_text("utf-8")
    yield from (
        "# C",
        "This is the caller's side of `acds.h`, the header of [the C core](../build/c-core.md).",
    )
    for title, first, end in (
        ("The loop", "/* Detumbling", "#ifndef"),
        ("Functions", "/* Starts in", "#ifdef __cplusplus\n}"),
        ("Readings and outputs", "#define ACDS_MAX_LIGHTS", "/* `acds export c`"),
        ("Configuration", "/* `acds export c`", "/* The rest of the types"),
    ):
        yield from (f"## {title}", f"```c\n{header[header.index(first) : header.index(end)].strip()}\n```")


def api_pages() -> dict[str, str]:
    return {
        name: "\n\n".join([_NOTICE, *parts]) + "\n"
        for name, parts in (("python.md", _python()), ("c.md", _c()))
    }


if __name__ == "__main__":
    for name, text in api_pages().items():
        (ROOT / "docs/reference" / name).write_text(text, "utf-8")
