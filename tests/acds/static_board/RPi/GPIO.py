"""Stands in for RPi.GPIO: every input is high, and `levels` holds the outputs."""

BCM, OUT, IN, PUD_DOWN = 11, 0, 1, 21

levels = {}
listeners = []


def setmode(_=None):
    pass


setwarnings = cleanup = gpio_function = setmode


def setup(channel, direction, pull_up_down=None, initial=1):
    if direction == OUT:
        output(channel, initial)


def output(channel, value):
    levels[channel] = int(value > 0)
    for listener in listeners:
        listener(channel, value)


def input(channel):
    return levels.get(channel, 1)


class PWM:
    def __init__(self, channel, frequency):
        self._channel = channel

    def start(self, duty):
        output(self._channel, duty)

    ChangeDutyCycle = start

    def stop(self):
        output(self._channel, 0)
