"""Records what the HAL gave and was given, and plays it back to the flight program with no physics."""

import dataclasses
import lzma
import math
from collections import defaultdict, deque
from unittest import mock

import msgspec
import numpy as np

from astro.elements import Elements
from flight.program import FlightProgram
from ground.link.messages import Decoder, as_json
from ground.simulation.run import Simulation
from hal import Hardware, HardwareError, HorizonEdge

VERSION = 1
_DEVICES = (
    "magnetometer",
    "light",
    "gyro",
    "attitude",
    "horizon",
    "power",
    "lpmt",
    "rods",
    "radio",
    "storage",
)
_OUTPUTS = ("rods.drive", "lpmt.fire", "lpmt.set_charging", "lpmt.short_coils", "radio.send", "storage.write")
_STEP_T = 1e-9  # Samples are stored in whole nanotesla, which compresses well.
# Of the larger value, or of the largest in its vector. Another CPU's rounding stays a thousand times below this.
_TOLERANCE = 1e-4


class Tape(msgspec.Struct):
    version: int
    key: bytes
    elements: Elements | None
    fitted: list[str] = []
    boots: list[list] = []  # Each is its time, and the cycles that followed.
    inputs: dict[str, list] = {}  # By call. Each is its time, and its result or the HardwareError's text.
    outputs: list[list] = []  # Each is its time, the call and its arguments.
    state: dict = {}  # As it was last stored.

    def save(self, path):
        path.write_bytes(lzma.compress(msgspec.msgpack.encode(self), preset=9 | lzma.PRESET_EXTREME))

    @staticmethod
    def load(path):
        return msgspec.msgpack.decode(lzma.decompress(path.read_bytes()), type=Tape)


class _Device:
    def __init__(self, name, call):
        self._name, self._call = name, call

    def __getattr__(self, method):
        return lambda *arguments: self._call(f"{self._name}.{method}", *arguments)


class _Bench:
    """Stands between the flight program and its devices, and notes every output."""

    def __init__(self, tape):
        self.tape, self.outputs, self.state = tape, [], {}
        self._decoder = Decoder()

    def hardware(self):
        devices = {name: _Device(name, self.call) for name in (*self.tape.fitted, "clock", "watchdog")}
        return Hardware(**devices, random_bytes=lambda count: self.call("random_bytes", count))

    def note(self, now_s, name, arguments):
        if name == "radio.send":
            for message in self._decoder.feed(*arguments):
                self.outputs.append([now_s, type(message).__name__, as_json(message)])
        elif name == "storage.write":
            self.outputs.append([now_s, name, arguments[0]])
            if arguments[0].startswith("state."):
                self.state = msgspec.msgpack.decode(arguments[1][14:-4])
        elif name in _OUTPUTS:
            self.outputs.append([now_s, name, arguments])


class _Recorder(_Bench):
    def boot(self, profile, hardware, *others):
        self._real, self.tape.fitted = hardware, [name for name in _DEVICES if getattr(hardware, name)]
        self.tape.boots.append(boot := [hardware.clock.monotonic(), 0])
        program = FlightProgram(
            profile, dataclasses.replace(self.hardware(), journal=hardware.journal), *others
        )
        run_cycle = program.run_cycle

        def counted():
            boot[1] += 1
            run_cycle()

        program.run_cycle = counted
        return program

    def call(self, name, *arguments):
        now_s, target = self._real.clock.monotonic(), self._real
        for part in name.split("."):
            target = getattr(target, part)
        self.note(now_s, name, arguments)
        try:
            result = target(*arguments)
        except HardwareError as error:
            self.tape.inputs.setdefault(_channel(name, arguments), []).append([_moment(now_s), str(error)])
            raise
        if name == "magnetometer.read_burst":
            result = _packed(result)
        if result not in (None, b"", []) and name != "clock.monotonic":
            self.tape.inputs.setdefault(_channel(name, arguments), []).append([_moment(now_s), result])
        return _unpacked(result) if name == "magnetometer.read_burst" else result


class _Player(_Bench):
    def __init__(self, tape, nudge):
        super().__init__(tape)
        self.now_s, self._nudge, self._files = 0.0, nudge, {}
        self._inputs = defaultdict(deque)
        for channel, entries in tape.inputs.items():
            for moment, result in entries:
                self._inputs[channel, moment].append(result)

    def call(self, name, *arguments):
        if name == "clock.monotonic":
            return self.now_s
        if name == "clock.sleep_until":
            self.now_s = max(self.now_s, *arguments)
            return None
        self.note(self.now_s, name, arguments)
        # One moment's last result stands, so that asking a device more or less often is no change.
        results = self._inputs.get((_channel(name, arguments), _moment(self.now_s)), [None])
        result = results.popleft() if len(results) > 1 else results[0]
        if isinstance(result, str):
            raise HardwareError(result)
        return self._given(name, arguments, result)

    def _given(self, name, arguments, result):
        match name:
            case "storage.write":
                self._files[arguments[0]] = arguments[1]
            case "storage.read":
                return self._files.get(*arguments)
            case "radio.receive":
                self._inputs.pop((name, _moment(self.now_s)), None)
                return result or b""
            case "horizon.edges":
                return [HorizonEdge(*edge) for edge in result or ()]
            case "magnetometer.read_burst":
                start_s, period_s, count = arguments
                self.now_s = max(self.now_s, start_s) + (count - 1) * period_s
                return _unpacked(result) * (1 + self._nudge)
        return _tuples(result)


def record(scenario, stage=None):
    """`stage` is given the simulation first, to set up what a scenario cannot say."""
    recorder = _Recorder(Tape(VERSION, b"", None))
    with mock.patch("ground.simulation.run.FlightProgram", recorder.boot):
        simulation = Simulation(scenario)
        recorder.tape.key, recorder.tape.elements = simulation.key, simulation.elements
        if stage:
            stage(simulation)
        simulation.run()
    recorder.tape.inputs = {
        name: rows for name, rows in recorder.tape.inputs.items() if "storage.read" not in name
    }
    return msgspec.structs.replace(recorder.tape, outputs=recorder.outputs, state=recorder.state)


def differences(tape, profile, law=None, nudge=0.0):
    """Each way in which the flight program now departs from the tape, in order of time.

    Packets of a kind that the tape has never seen, and new fields of the state, are no departure.
    `nudge` scales the magnetometer's readings, as another CPU's rounding might.
    """
    player, expected = _Player(tape, nudge), defaultdict(deque)
    for time_s, name, values in tape.outputs:
        expected[name].append((time_s, values))
    for player.now_s, cycles in tape.boots:
        program = FlightProgram(profile, player.hardware(), tape.key, tape.elements, law)
        for _ in range(cycles):
            program.run_cycle()
            while player.outputs:
                time_s, name, values = player.outputs.pop(0)
                if name in expected or name in (*_OUTPUTS, "EventReport"):
                    was = expected[name].popleft() if expected[name] else None
                    if not (was and math.isclose(was[0], time_s, abs_tol=1e-3) and _agree(was[1], values)):
                        yield f"{name} at {time_s:.1f} s is {values}, and was {was}"
    yield from (f"{name} was {left[0]}, and is gone" for name, left in expected.items() if left)
    for field, was in tape.state.items():
        if field != "recent_history" and not _agree(was, player.state.get(field)):
            yield f"the stored {field} is {player.state.get(field)}, and was {was}"


def _agree(was, now, size=0.0):
    if isinstance(was, dict):
        return isinstance(now, dict) and all(_agree(value, now.get(key)) for key, value in was.items())
    if isinstance(was, list):
        size = max((abs(part) for part in was if isinstance(part, float)), default=0.0)
        alike = isinstance(now, list | tuple) and len(was) == len(now)
        return alike and all(_agree(*pair, size) for pair in zip(was, now, strict=True))
    if isinstance(was, float) and isinstance(now, float):
        tolerance = _TOLERANCE if abs(was) < 1e8 else 1e-12  # A date is large, and is to be exact.
        return math.isclose(was, now, rel_tol=tolerance, abs_tol=tolerance * size + 1e-15)
    return was == now


def _channel(name, arguments):
    return f"{name} {arguments[0]}" if name in ("lpmt.charged", "storage.write") else name


def _moment(time_s):
    return round(time_s * 1e3)


def _packed(samples_T):
    return np.rint(samples_T.T / _STEP_T).astype("<f4").tobytes()


def _unpacked(data):
    return np.frombuffer(data, "<f4").reshape(3, -1).T.astype(float, order="C") * _STEP_T


def _tuples(value):
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
