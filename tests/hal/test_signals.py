import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from hal.signals import handling_signals


def test_every_signal_is_handled_and_then_given_back():
    usual, calls = signal.getsignal(signal.SIGINT), []
    with handling_signals(["SIGINT", "SIGABSENT"], lambda: calls.append(1)):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
    assert (calls, signal.getsignal(signal.SIGINT)) == ([1, 1], usual)


def test_once_leaves_the_second_signal_to_the_earlier_handler():
    calls = []
    with (
        handling_signals(["SIGINT"], lambda: calls.append("earlier")),
        handling_signals(["SIGINT"], lambda: calls.append("once"), once=True),
    ):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
    assert calls == ["once", "earlier"]


def test_another_thread_leaves_the_signals_alone():
    def handler_inside():
        with handling_signals(["SIGINT"], pytest.fail):
            return signal.getsignal(signal.SIGINT)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(handler_inside).result() == signal.getsignal(signal.SIGINT)
