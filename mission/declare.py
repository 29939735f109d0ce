"""The vocabulary in which a profile key is declared: its type, range, default and meaning, in one place."""

from typing import Annotated

from msgspec import Meta, Struct


class Section(Struct, kw_only=True, forbid_unknown_fields=True):
    """One table of a profile. Its docstring is the table's heading in generated profiles and docs."""


def within(low: float, high: float, meaning: str | None = None) -> Meta:
    return Meta(ge=low, le=high, description=meaning)


def means(meaning: str) -> Meta:
    return Meta(description=meaning)


Degrees = Annotated[float, within(-360, 360)]
Millimetres = Annotated[float, within(-2000, 2000)]
Nanotesla = Annotated[float, within(-1e6, 1e6)]
PositionMm = tuple[Millimetres, Millimetres, Millimetres]
FieldNt = tuple[Nanotesla, Nanotesla, Nanotesla]

_Element = Annotated[float, within(-10, 10)]
_Row = tuple[_Element, _Element, _Element]
Matrix = tuple[_Row, _Row, _Row]
IDENTITY_MATRIX: Matrix = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
