"""Profile keys as data, derived from their declarations: for validation, help, commands and docs."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import msgspec
from msgspec import inspect

from mission.declare import Section
from mission.flight_profile import FlightProfile
from mission.rules import RULES
from userfiles import InputError, did_you_mean


@dataclass(frozen=True)
class Parameter:
    section: str
    name: str
    annotation: Any
    default: object

    @property
    def key(self) -> str:
        return f"{self.section}.{self.name}"

    @property
    def meaning(self) -> str:
        declared = inspect.type_info(self.annotation)
        assert isinstance(declared, inspect.Metadata), f"{self.key} is declared without a meaning"
        return str((declared.extra_json_schema or {})["description"])

    @property
    def allowed(self) -> str:
        return _describe(inspect.type_info(self.annotation))

    def checked(self, value: object) -> object:
        """The value in its declared type. Raises InputError if it is of another type or out of range."""
        try:
            return msgspec.convert(value, self.annotation)
        except msgspec.ValidationError:
            raise InputError(f"{self.key} is {as_toml(value)[:80]}, but must be {self.allowed}.") from None

    def clamped(self, value: object) -> object:
        """A number, or each of several, brought within its range."""
        return _clamped(inspect.type_info(self.annotation), value)

    def parsed(self, text: str) -> object:
        """As `checked`, for a value as people type it: TOML, with quotes and outer brackets optional."""
        for spelling in (text, text.lower(), f"[{text}]"):
            try:
                value = tomllib.loads(f"value = {spelling}")["value"]
            except (ValueError, RecursionError):
                continue
            if isinstance(value, str) or not isinstance(self.default, str):
                return self.checked(value)
        return self.checked(text.strip())

    def read(self, tables: object) -> object:
        return getattr(getattr(tables, self.section), self.name)

    def write(self, tables: object, value: object) -> None:
        setattr(getattr(tables, self.section), self.name, value)


def parameters_of(sections: Mapping[str, type[Section]]) -> dict[str, Parameter]:
    declared = (
        Parameter(section, field.name, field.type, field.default)
        for section, table in sections.items()
        for field in msgspec.structs.fields(table)
    )
    return {parameter.key: parameter for parameter in declared}


def flight_sections() -> dict[str, type[Section]]:
    return {
        field.name: field.type for field in msgspec.structs.fields(FlightProfile) if field.name != "derived"
    }


@cache
def flight_parameters() -> dict[str, Parameter]:
    return parameters_of(flight_sections())


def derive(profile: FlightProfile) -> None:
    """Bring the keys that no one has set up to date with the facts."""
    for key, rule in RULES.items():
        if key in profile.derived:
            parameter = flight_parameters()[key]
            parameter.write(profile, parameter.clamped(rule(profile)))


def find(key: str, parameters: Mapping[str, Parameter]) -> Parameter:
    """Raises InputError, with the nearest key, if there is no such key."""
    if key in parameters:
        return parameters[key]
    misplaced = [known for known, parameter in parameters.items() if parameter.name == key.rpartition(".")[2]]
    hint = did_you_mean(key, misplaced or parameters) or "".join(f" Did you mean {k}?" for k in misplaced[:1])
    raise InputError(f"unknown key {key[:80]}.{hint}")


def as_toml(value: object) -> str:
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, tuple | list):
        return f"[{', '.join(as_toml(item) for item in value)}]"
    return json.dumps(value, default=str, ensure_ascii=False)


def _clamped(declared: Any, value: Any) -> object:
    match declared:
        case inspect.Metadata():
            return _clamped(declared.type, value)
        case inspect.TupleType():
            return tuple(map(_clamped, declared.item_types, value))
    if isinstance(value, str | tuple):  # Words have no range.
        return value
    rounded = value if isinstance(value, int) else float(f"{value:.4g}")
    return type(value)(min(max(rounded, declared.ge), declared.le))


def _describe(declared: inspect.Type) -> str:
    match declared:
        case inspect.Metadata():
            return _describe(declared.type)
        case inspect.FloatType():
            return f"a number from {declared.ge:g} to {declared.le:g}"
        case inspect.IntType():
            return f"a whole number from {declared.ge:g} to {declared.le:g}"
        case inspect.BoolType():
            return "true or false"
        case inspect.LiteralType():
            return "one of " + ", ".join(map(str, declared.values))
        case inspect.TupleType():
            return f"a list of {len(declared.item_types)}, each {_describe(declared.item_types[0])}"
        case inspect.VarTupleType():
            most = f" of at most {declared.max_length}" if declared.max_length else ""
            return f"a list{most}, each {_describe(declared.item_type)}"
    return "text in quotes"
