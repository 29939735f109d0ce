"""The vocabulary in which a profile key is declared: its type, range, default and meaning, in one place."""

from typing import Annotated, NamedTuple

from msgspec import Meta, Struct


class Section(Struct, kw_only=True, forbid_unknown_fields=True):
    """One table of a profile. Its docstring is the table's heading in generated profiles and docs."""

    def check(self) -> None:
        """Raises InputError if the table's keys contradict each other."""


class Plan(NamedTuple):
    """A value of `modes.plan`, and what loading must know to refuse it. Its modes are declared beside their laws."""

    name: str
    meaning: str
    starts: tuple[str, ...]  # Its modes that `modes.start` may name.
    needs: str | None = None  # "rods" or "cores".
    needs_axis: int | None = None
    example: str = ""  # A built-in profile that has what it needs.
    safe: bool = False  # Its mode needs no orbit or time, so it can be the fallback of other plans.
    needs_light: bool = False


def within(low: float, high: float, meaning: str | None = None) -> Meta:
    return Meta(ge=low, le=high, description=meaning)


def means(meaning: str) -> Meta:
    return Meta(description=meaning)


Degrees = Annotated[float, within(-360, 360)]
Millimetres = Annotated[float, within(-30_000, 30_000)]  # Longer than any magnetometer boom that has flown.
Nanotesla = Annotated[float, within(-1e6, 1e6)]
PositionMm = tuple[Millimetres, Millimetres, Millimetres]
FieldNt = tuple[Nanotesla, Nanotesla, Nanotesla]

_Element = Annotated[float, within(-10, 10)]
_Row = tuple[_Element, _Element, _Element]
Matrix = tuple[_Row, _Row, _Row]
IDENTITY_MATRIX: Matrix = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

_Share = Annotated[float, within(-1, 1)]
Direction = tuple[_Share, _Share, _Share]
_RateGain = Annotated[float, within(0, 10)]
RateGains = tuple[_RateGain, _RateGain, _RateGain]

# Mentch's 0.00024, 0.00024 and 0.00015 N m s, divided by ARC's inertia so that they suit other bodies.
MENTCH_GAINS = (0.1083, 0.0946, 0.0591)
