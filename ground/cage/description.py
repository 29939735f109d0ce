"""A cage as its TOML file describes it. The defaults are Brewer's coils and supplies."""

import math
import textwrap
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Struct, field, structs

from ground.cage.coils import BEST_SPACING, CoilPair
from ground.cage.units import AXES, length_m
from mission.chips import CHOICES
from mission.declare import IDENTITY_MATRIX, Matrix, Section, means, within
from mission.parameters import Parameter, as_toml, find, parameters_of
from userfiles import InputError
from userfiles.toml import reading_toml

FORMAT_VERSION = 1
NO_RELAY = -1
_MAX_FILE_BYTES = 100_000
_ChipName = Literal["none", "auto", *CHOICES]  # type: ignore[valid-type]
_Milligauss = Annotated[float, within(-5000, 5000)]


class Axis(Section):
    """One pair of coils in series, with its supply and its reversing relay."""

    side: Annotated[str, means("A coil's side, with its unit: m, cm, mm, in or ft.")] = "85in"
    spacing: Annotated[str, means("Between the coils, with its unit; `best` is 0.5445 sides.")] = "best"
    turns: Annotated[int, within(1, 10_000, "On each coil.")] = 54
    wire_awg: Annotated[int, within(0, 40, "The copper's gauge.")] = 12
    resource: Annotated[
        str, means("The supply's VISA name, such as GPIB0::5::INSTR or ASRL/dev/ttyUSB0::INSTR.")
    ] = ""
    baud: Annotated[int, within(300, 1_000_000, "Serial: the speed.")] = 9600
    data_bits: Annotated[int, within(7, 8, "Serial: in each character.")] = 8
    parity: Annotated[Literal["none", "even", "odd"], means("Serial: the parity.")] = "none"
    stop_bits: Annotated[int, within(1, 2, "Serial: after each character.")] = 1
    flow_control: Annotated[
        Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"], means("Serial: the handshake.")
    ] = "none"
    line_end: Annotated[Literal["lf", "crlf", "cr"], means("Serial or socket: what ends each line.")] = "lf"
    language: Annotated[Literal["scpi", "arps"], means("The one that the supply is set to.")] = "arps"
    max_current_A: Annotated[float, within(0.01, 100, "The least of supply, relay and wire ratings.")] = 6.0
    max_voltage_V: Annotated[float, within(0.1, 300, "The supply's voltage setting.")] = 30.0
    max_power_W: Annotated[float, within(0.1, 10_000, "The supply's rating.")] = 200.0
    current_step_A: Annotated[float, within(1e-6, 0.1, "The supply's resolution.")] = 0.0025
    relay_pin: Annotated[int, within(NO_RELAY, 27, "BCM pin, high to reverse; -1 for no relay.")] = 17

    @property
    def pair(self) -> CoilPair:
        side_m = length_m(self.side)
        spacing_m = BEST_SPACING * side_m if self.spacing.lower() == "best" else length_m(self.spacing)
        return CoilPair(side_m, spacing_m, self.turns, self.wire_awg)

    @property
    def range_A(self) -> tuple[float, float]:
        ohms = self.pair.resistance_ohm
        most_A = min(self.max_current_A, self.max_voltage_V / ohms, math.sqrt(self.max_power_W / ohms))
        most_A = math.floor(most_A / self.current_step_A + 1e-9) * self.current_step_A
        return (0.0 if self.relay_pin == NO_RELAY else -most_A, most_A)


class Control(Section):
    """How the cage is driven."""

    visa_library: Annotated[str, means("For pyvisa: empty for its default, @py for pyvisa-py.")] = ""
    prologix: Annotated[
        str, means("The serial port, or HOST:PORT, of a Prologix adapter that reaches the GPIB0 supplies.")
    ] = ""
    ambient_mG: Annotated[
        tuple[_Milligauss, _Milligauss, _Milligauss],
        means("The room's field; used if there is no reference."),
    ] = (230.7, -105.5, 433.2)
    settle_s: Annotated[float, within(0.05, 30, "From a large change of current to a steady field.")] = 1.0
    trim_time_s: Annotated[float, within(0.5, 3600, "The closed loop's time constant.")] = 10.0
    max_trim_mG: Annotated[float, within(1, 5000, "A larger correction is a fault, and stops the run.")] = (
        100.0
    )
    zero_current_A: Annotated[float, within(1e-4, 0.5, "A relay moves only below this reading.")] = 0.01
    relay_hysteresis_A: Annotated[float, within(0, 0.5, "A smaller reverse current is left at zero.")] = 0.002
    relay_s: Annotated[float, within(0.005, 2, "For a relay's contacts to come to rest.")] = 0.03


class Chip(Section):
    """A magnetometer on the Pi's I2C. `reference` trims the cage; `sensor` is the one that a sweep tests."""

    chip: Annotated[_ChipName, means("Which is fitted.")] = "auto"
    i2c_bus: Annotated[int, within(0, 30, "The N of /dev/i2c-N.")] = 1
    mounting: Annotated[Matrix, means("Cage field = this x the chip's field.")] = IDENTITY_MATRIX
    offset_mG: Annotated[
        tuple[_Milligauss, _Milligauss, _Milligauss], means("Taken off each reading, in the cage's axes.")
    ] = (0.0, 0.0, 0.0)


class Cage(Struct):
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=lambda: Axis(side="88in", relay_pin=27))
    z: Axis = field(default_factory=lambda: Axis(side="91in", relay_pin=22))
    control: Control = field(default_factory=Control)
    reference: Chip = field(default_factory=Chip)
    sensor: Chip = field(default_factory=lambda: Chip(i2c_bus=3))

    @property
    def axes(self) -> tuple[Axis, Axis, Axis]:
        return (self.x, self.y, self.z)


def _parameters() -> dict[str, Parameter]:
    return parameters_of({section.name: section.type for section in structs.fields(Cage)})


def load_cage(path: Path) -> Cage:
    """Raises InputError. A key that is left out takes its default."""
    cage, parameters = Cage(), _parameters()
    with reading_toml(path, _MAX_FILE_BYTES) as document:
        if document.pop("format", None) != FORMAT_VERSION:
            raise InputError(
                f"a cage file starts with format = {FORMAT_VERSION}. `acds cage init` writes one."
            )
        for section, table in document.items():
            if not isinstance(table, dict):
                raise InputError(f"{section[:80]} must be under a heading, such as [x] or [control].")
            for name, value in table.items():
                parameter = find(f"{section}.{name}", parameters)
                parameter.write(cage, parameter.checked(value))
        _check(cage)
    return cage


def _check(cage: Cage) -> None:
    for name, axis in zip(AXES, cage.axes, strict=True):
        try:
            most_A = axis.range_A[1]
        except InputError as error:
            raise InputError(f"{name}.side or {name}.spacing: {error}") from None
        if most_A < 10 * axis.current_step_A:
            raise InputError(f"the limits of [{name}] allow only {most_A:g} A, under ten of current_step_A.")
    for key, unset in (("relay_pin", NO_RELAY), ("resource", "")):
        used = [getattr(axis, key) for axis in cage.axes if getattr(axis, key) != unset]
        if len(set(used)) < len(used):
            raise InputError(f"two axes have the same {key}. Give each its own.")


def commented_cage(cage: Cage) -> str:
    lines = [
        "# A Helmholtz cage. Try it in simulation first: acds cage play FIELD_FILE --cage THIS_FILE",
        f"format = {FORMAT_VERSION}",
    ]
    for section in structs.fields(Cage):
        lines += ["", f"# {section.type.__doc__}", f"[{section.name}]"]
        for parameter in parameters_of({section.name: section.type}).values():
            remark = f"{parameter.meaning} Give {parameter.allowed}."
            lines += [f"# {line}" for line in textwrap.wrap(remark, 108)]
            lines.append(f"{parameter.name} = {as_toml(parameter.read(cage))}")
    return "\n".join(lines) + "\n"
