"""The header's pins, behaving as RPi.GPIO does."""

import math
from collections.abc import Callable

from sim_hal.circuits import Circuit

_PINS = range(28)
_LAST_PULLED_UP = 8
_PUD_OFF, _PUD_UP, _NOT_GIVEN = 20, 22, -1


class EmulatedGpio:
    """A pin that `cleanup` leaves floating is taken to keep its level, which is the worst that it can do."""

    BCM, OUT, IN, PUD_DOWN, BOTH = 11, 0, 1, 21, 33

    def __init__(self, circuit: Circuit, now_s: Callable[[], float]) -> None:
        self._circuit, self._now_s = circuit, now_s
        self._numbered = False
        self._outputs: set[int] = set()
        self._input_pulls: dict[int, int] = {}
        self._latches: dict[int, float] = {}
        self._duties: dict[int, float] = {}
        self._pwms: dict[int, _Pwm] = {}
        self._driven: dict[int, bool] = {}
        self._callbacks: dict[int, Callable[[int], None]] = {}
        self.listeners: list[Callable[[int, bool, float], None]] = []  # Told the pin, its level and the time.
        self.detects_edges = True  # False is RPi.GPIO on kernel 6.6 or later.

    @property
    def violations(self) -> list[str]:
        """What would have harmed a real board: each kind once, with its first time and its count."""
        return self._circuit.violations(self._now_s())

    def levels(self) -> dict[int, int]:
        """Of every pin that has been an output. PWM is high if its duty is above 0."""
        return {pin: int(duty > 0) for pin, duty in self._duties.items()}

    def drive_input(self, pin: int, high: bool) -> None:
        """What a sensor does to its pin. A callback runs before this returns."""
        self._driven[pin] = high
        if callback := self._callbacks.get(pin):
            callback(pin)

    def reboot(self) -> None:
        """The pins become inputs, pulled low by the board, and the program that held them is gone."""
        for pin in self._duties:
            self._apply(pin, 0.0)
        self._pwms.clear()
        self._latches.clear()
        self.cleanup()

    def setmode(self, mode: int) -> None:
        if mode != self.BCM:
            raise ValueError("the emulated board has BCM numbering only")
        self._numbered = True

    def setwarnings(self, enabled: bool) -> None:
        """The emulated board gives none."""

    def setup(
        self, channel: int, direction: int, pull_up_down: int = _PUD_OFF, initial: int = _NOT_GIVEN
    ) -> None:
        self._check(channel)
        if direction == self.OUT and pull_up_down == _PUD_OFF:
            self._input_pulls.pop(channel, None)
            self._outputs.add(channel)
            latched = self._latches.get(channel, float(channel <= _LAST_PULLED_UP))
            self._write(channel, latched if initial == _NOT_GIVEN else float(bool(initial)))
        elif direction == self.IN and initial == _NOT_GIVEN:
            self._outputs.discard(channel)
            self._input_pulls[channel] = pull_up_down
        else:
            raise ValueError("a pin is an output with no pull, or an input with no initial level")

    def output(self, channel: int, value: int) -> None:
        self._check_output(channel)
        pwm = self._pwms.get(channel)
        if not (pwm and pwm.running and pwm.duty):  # A PWM thread would overwrite it.
            self._write(channel, float(bool(value)))

    def input(self, channel: int) -> int:
        self._check(channel)
        if channel in self._outputs:
            return int(self._duties[channel] > 0)
        if channel not in self._input_pulls:
            raise RuntimeError(f"pin {channel} has not been set up")
        sensed = self._driven.get(channel, self._circuit.sense(channel, self._now_s()))
        return int(self._input_pulls[channel] == _PUD_UP if sensed is None else sensed)

    def add_event_detect(self, channel: int, edge: int, callback: Callable[[int], None]) -> None:
        self._check(channel)
        if edge != self.BOTH:
            raise ValueError("the emulated board detects both edges only")
        if channel not in self._input_pulls:
            raise RuntimeError(f"pin {channel} has not been set up as an input")
        if channel in self._callbacks or not self.detects_edges:
            raise RuntimeError(f"pin {channel} cannot be watched")
        self._callbacks[channel] = callback

    def remove_event_detect(self, channel: int) -> None:
        self._check(channel)
        self._callbacks.pop(channel, None)

    def PWM(self, channel: int, frequency: float) -> "_Pwm":
        self._check_output(channel)
        if channel in self._pwms:
            raise RuntimeError(f"pin {channel} already has a PWM object")
        if frequency <= 0:
            raise ValueError("a PWM frequency must be above 0")

        def changed(duty: float, lingers_s: float) -> None:
            if self._pwms.get(channel) is pwm:
                self._write(channel, duty, lingers_s)

        def stopped() -> None:
            if self._pwms.get(channel) is pwm:
                del self._pwms[channel]

        pwm = self._pwms[channel] = _Pwm(1 / frequency, changed, stopped)
        return pwm

    def cleanup(self) -> None:
        """As in RPi.GPIO, this neither clears the latches nor stops PWM."""
        self._numbered = False
        self._outputs.clear()
        self._input_pulls.clear()
        self._callbacks.clear()

    def _check(self, pin: int) -> None:
        if not self._numbered:
            raise RuntimeError("the pin numbering has not been set")
        if pin not in _PINS:
            raise ValueError(f"there is no pin {pin}")

    def _check_output(self, pin: int) -> None:
        if pin not in self._outputs:
            self._check(pin)
            raise RuntimeError(f"pin {pin} has not been set up as an output")

    def _write(self, pin: int, duty: float, lingers_s: float = 0.0) -> None:
        if math.isnan(duty):
            self._circuit.violate(f"pin {pin} was given a duty of NaN, and stuck", self._now_s())
            duty = float(self._duties[pin] > 0)
        self._latches[pin] = duty
        if pin in self._outputs:
            self._apply(pin, duty, lingers_s)

    def _apply(self, pin: int, duty: float, lingers_s: float = 0.0) -> None:
        before, self._duties[pin] = self._duties.get(pin, 0.0), duty
        if duty != before:
            self._circuit.drive(pin, duty, self._now_s(), lingers_s)
            for listener in self.listeners:
                listener(pin, duty > 0, self._now_s())


class _Pwm:
    """Its thread finishes the pulse that it has begun, so a pin may stay high a little after a change."""

    def __init__(
        self, period_s: float, changed: Callable[[float, float], None], stopped: Callable[[], None]
    ) -> None:
        self._period_s, self._changed, self._stopped = period_s, changed, stopped
        self.running, self.duty = False, 0.0

    def start(self, dutycycle: float) -> None:
        self.running = True
        self.ChangeDutyCycle(dutycycle)

    def ChangeDutyCycle(self, dutycycle: float) -> None:
        if dutycycle < 0 or dutycycle > 100:  # NaN gets past this, as it does in RPi.GPIO.
            raise ValueError("a duty cycle must be from 0 to 100")
        pulse_s, self.duty = self.duty * self._period_s, dutycycle / 100
        if self.running:
            self._changed(self.duty, pulse_s)

    def stop(self) -> None:
        self.ChangeDutyCycle(0.0)
        self.running = False
        self._stopped()
