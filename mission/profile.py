"""Loading a profile: built in or from a file, over the one it extends, under `--set`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from mission.board import Board
from mission.consistency import check_consistency
from mission.declare import Section
from mission.flight_profile import FlightProfile
from mission.parameters import Parameter, derive, find, flight_sections, parameters_of
from mission.requirements import Requirements
from mission.rules import RULES
from mission.truth import Truth
from mission.wiring import check_wiring
from userfiles import InputError, did_you_mean
from userfiles.toml import reading_toml

__all__ = ["Profile", "load_profile"]

FORMAT_VERSION = 1
_MAX_BYTES = 1_000_000
FACTS_OF_TRUTH = ("size_m", "mass_offset_mm", "residual_dipole_Am2")  # [sim] takes them from [spacecraft].
_PACKAGE = Path(__file__).resolve().parent
# A wheel carries config/ inside this package; a checkout has it at the top.
_BUILT_IN = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"


@dataclass(frozen=True)
class Profile:
    """One satellite, with every default worked out. Its tables are those of the TOML file."""

    name: str
    flight: FlightProfile  # All that the flight software is told.
    board: Board
    requirements: Requirements
    sim: Truth  # What the simulator flies, which the flight software never sees.

    def value(self, parameter: Parameter) -> object:
        return parameter.read(self.flight if hasattr(self.flight, parameter.section) else self)


@dataclass(frozen=True)
class ProfileFiles:
    """What a profile and those that it extends say, before any default is filled in."""

    source: str
    name: str
    values: dict[str, Any]
    written_ns: dict[str, int]  # When each file was last written.


def sections() -> dict[str, type[Section]]:
    return {**flight_sections(), "board": Board, "requirements": Requirements, "sim": Truth}


@cache
def all_parameters() -> dict[str, Parameter]:
    return parameters_of(sections())


def built_in_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def load_profile(source: str | Path, settings: Sequence[str] = ()) -> Profile:
    """Load a built-in name or a TOML file, then apply `KEY=VALUE` settings. Raises InputError."""
    return build_profile(read_profile_files(str(source)), settings)


def read_profile_files(source: str) -> ProfileFiles:
    path = _locate(source, Path())
    written_ns: dict[str, int] = {}
    return ProfileFiles(source, path.stem, _read(path, (), written_ns), written_ns)


def build_profile(files: ProfileFiles, settings: Sequence[str]) -> Profile:
    values = {key: find(key, all_parameters()).checked(value) for key, value in files.values.items()}
    for setting in settings:
        key, equals, text = setting.partition("=")
        try:
            if not equals:
                raise InputError("write it as KEY=VALUE.")
            parameter = find(key.strip(), all_parameters())
            _override(values, {parameter.key: parameter.parsed(text)})
        except InputError as error:
            raise InputError(f"--set {setting[:80]}: {error}") from None

    tables = SimpleNamespace(**{name: table() for name, table in sections().items()})
    for key, value in values.items():
        all_parameters()[key].write(tables, value)
    if tables.orbit.perigee_km and tables.orbit.apogee_km:
        tables.orbit.altitude_km = (tables.orbit.perigee_km + tables.orbit.apogee_km) / 2
    flight = FlightProfile(
        **{name: getattr(tables, name) for name in flight_sections()},
        derived=frozenset(RULES.keys() - values),
    )
    derive(flight)
    for fact in FACTS_OF_TRUTH:
        if f"sim.{fact}" not in values:
            setattr(tables.sim, fact, getattr(flight.spacecraft, fact))
    if "sim.magnetometer_chip" not in values and tables.board.magnetometer != "auto":
        tables.sim.magnetometer_chip = tables.board.magnetometer
    try:
        check_consistency(flight)
        check_wiring(tables.board, flight)
        tables.sim.check()
        if tables.sim.coil_signs and len(tables.sim.coil_signs) != len(flight.rods.coils()):
            raise InputError("sim.coil_signs must have one entry for each coil.")
    except InputError as error:
        raise InputError(f"{files.source}: {error}") from None
    return Profile(files.name, flight, tables.board, tables.requirements, tables.sim)


def _locate(source: str, folder: Path) -> Path:
    if source in built_in_names():
        return _BUILT_IN / f"{source}.toml"
    if (folder / source).exists():
        return folder / source
    raise InputError(
        f"{source} is neither a file nor a built-in profile ({', '.join(built_in_names())})."
        f"{did_you_mean(source, built_in_names())}"
    )


def _read(path: Path, extended_by: tuple[Path, ...], written_ns: dict[str, int]) -> dict[str, object]:
    if path.resolve() in extended_by:
        raise InputError(f"{path} extends itself.")
    with reading_toml(path, _MAX_BYTES) as document:
        written_ns[str(path.resolve())] = path.stat().st_mtime_ns
        if not document:
            raise InputError("it is empty. `acds init` writes a profile to start from.")
        version, parents = document.pop("format", FORMAT_VERSION), document.pop("extends", [])
        if version != FORMAT_VERSION:
            raise InputError(f"format is {version!r}, and this release reads format {FORMAT_VERSION}.")
        values: dict[str, object] = {}
        for parent in parents if isinstance(parents, list) else [parents]:
            _override(
                values, _read(_locate(str(parent), path.parent), (*extended_by, path.resolve()), written_ns)
            )
        _override(values, {key: find(key, all_parameters()).checked(v) for key, v in _flattened(document)})
    return values


def _override(values: dict[str, object], later: Mapping[str, object]) -> None:
    """A later height makes a circle of an earlier ellipse, and later coils do not take earlier coils' signs."""
    if later.get("rods.coil_axes", axes := values.get("rods.coil_axes")) != axes:
        values.pop("rods.coil_signs", None)
        values.pop("sim.coil_signs", None)
    if "orbit.altitude_km" in later:
        values.pop("orbit.perigee_km", None)
        values.pop("orbit.apogee_km", None)
    values |= later


def _flattened(document: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    for name, table in document.items():
        if not isinstance(table, dict):
            if hint := did_you_mean(name, ("format", "extends")):
                raise InputError(f"unknown key {name}.{hint}")
            yield name, table
        elif not table and name not in sections():
            raise InputError(f"unknown table [{name}].{did_you_mean(name, sections())}")
        else:
            yield from ((f"{name}.{key}", value) for key, value in table.items())
