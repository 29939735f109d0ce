"""What the satellite transmits, and when, on a radio."""

import itertools
import random

import numpy as np
import pytest

from benchmarks.one_pass import RADIO, one_pass
from flight.commands import COMMANDS, encode, modes, parameters
from flight.link.airtime import air_s
from flight.link.codec import Framer
from flight.link.framing import Deframer, frame
from flight.protocol.envelope import ANY_SESSION, NOW, Envelope, signed
from flight.protocol.names import Mode, Outcome
from flight.protocol.packets import Packet
from flight.protocol.telemetry import (
    Acknowledgement,
    Beacon,
    Housekeeping,
    Receipt,
    Record,
    Refusal,
    SunReport,
)
from ground.history.fetching import replies_to
from ground.link.commander import commander_for
from ground.link.messages import Decoder
from ground.link.operator import Operator
from ground.link.request import batched
from ground.link.results import Result
from ground.link.words import parse_words
from ground.simulation.run import Scenario
from mission.profile import load_profile
from tests.flight.test_commanding import bytes_held_by, mutated

CLEAR = (*RADIO, "sim.radio_loss_percent=0")
PROMPT_MODEM = ("link.channel_wait_s=0", "link.tail_s=0")


class Ground:
    def __init__(self, simulation):
        self.simulation, self.link = simulation, simulation.scenario.profile.flight.link
        self.clock, self.sent, self.heard = simulation.air or simulation.spacecraft.clock, [], []
        self.counter, decoder, deframer = itertools.count(1).__next__, Decoder(), Deframer()
        self.use(simulation.key)

        def hear(data):
            for message in decoder.feed(data):
                self.heard.append(message)
                self.operator.receive(message)

        def note(data):
            self.sent += [(simulation.spacecraft.clock.monotonic(), each) for each in deframer.feed(data)]

        simulation.spacecraft.radio.listeners.append(note)
        simulation.link.listeners.append(hear)
        simulation.link.pollers.append(
            lambda: simulation.link.uplink.extend(self.operator.transmit(self.now_s, 1.8e9))
        )

    @property
    def now_s(self):
        return self.clock.monotonic()

    @property
    def satellite(self):
        return self.simulation.program

    def use(self, key, blind=False):
        self.operator = Operator(commander_for(key, self.link, blind=blind), self.counter)

    def fly(self, seconds):
        """Returns how many frames the satellite sent."""
        before = len(self.sent)
        self.simulation.run_until(self.simulation.program.scheduler.next_start_s + seconds)
        return len(self.sent) - before

    def start(self, *lines):
        (request,) = batched([parse_words(line.split())[0] for line in lines])
        return self.operator.add(request, replies_to(request, self.link))

    def ask(self, *lines):
        job = self.start(*lines)
        while not job.done:
            self.fly(1)
        return Result(job.verdict, job.replies)

    def count(self, kind):
        return sum(isinstance(message, kind) for message in self.heard)


@pytest.fixture
def ground(simulation):
    return lambda *settings, **options: Ground(simulation("arc", *settings, **options))


@pytest.mark.parametrize(("profile", "seed"), [("arc", 1), ("point-3u", 3), ("arc", 8)])
@pytest.mark.parametrize(("modem", "slow_share"), [(PROMPT_MODEM, 0), ((), 0.1)])
@pytest.mark.slow
def test_a_pass_is_enough(profile, seed, modem, slow_share):
    _, figures = one_pass(Scenario(profile=load_profile(profile, [*RADIO, *modem]), seed=seed, hours=2))
    assert figures["work_s"] < 240
    assert figures["clock_error_s"] < 2
    assert figures["slow_pings"] <= slow_share * figures["pings"]
    assert figures["events"] > 5


@pytest.mark.parametrize("half_duplex", ["true", "false"])
def test_a_dump_keeps_to_the_bit_rate_lets_a_ping_by_and_can_be_stopped(ground, half_duplex):
    station = ground(*CLEAR, f"link.half_duplex={half_duplex}")
    station.fly(3000)
    dump = station.start("dump")
    station.fly(60)
    asked_s = station.now_s
    answer = station.ask("ping").verdict.answer
    assert answer.t_s - asked_s < 8
    assert station.ask("stop").succeeded
    station.fly(10)
    records = station.count(Record)
    station.fly(60)
    assert (station.count(Record), dump.done) == (records, True)
    assert 25 < records < len(station.satellite.recorder)
    free_s = 0.0
    for time_s, data in station.sent:
        free_s = max(free_s, time_s) + air_s(data, 1200)
        assert free_s - time_s < 5.5
        assert len(data) <= 128


def test_a_lossy_dump_is_made_whole_by_asking_only_for_what_was_lost(ground):
    station = ground(*RADIO)
    station.fly(1000)
    result = station.ask("dump")
    assert [record.place for record in result.replies.messages] == list(range(result.verdict.answer.number))
    assert len(station.simulation.telemetry.messages(Record)) < 1.4 * result.verdict.answer.number


def test_it_beacons_slowly_until_the_ground_is_heard(ground):
    station = ground(*CLEAR)
    station.fly(600)
    assert station.count(Housekeeping) == 10
    station.ask("ping")
    station.fly(300)
    assert station.count(Housekeeping) >= 38
    station.fly(330)
    assert station.fly(600) == (1 + 2) * 10  # A beacon, and housekeeping in two segments.


def test_the_beacon_is_one_frame_that_says_what_the_cycles_packets_say(simulation):
    station = Ground(simulation("sun-1u", *CLEAR))
    station.fly(3000)
    beacon = [each for each in station.heard if isinstance(each, Beacon)][-1]
    housekeeping, sun = (
        next(each for each in station.simulation.telemetry.messages(kind) if each.t_s == beacon.t_s)
        for kind in (Housekeeping, SunReport)
    )
    assert (beacon.mode, beacon.boots, beacon.utc_s) == (Mode.SUN, 1, housekeeping.utc_s)
    assert beacon.field_nT == pytest.approx(housekeeping.field_nT)
    assert (*beacon.rate_deg_s, beacon.sun_angle_deg) == pytest.approx((*sun.rate_deg_s, sun.sun_angle_deg))
    whole = [data for _, data in station.sent if data[17] == 117]
    assert (len(whole), len(whole[0]) <= 128) == (station.count(Beacon), True)


@pytest.mark.parametrize("port", [1, 12])
def test_each_end_sends_on_its_own_kiss_port_and_hears_any(ground, port):
    station, down = ground(f"link.kiss_port={port}", "link.station_kiss_port=3"), bytearray()
    station.simulation.spacecraft.radio.listeners.append(down.extend)
    assert station.ask("ping").succeeded
    assert down.startswith({1: b"\xc0\x10", 12: b"\xc0\xdb\xdc"}[port])
    station.start("ping")
    assert station.operator.transmit(station.now_s, 0.0).startswith(b"\xc0\x30")
    assert Deframer().feed(b"\xc0\x11\x1e\xc0") == []  # That one sets TXDELAY.


@pytest.mark.parametrize("radio", [CLEAR, ()])
def test_transmit_off_outlives_a_reset_and_on_needs_no_session(ground, radio):
    station = ground(*radio)
    assert station.ask("transmit off").succeeded
    station.fly(10)
    station.simulation.reset()
    assert station.fly(600) == 0
    assert station.ask("ping").verdict.outcome == "no_answer"
    assert station.ask("transmit on").succeeded
    assert station.ask("transmit off 300").succeeded
    station.fly(10)
    assert (station.fly(260), station.fly(120) > 0) == (0, True)


def test_nothing_is_sent_during_the_deploy_wait_which_counts_across_resets(ground):
    station = ground(*CLEAR, "link.deploy_wait_s=2700")
    station.fly(1000)
    station.simulation.reset()
    assert station.ask("ping").verdict.outcome == "no_answer"
    station.fly(1900)
    assert 2700 < station.sent[0][0] < 3000  # A reset loses the time since the last save.


def test_blind_commands_need_no_downlink_and_cannot_be_replayed(ground):
    station = ground(*CLEAR, "link.deploy_wait_s=1e6")
    station.use(station.simulation.key, blind=True)
    assert station.ask("mode off").verdict.outcome == "sent"
    assert station.satellite.modes.mode == Mode.OFF
    station.ask("mode passive")
    station.ask("set point.effort 3")
    assert (station.satellite.modes.mode, station.satellite.keeper.state.parameters) == (Mode.OFF, {})
    station.ask("mode detumble")
    station.simulation.reset()
    replay = Envelope(ANY_SESSION, 1, NOW, 0.0, encode(modes.Mode(Mode.OFF))).sealed(station.simulation.key)
    station.simulation.link.uplink += frame(*Framer(station.link).frames(replay))
    station.fly(20)
    assert station.satellite.modes.mode == Mode.DETUMBLE


def test_a_wrong_signature_draws_less_than_it_sent(ground):
    station = ground(*CLEAR, "link.beacon_s=86400")
    station.fly(20)
    station.use(bytes(32))
    before = len(station.sent)
    assert station.ask("ping").verdict.outcome == "bad_signature"
    (shortest,) = Framer(station.link).frames(Envelope(0, 1, NOW, 0.0, b"\1").sealed(bytes(32)))
    assert 0 < station.count(Refusal) <= len(station.sent) - before <= 10
    assert max(len(data) for _, data in station.sent[before:]) < len(shortest)


def test_only_a_signed_answer_is_believed():
    key = bytes(range(32))
    commander = commander_for(key, load_profile("arc", RADIO).flight.link)
    commander.submit(parse_words(["ping"])[0], 5, 0.0)
    commander.transmit(0.0, 0.0)
    receipt = signed(Receipt(0.0, 7, 5, Outcome.DONE, False, True, "", 0, False, b""), key)
    for false in (Acknowledgement(*receipt[:7]), signed(receipt, bytes(32)), receipt._replace(saved=False)):
        commander.receive(false)
        assert commander.busy
    commander.receive(receipt)
    assert commander.verdict.accepted


@pytest.mark.parametrize("radio", [RADIO, ()])
def test_a_batch_runs_in_order_and_stops_at_a_refusal(ground, radio):
    station = ground(*radio)
    lines = ["set point.effort 2", "at +900 mode off", "set point.effort 3", "cancel 9", "set point.effort 4"]
    results = station.ask(*lines).singly()
    assert [result.verdict.outcome for result in results] == ["done", "queued", "done", "refused"]
    assert "no command 9" in results[-1].verdict.text
    state = station.satellite.keeper.state
    assert (state.parameters, len(state.queue), len(state.answers)) == ({"point.effort": 3}, 1, 1)


def test_a_long_value_goes_both_ways_in_segments(ground):
    station = ground(*RADIO)
    fields = np.random.default_rng(1).uniform(-500, 500, (12, 3)).round(6).tolist()
    assert station.ask(f"set calibration.core_field_nT {fields}").succeeded
    assert station.ask("get calibration.core_field_nT").replies.messages[0].value == str(fields)


@pytest.mark.slow
def test_100000_lost_repeated_reordered_and_damaged_frames_do_nothing(simulation, monkeypatch):
    run, draw = simulation("arc", *CLEAR, "modes.hold=true"), random.Random(5)
    satellite, radio = run.program, run.spacecraft.radio
    framer, executed = Framer(satellite.profile.link), []
    for kind in COMMANDS.values():
        monkeypatch.setattr(kind, "run", lambda command: executed.append(command) or "")

    def frames_of(counter, key=run.key, session=satellite.commanding.session):
        command = parameters.Set("point.effort", "1" * draw.randint(100, 800))
        return framer.frames(Envelope(session, counter, NOW, 0.0, encode(command)).sealed(key))

    def bad_frames():
        """No packet that would be obeyed ever has all of its parts."""
        frames = frames_of(draw.randrange(1, 2**40))
        match draw.randrange(5):
            case 0:
                del frames[draw.randrange(len(frames))]
            case 1:
                frames[0] = framer.frames(Packet(True, 201, 0, mutated(draw, frames[0][22:-2])[:99]))[0]
            case 2:
                frames = frames_of(5, key=bytes(32))
            case 3:
                frames = frames_of(5, session=draw.choice([1, ANY_SESSION]))
            case 4:
                frames = [
                    framer.frames(Packet(True, 201, 0, draw.randbytes(20)))[0],
                    mutated(draw, frames[1]),
                ]
        frames += draw.choices(frames, k=draw.randrange(4))
        return draw.sample(frames, len(frames))

    def deliver(frames):
        radio.uplink += b"".join(map(frame, frames))
        while radio.uplink:
            run.spacecraft.clock.sleep_until(run.spacecraft.clock.monotonic() + 0.05)
            run.program.listen()

    held = []
    for _ in range(10):
        frames = []
        while len(frames) < 10_000:
            frames += bad_frames()
        deliver(frames)
        held.append(bytes_held_by(run.program))
    assert not executed
    assert max(held) - held[0] < 20_000
    deliver(frames_of(6)[::-1] * 2)
    assert len(executed) == 1
