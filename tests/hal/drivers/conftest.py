"""Scripted stand-ins for the bus, the pins and the clock. They record, and model no physics."""

from types import SimpleNamespace

import pytest

from hal.buses import Buses


class FakeClock:
    now_s = 0.0

    def monotonic(self):
        return self.now_s

    def sleep_until(self, deadline_s):
        self.now_s = max(self.now_s, deadline_s)


class FakeI2c:
    """`replies[address, register]` is the bytes that a read gives, or a function that returns them."""

    def __init__(self, clock):
        self.clock, self.replies, self.written, self.log, self.errnos = clock, {}, {}, [], []

    def read_i2c_block_data(self, address, register, length):
        self._start(address, ("read", register, length))
        reply = self.replies[address, register]
        return list(reply() if callable(reply) else reply)[:length]

    def write_byte_data(self, address, register, value):
        self._start(address, ("write", register, value))
        self.written[register] = value

    def _start(self, address, entry):
        self.log.append(entry)
        present = any(address == known for known, _ in self.replies)
        if code := self.errnos.pop(0) if self.errnos else (0 if present else 121):
            self.clock.now_s += code == 110
            raise OSError(code, "scripted")


class FakeGpio:
    BCM, IN, OUT, PUD_DOWN = 11, 1, 0, 21

    def __init__(self, clock):
        self.clock, self.levels, self.duties, self.broken, self.log = clock, {}, {}, set(), []

    def setmode(self, mode):
        assert mode == self.BCM

    def setwarnings(self, enabled):
        pass

    def setup(self, pin, direction, pull_up_down=None, initial=1):
        self.output(pin, initial if direction == self.OUT else pull_up_down != self.PUD_DOWN)

    def output(self, pin, value):
        self._set(self.levels, pin, value)

    def input(self, pin):
        return self.levels[pin]

    def PWM(self, pin, frequency):
        def set_duty(percent):
            self._set(self.duties, pin, percent)

        return SimpleNamespace(start=set_duty, ChangeDutyCycle=set_duty, stop=lambda: self.duties.pop(pin))

    def high(self):
        return {pin for table in (self.levels, self.duties) for pin, value in table.items() if value}

    def _set(self, table, pin, value):
        if pin in self.broken:
            raise Exception("GPIO busy")  # As bare as lgpio's.
        if table.get(pin, 0) != value:
            self.log.append((round(self.clock.now_s * 1e3, 6), pin, value))
        table[pin] = value


@pytest.fixture
def buses():
    clock = FakeClock()
    return Buses(FakeI2c(clock), FakeGpio(clock), clock)
