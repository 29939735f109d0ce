"""Operators' mistakes: any legal command with any legal value, drawn from the declarations."""

import math

from msgspec import inspect

from flight.commands import COMMANDS, encode, parameters
from flight.link.framing import frame
from flight.protocol.envelope import NOW, Envelope
from flight.protocol.layout import layout_of
from flight.protocol.names import Outcome
from flight.protocol.telemetry import Acknowledgement
from flight.store.parameters import tunable_parameters
from mission.parameters import as_toml

_PATIENCE_S = 300


def legal_number(draw, low, high):
    """An end of the range, or anything in it, with small values as likely as large ones."""
    small = math.copysign(max(-low, high) * 10 ** draw.uniform(-4, 0), draw.choice([low, high]))
    return draw.choice([low, high, draw.uniform(low, high), min(max(small, low), high)])


def legal_value(draw, declared):
    match declared:
        case inspect.Metadata():
            return legal_value(draw, declared.type)
        case inspect.FloatType():
            return float(legal_number(draw, declared.ge, declared.le))
        case inspect.IntType():
            return int(legal_number(draw, declared.ge, declared.le))
        case inspect.LiteralType():
            return draw.choice(declared.values)
        case inspect.TupleType():
            return [legal_value(draw, each) for each in declared.item_types]
        case inspect.VarTupleType():
            count = draw.randint(declared.min_length or 0, min(declared.max_length or 3, 12))
            return [legal_value(draw, declared.item_type) for _ in range(count)]
        case inspect.BoolType():
            return draw.random() < 0.5
    return "TEXT"


def any_setting(draw, key=None):
    parameter = tunable_parameters()[key or draw.choice(sorted(tunable_parameters()))]
    value = legal_value(draw, inspect.type_info(parameter.annotation))
    return parameters.Set(parameter.key, as_toml(value))


def _argument(draw, field):
    if field.labels:
        return field.kind(draw.choice(sorted(field.labels)))
    if field.room:
        return b"\xff" if field.kind is bytes else f"{draw.choice('xyz')}{draw.randint(1, 4)}"
    if field.low is None:
        return field.kind(draw.randrange(2))
    if field.count:
        return tuple(float(legal_number(draw, field.low, field.high)) for _ in field.columns)
    return field.kind(legal_number(draw, field.low, field.high))


def any_command(draw):
    """Half of them are `set`, which has far the most ways to be wrong."""
    kind = draw.choice(list(COMMANDS.values()))
    if kind is parameters.Set or draw.random() < 0.5:
        return any_setting(draw)
    return kind(*(_argument(draw, field) for field in layout_of(kind).fields))


def obeys(simulation, command, answered=False):
    """Sends it and flies until it has been read. With `answered`, the answer must have been transmitted."""
    program, radio, heard = simulation.program, simulation.spacecraft.radio, []
    counter = program.keeper.state.counter + 1
    envelope = Envelope(program.commanding.session, counter, NOW, 0.0, encode(command))
    radio.uplink += frame(envelope.sealed(simulation.key).pack())
    radio.listeners.append(heard.append)
    until_s = program.scheduler.next_start_s + _PATIENCE_S
    while radio.uplink and simulation.program.scheduler.next_start_s < until_s:
        simulation.run_until(simulation.program.scheduler.next_start_s + 1e-3)
    radio.listeners.remove(heard.append)
    answers = [each for each in simulation.telemetry.messages(Acknowledgement) if each.counter == counter]
    return any(each.outcome == Outcome.DONE for each in answers) and bool(heard or not answered)
