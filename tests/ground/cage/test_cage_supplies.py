"""The real cage's code, against instruments in this process that parse its command strings."""

import os
import signal
import sys
import termios
import threading
import tty
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest

from ground.cage import Cage, Programme, play, real
from ground.cage.simulated import SimulatedCage
from ground.cage.supplies import BenchSupply
from hal import HardwareError

RAMP = Programme("ramp", np.array([0, 30.0]), np.array([[100.0, 0, 0], [400, 0, 0]]))


class Instrument:
    def __init__(self, language):
        self.arps = language == "arps"
        words = ("VSET", "ISET", "OUT") if self.arps else ("VOLT", "CURR", "OUTP:STAT")
        self.names = dict(zip(words, ("volts", "amps", "output"), strict=True))
        self.volts, self.amps, self.output, self.errors = 12.0, 3.0, "OFF", [3]
        self.dead = self.tripped = False

    def write(self, message):
        if self.dead:
            raise OSError("timeout")
        word, value = message.split()
        if word not in self.names:
            self.errors.append(3)
        elif value in ("ON", "OFF"):
            self.output = value
        elif 0 <= float(value) <= (10.2375 if self.names[word] == "amps" else 61.425):
            setattr(self, self.names[word], float(value))
        else:
            self.errors.append(5)

    def query(self, message):
        if self.dead:
            raise OSError("timeout")
        code = self.errors.pop(0) if "ERR" in message and self.errors else 0
        amps = self.amps * (self.output == "ON" and not self.tripped)
        if self.arps:
            return {"ID?": "ID HP6038A\r", "IOUT?": f"IOUT {amps:7.3f}\r", "ERR?": f"ERR {code:3}\r"}[message]
        return {"*IDN?": "HP,6033A,0,1", "MEAS:CURR?": f"{amps:+E}", "SYST:ERR?": f'{-code:+},"Text"'}[
            message
        ]

    @property
    def is_off(self):
        return (self.volts, self.amps, self.output) == (0, 0, "OFF")


@pytest.fixture
def bench(monkeypatch, tmp_path):
    cage, instruments, moves = Cage(), {}, []
    cage.reference.chip = "none"
    for name, axis, language in zip("xyz", cage.axes, ("arps", "scpi", "arps"), strict=True):
        axis.resource, axis.language, instruments[name] = name, language, Instrument(language)
    manager = SimpleNamespace(open_resource=lambda name, **_: instruments[name], close=lambda: None)
    by_pin = dict(zip((17, 27, 22), instruments.values(), strict=True))
    pins = SimpleNamespace(
        claim_output=lambda pin: None, write=lambda pin, high: moves.append((pin, high, by_pin[pin].amps))
    )
    monkeypatch.setitem(sys.modules, "pyvisa", SimpleNamespace(ResourceManager=lambda _: manager))
    monkeypatch.setenv("ACDS_LOCK_FILE", str(tmp_path / "lock"))
    monkeypatch.setattr(real, "open_gpio", lambda: None)
    monkeypatch.setattr(real, "Pins", lambda _: pins)
    monkeypatch.setattr(real, "PiClock", lambda: SimulatedCage(cage))

    def run(midway=lambda: None):
        with real.real_rig(cage) as rig:
            return play(RAMP, cage, rig, progress=lambda done: done == 0.2 and midway())

    return SimpleNamespace(run=run, moves=moves, all=instruments.values(), **instruments)


def test_both_languages_play_and_end_off(bench):
    seen = []
    assert bench.run(lambda: seen.extend(each.amps for each in bench.all)).stopped is None
    assert seen == pytest.approx([75.7 / 407.6, 105.5 / 393.7, 433.2 / 380.7], abs=0.002)
    assert [high for pin, high, _ in bench.moves if pin == 17] == [False, True, False]
    assert {amps for *_, amps in bench.moves} == {0}
    assert all(each.is_off for each in bench.all)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_signals_switch_off_even_when_repeated(bench, number):
    usual, write = signal.getsignal(number), bench.x.write

    def interrupt():
        bench.x.write = lambda message: (signal.raise_signal(number), write(message))
        signal.raise_signal(number)

    playback = bench.run(interrupt)
    assert (playback.stopped, len(playback.time_s)) == ("interrupted", 6)
    assert all(each.is_off for each in bench.all)
    assert signal.getsignal(number) == usual


def test_a_bug_switches_off(bench):
    with pytest.raises(ZeroDivisionError):
        bench.run(lambda: 1 / 0)
    assert all(each.is_off for each in bench.all)


def test_a_dead_supply_does_not_leave_the_others_on(bench):
    assert "MAY STILL BE ON" in bench.run(lambda: setattr(bench.x, "dead", True)).stopped
    assert bench.y.is_off
    assert bench.z.is_off


def test_a_tripped_supply_stops_the_run(bench):
    assert "z supply is set to" in bench.run(lambda: setattr(bench.z, "tripped", True)).stopped
    assert all(each.is_off for each in bench.all)


def test_a_relay_is_not_moved_while_current_flows(bench):
    query = bench.x.query
    bench.x.query = lambda message: "IOUT 1.0" if message == "IOUT?" else query(message)
    assert "relay was not moved" in bench.run().stopped
    assert not bench.moves


def test_refusals_and_the_wrong_language_are_named():
    with pytest.raises(HardwareError, match="out of range"):
        BenchSupply(Instrument("arps"), "arps", "x", None, 0.01).start(100)
    with pytest.raises(HardwareError, match="set to speak scpi"):
        BenchSupply(Instrument("arps"), "scpi", "x", None, 0.01).start(10)


@pytest.mark.parametrize(
    ("pyvisa", "message"),
    [(None, r"cubesat-acds\[cage\]"), (SimpleNamespace(ResourceManager=int), "pyvisa-py")],
)
def test_missing_software_is_named(bench, monkeypatch, pyvisa, message):
    monkeypatch.setitem(sys.modules, "pyvisa", pyvisa)
    with pytest.raises(HardwareError, match=message):
        bench.run()


@pytest.mark.parametrize("polls", [10, 10_000])
def test_the_output_opens_only_once_the_current_has_fallen(polls):
    instrument, readings, opened_at = Instrument("arps"), [3.0] * polls, []
    instrument.query = lambda _: f"IOUT {readings.pop() if readings else 0}"
    instrument.write = lambda message: message == "OUT OFF" and opened_at.append(len(readings))
    supply = BenchSupply(instrument, "arps", "x", SimulatedCage(Cage()), 0.01)
    if polls == 10:
        supply.off()
        assert opened_at == [0]
    else:
        with pytest.raises(HardwareError, match=r"still reads 3\.000 A"):
            supply.off()
        assert len(opened_at) == 1


@pytest.fixture
def terminal():
    """Opens a pseudo-terminal whose far end answers each line, for the real pyvisa-py."""
    ends = []

    def serve(far, answer, end):
        heard = b""
        with suppress(OSError):
            while True:
                *lines, heard = (heard + os.read(far, 256)).split(end)
                for line in lines:
                    if reply := answer(line.decode()):
                        os.write(far, reply.encode() + end)

    def opened(answer, end=b"\n"):
        far, near = os.openpty()
        tty.setraw(near)
        ends.extend((near, far))
        threading.Thread(target=serve, args=(far, answer, end), daemon=True).start()
        return near

    yield opened
    for end in ends:
        os.close(end)


def test_supplies_are_reached_through_a_prologix_adapter_and_a_serial_port(terminal):
    on_the_bus, serial, adapter = {"5": Instrument("arps"), "6": Instrument("arps")}, Instrument("scpi"), {}

    def ask(instrument, line):
        return instrument.query(line) if line.endswith("?") else instrument.write(line)

    def prologix(line):
        if line == "++read eoi":
            return int(adapter["++read_tmo_ms"]) > 200 and adapter.pop("reply")
        adapter.update(
            [line.split() if line.startswith("++") else ("reply", ask(on_the_bus[adapter["++addr"]], line))]
        )
        return None

    cage, port = Cage(), terminal(lambda line: ask(serial, line), b"\r")
    cage.reference.chip, cage.control.prologix = "none", os.ttyname(terminal(prologix))
    names = ("GPIB0::5::INSTR", "GPIB0::6::INSTR", f"ASRL{os.ttyname(port)}::INSTR")
    for axis, name in zip(cage.axes, names, strict=True):
        axis.resource, axis.relay_pin = name, -1
    cage.z.language, cage.z.baud, cage.z.stop_bits, cage.z.line_end = "scpi", 2400, 2, "cr"
    with real.real_rig(cage) as rig:
        for amps, supply in enumerate(rig.supplies, start=1):
            supply.start(20)
            supply.set_current(amps)
        assert [supply.measure_current() for supply in rig.supplies] == [1, 2, 3]
        settings = termios.tcgetattr(port)
        assert (settings[4], bool(settings[2] & termios.CSTOPB)) == (termios.B2400, True)
        for supply in rig.supplies:
            supply.off()
    assert all(each.is_off for each in (*on_the_bus.values(), serial))
