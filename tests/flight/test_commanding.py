"""Bad, replayed and repeated commands, against the whole flight program in simulation."""

import gc
import random
import struct
import sys
from binascii import crc_hqx

import msgspec
import pytest
from msgspec import inspect

from flight.commands import COMMANDS, actuators, data, modes, parameters
from flight.link.framing import frame
from flight.protocol.envelope import AFTER_SECONDS
from flight.protocol.layout import layout_of
from flight.protocol.names import Event, Mode, Outcome
from flight.protocol.telemetry import Acknowledgement, Housekeeping
from flight.store.parameters import tunable_parameters
from mission.parameters import as_toml
from tests.flight.store.station import Station

POINTING = ("sim.start_aligned=true", "modes.start=point")


@pytest.fixture
def station(simulation):
    return Station(simulation())


def mutated(draw, data):
    changed, at = bytearray(data), draw.randrange(len(data))
    match draw.randrange(4):
        case 0:
            changed[at] ^= 1 << draw.randrange(8)
        case 1:
            changed[at : at + draw.randint(1, 8)] = draw.randbytes(draw.randint(0, 8))
        case 2:
            changed.insert(at, draw.choice(b"\x00\xc0\xdb\xff"))
        case 3:
            del changed[at:]
    return bytes(changed)


def bad_frame(draw, unsent, replayed):
    """`unsent` are packets that would be obeyed, so no frame may carry one's signed bytes intact."""
    while True:
        packet = draw.choice(unsent)
        match draw.randrange(6):
            case 0:
                data = draw.randbytes(3000 if draw.random() < 0.005 else draw.randint(1, 80))
            case 1:
                data = frame(draw.randbytes(draw.randint(0, 80)))
            case 2:
                data = frame(mutated(draw, packet))
            case 3 | 4:
                body = bytearray(mutated(draw, packet[:-2]))
                if len(body) > 6 and draw.random() < 0.8:
                    body[4:6] = (len(body) - 5).to_bytes(2)
                if body[6:] == packet[6:-2]:
                    continue
                data = frame(bytes(body) + crc_hqx(body, 0xFFFF).to_bytes(2))
            case 5:
                data = draw.choice(replayed)
        if data != frame(packet):
            return data


def bytes_held_by(root):
    """Everything that it refers to, short of code and of the simulator."""
    sizes, waiting = {}, [root]
    while waiting:
        item = waiting.pop()
        package = type(item).__module__.partition(".")[0]
        if id(item) not in sizes and not callable(item) and package not in ("hal", "sim_hal"):
            sizes[id(item)] = sys.getsizeof(item)
            waiting += gc.get_referents(item)
    return sum(sizes.values())


@pytest.mark.slow
def test_100000_bad_frames_do_nothing(simulation, monkeypatch):
    draw, station = random.Random(4), Station(simulation("arc", "modes.hold=true"))
    orders = [actuators.Flip("x1"), data.Erase(), parameters.Set("point.effort", "2"), modes.Mode(Mode.OFF)]
    replayed = []
    for number in range(24):  # More than are remembered, from three boots.
        if number in (6, 20):
            replayed.append(station.framed(station.envelope(modes.Mode(Mode.OFF))._replace(counter=2**40)))
            station.simulation.reset()
        replayed.append(station.framed(station.envelope(parameters.Set("point.effort", str(number + 1)))))
        assert station.deliver(replayed[-1])[0].outcome == Outcome.DONE
    counter, unsent = (
        station.counter,
        [station.envelope(o).sealed(station.simulation.key).pack() for o in orders],
    )
    executed, program = [], station.simulation.program
    for kind in COMMANDS.values():
        monkeypatch.setattr(kind, "run", lambda command, _: executed.append(command) or "")

    receive = station.radio.receive
    monkeypatch.setattr(
        station.radio, "receive", lambda most: receive(draw.choice([draw.randint(1, 60), most, most]))
    )
    answers, held = [], []
    for _ in range(10):
        answers += station.deliver(b"".join(bad_frame(draw, unsent, replayed) for _ in range(10_000)))
        held.append(bytes_held_by(program))
    station.deliver(b"\xc0" + bytes(500_000))  # A frame that never ends.
    held.append(bytes_held_by(program))

    assert executed == []
    assert (program.keeper.state.counter, program.keeper.state.queue) == (counter, [])
    assert {a.outcome for a in answers if not a.repeat} == {
        Outcome.BAD_SIGNATURE,
        Outcome.OLD_COUNTER,
        Outcome.OLD_SESSION,
    }
    assert max(held) - held[0] < 150_000  # Of megabytes received. The recorder fills meanwhile.
    reports = station.heard(Housekeeping)[-program.scheduler.cycles :]
    assert [r.t_s - reports[0].t_s for r in reports] == pytest.approx(range(0, 10 * len(reports), 10))
    assert (station.task_failures(), reports[-1].faults, reports[-1].overruns) == ([], 0, 0)
    assert reports[-1].rejected_frames > 60_000
    assert max(map(abs, reports[-1].field_rate_deg_s)) < 1  # It detumbled all the while.

    monkeypatch.undo()
    assert station.deliver(frame(unsent[-1]))[0].outcome == Outcome.DONE
    assert program.modes.mode == Mode.OFF


def test_a_command_split_at_any_byte_runs_once(station):
    split = 1
    while split < len(data := station.framed(station.envelope(parameters.Cycle(10 + split / 64)))):
        assert station.deliver(data[:split]) == []
        assert [(a.outcome, a.repeat) for a in station.deliver(data[split:])] == [(Outcome.DONE, False)]
        split += 1
    assert split > 50


def test_a_flood_of_forgeries_gets_few_answers(station):
    forged = frame(station.envelope(modes.Ping()).sealed(bytes(32)).pack())
    assert [answer.outcome for answer in station.deliver(forged * 30)] == [Outcome.BAD_SIGNATURE] * 4


@pytest.mark.parametrize("damaged", [(), ("state.a",), ("state.b",), ("state.a", "state.b")], ids=str)
def test_nothing_is_replayed_after_a_reset(station, damaged):
    recorded = [station.framed(station.envelope(modes.Mode(Mode.OFF))) for _ in range(20)]
    station.deliver(b"".join(recorded))
    station.send(modes.Mode(Mode.PASSIVE, hold=True))
    recorded.append(station.framed(station.envelope(modes.Mode(Mode.OFF))))  # Overheard, but never arrived.
    for name in damaged:
        station.storage.files[name] = station.storage.files[name][:-9] + bytes(9)
    station.simulation.reset()

    lost = len(damaged) == 2
    assert len(station.events(Event.STATE_LOST)) == lost
    assert len(station.events(Event.STATE_DAMAGED)) == (len(damaged) == 1)
    for sent in recorded:
        (answer,) = station.deliver(sent)
        assert answer.repeat or answer.outcome in (Outcome.OLD_COUNTER, Outcome.OLD_SESSION)
    report = station.heard(Housekeeping)[-1]
    assert (report.mode, report.counter) == ((Mode.DETUMBLE, 0) if lost else (Mode.PASSIVE, 21))
    assert station.send(modes.Ping()).outcome == Outcome.DONE


@pytest.mark.parametrize("reset", [False, True])
def test_a_retry_is_answered_and_not_run_again(station, reset):
    station.send(modes.Mode(Mode.OFF, hold=True))
    station.fly(6)
    polarity = station.simulation.spacecraft.lpmt.polarity
    before, asked = (
        polarity[0, 0],
        [station.envelope(actuators.Flip("x1")), station.envelope(modes.Ping(), AFTER_SECONDS, 1e4)],
    )
    first = [station.deliver(station.framed(envelope))[0] for envelope in asked]
    if reset:
        station.simulation.reset()
    for envelope, answer in zip(asked, first, strict=True):
        (again,) = station.deliver(
            station.framed(envelope._replace(session=station.satellite.commanding.session))
        )
        assert (again.outcome, again.text, again.repeat, answer.repeat) == (
            answer.outcome,
            answer.text,
            True,
            False,
        )
    station.fly(6)
    assert polarity[0, 0] == -before
    assert station.heard(Housekeeping)[-1].queued == 1


def test_another_command_under_a_used_counter_is_not_taken_for_a_retry(station):
    station.send(modes.Ping())
    station.counter -= 1
    assert station.send(modes.Mode(Mode.OFF)).outcome == Outcome.OLD_COUNTER


def random_element(draw, field):
    """Bytes for one element, mostly such as get past the range checks to the command itself."""
    size = struct.calcsize(f">{field.code}")
    if draw.random() < 0.03:
        return draw.randbytes(size)
    if field.kind is str:
        key = draw.choice(list(tunable_parameters()))
        odd = draw.choice(
            ["", "nan", "-inf", "1e999", "9" * 700, "[" * 700, "{a=1}", "1979-05-27", "1\nb=2", "é\0"]
        )
        texts = (
            [f"{draw.choice('xyz')}{draw.randrange(6)}"]
            if size < 8
            else [key, key, odd]
            if size < 99
            else [odd, "1"]
        )
        return struct.pack(field.code, draw.choice(texts).encode())
    if field.code in "fd":
        low, high = (-1e9, 1e9) if field.low is None else (field.low, field.high)
        return struct.pack(
            f">{field.code}", draw.choice([low, high, *(draw.uniform(low, high) for _ in range(4))])
        )
    return draw.randrange(max(field.labels, default=2) + 2).to_bytes(size)


def random_body(draw):
    opcode, kind = draw.choice(list(COMMANDS.items()))
    if draw.random() < 0.25:
        size = layout_of(kind).size
        return bytes([draw.choice([opcode] * 9 + [255])]) + draw.randbytes(
            draw.choice([size, draw.randint(0, size + 2)])
        )
    return bytes([opcode]) + b"".join(
        random_element(draw, f) for f in layout_of(kind).fields for _ in f.columns
    )


@pytest.mark.parametrize("seed", range(4))
def test_signed_nonsense_is_done_or_refused_and_breaks_nothing(simulation, seed):
    draw, station = random.Random(seed), Station(simulation("arc", *POINTING, seed=seed))
    for number in range(250):
        body = random_body(draw)
        tag = (
            (draw.randrange(4), draw.choice([5.0, -1.0, 1e300, float("nan")])) if draw.random() < 0.2 else ()
        )
        station.satellite.downlink.fall_silent(0.0)  # The last may have been `transmit off`.
        answer = station.send(body, *tag)
        assert answer.outcome in (Outcome.DONE, Outcome.QUEUED, Outcome.REFUSED), (body, answer.text)
        if number % 50 == 49:
            station.fly(3)
            station.simulation.reset()
    station.fly(5)
    assert (
        station.task_failures()
        == station.events(Event.STATE_DAMAGED)
        == station.events(Event.STATE_LOST)
        == []
    )
    assert [text for text in station.events(Event.TAGGED_RAN) if ": failed:" in text] == []
    outcomes = [answer.outcome for answer in station.heard(Acknowledgement)]
    assert min(outcomes.count(Outcome.DONE), outcomes.count(Outcome.REFUSED)) > 50


def extremes(declared, default):
    match declared:
        case inspect.Metadata():
            return extremes(declared.type, default)
        case inspect.FloatType() | inspect.IntType():
            return [declared.ge, declared.le]
        case inspect.BoolType():
            return [False, True]
        case inspect.LiteralType():
            return list(declared.values)
        case inspect.TupleType():
            ends = [extremes(item, None) for item in declared.item_types]
            return [list(end) for end in zip(*ends, strict=True)]
        case inspect.VarTupleType():
            return [[], *([end] * 12 for end in extremes(declared.item_type, None))]  # A row for each core.
    return [default]


@pytest.mark.parametrize("section", dict.fromkeys(p.section for p in tunable_parameters().values()))
@pytest.mark.slow
def test_every_parameter_flies_at_each_end_of_its_range(simulation, section):
    failures, accepted = [], 0
    for key, parameter in tunable_parameters().items():
        for value in extremes(inspect.type_info(parameter.annotation), parameter.default):
            if parameter.section != section:
                continue
            station = Station(simulation("arc", *POINTING))
            answer = station.send(parameters.Set(key, as_toml(value)))
            if answer.outcome == Outcome.REFUSED:
                continue
            accepted += 1
            assert (
                msgspec.json.decode(msgspec.json.encode(parameter.read(station.satellite.profile))) == value
            )
            station.fly(8)  # Long enough for the filter to start.
            for mode in (Mode.BIAS, Mode.POLAR, Mode.DAMP, Mode.DETUMBLE):
                station.send(modes.Mode(mode, hold=True))
            station.fly()
            if answer.outcome != Outcome.DONE or station.task_failures():
                failures.append((key, value, answer.text, station.task_failures()))
    assert failures == []
    assert accepted
