"""A real cage: supplies through pyvisa, and relays and magnetometers on a Raspberry Pi."""

import importlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, cast

from astro.vectors import scale, sub
from ground.cage.description import NO_RELAY, Axis, Cage, Chip, Control
from ground.cage.rig import ReadMilligauss, Relay, Rig
from ground.cage.supplies import BenchSupply, Instrument
from ground.cage.units import AXES, MG_PER_TESLA
from hal import Clock, HardwareError
from hal.drivers import open_magnetometer
from hal.drivers.pins import Pins
from hal.pi.clock import PiClock
from hal.pi.devices import open_buses, open_gpio
from hal.pi.lock import exclusive
from mission.board import Board
from userfiles import InputError

_TIMEOUT_MS = 2000
_LINE_ENDS = {"lf": "\n", "crlf": "\r\n", "cr": "\r"}


@contextmanager
def real_rig(cage: Cage, with_sensor: bool = False) -> Iterator[Rig]:
    """Opens everything, and changes no output. Raises HardwareError or InputError."""
    for name, axis in zip(AXES, cage.axes, strict=True):
        if not axis.resource:
            raise InputError(f"--real needs {name}.resource in the --cage file. `acds cage init` writes one.")
    control = cage.control
    chips = [cage.reference, cage.sensor if with_sensor else Chip(chip="none")]
    has_relays = any(axis.relay_pin != NO_RELAY for axis in cage.axes)
    if all(chip.chip != "none" for chip in chips) and cage.reference.i2c_bus == cage.sensor.i2c_bus:
        raise InputError("reference.i2c_bus and sensor.i2c_bus are the same. Give each chip its own bus.")
    with ExitStack() as stack:
        manager, clock = _resource_manager("@py" if control.prologix else control.visa_library), PiClock()
        stack.callback(_close, manager)
        if control.prologix:
            stack.callback(_close, _prologix(manager, control.prologix))
        if has_relays or any(chip.chip != "none" for chip in chips):
            stack.enter_context(exclusive())
        pins = Pins(open_gpio()) if has_relays else None
        relays = [_relay(pins, axis.relay_pin) for axis in cage.axes]
        reference, sensor = (_magnetometer(chip, clock, stack) for chip in chips)
        supplies = [
            BenchSupply(
                _instrument(manager, axis, control),
                axis.language,
                axis.resource,
                clock,
                control.zero_current_A,
            )
            for axis in cage.axes
        ]
        yield Rig(clock, supplies, relays, reference, sensor)


def _resource_manager(library: str) -> Any:
    try:
        pyvisa = importlib.import_module("pyvisa")
    except ImportError:
        raise HardwareError("a real cage needs pyvisa. Run `pip install 'cubesat-acds[cage]'`.") from None
    try:
        return pyvisa.ResourceManager(library)
    except Exception as error:  # Each backend has errors of its own.
        raise HardwareError(
            f"pyvisa has no working backend ({error}). Install your GPIB adapter's VISA library, "
            "or run `pip install pyvisa-py`, and check control.visa_library."
        ) from None


def _close(manager: Any) -> None:
    with suppress(Exception):  # It must not hide the reason for stopping.
        manager.close()


def _prologix(manager: Any, port: str) -> Any:
    """While it is open, pyvisa-py reaches GPIB0 through it."""
    host, _, number = port.rpartition(":")
    name = f"TCPIP::{host}::{number}" if host and number.isdigit() else f"ASRL::{port.removeprefix('COM')}"
    try:
        adapter = manager.open_resource(f"PRLGX-{name}::INTFC", timeout=_TIMEOUT_MS)
        adapter.write_raw(b"++read_tmo_ms 1500\n")  # pyvisa-py allows 50 ms, and an old supply is slower.
    except Exception as error:
        raise HardwareError(f"the Prologix adapter at {port} cannot be opened: {error}") from None
    return adapter


def _instrument(manager: Any, axis: Axis, control: Control) -> Instrument:
    end, kind = _LINE_ENDS[axis.line_end], axis.resource.upper()
    settings: dict[str, object] = {"timeout": _TIMEOUT_MS, "read_termination": end, "write_termination": end}
    if control.prologix and kind.startswith("GPIB"):
        settings = {"write_termination": "\n"}  # The rest are the adapter's.
    elif kind.startswith(("ASRL", "COM")):
        visa = importlib.import_module("pyvisa.constants")
        settings |= {
            "baud_rate": axis.baud,
            "data_bits": axis.data_bits,
            "parity": visa.Parity[axis.parity],
            "stop_bits": visa.StopBits(10 * axis.stop_bits),
            "flow_control": visa.ControlFlow[axis.flow_control],
        }
    try:
        return cast(Instrument, manager.open_resource(axis.resource, **settings))
    except Exception as error:
        raise HardwareError(f"{axis.resource} cannot be opened: {error}") from None


def _relay(pins: Pins | None, pin: int) -> Relay | None:
    if pins is None or pin == NO_RELAY:
        return None

    def move(reverse: bool) -> None:
        # Claiming drives the pin low, which may move the relay, so it too must wait for zero current.
        pins.claim_output(pin)
        pins.write(pin, reverse)

    return move


def _magnetometer(chip: Chip, clock: Clock, stack: ExitStack) -> ReadMilligauss | None:
    if chip.chip == "none":
        return None
    board = Board(i2c_bus=chip.i2c_bus, magnetometer=chip.chip, magnetometer_mounting=chip.mounting)
    buses = open_buses(board, clock)
    stack.callback(buses.i2c.close)
    magnetometer = open_magnetometer(buses, board)
    return lambda: sub(scale(magnetometer.read(), MG_PER_TESLA), chip.offset_mG)
