"""A limit on the time of a call that is not trusted to return."""

import signal
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

_AGAIN_S = 0.05  # A call that goes on after Overdue is interrupted again this often.


class Overdue(BaseException):
    """Ends a call that has had its time. It is not an Exception, so that ordinary handlers let it through."""


def call_within(limit_s: float, call: Callable[[], Any]) -> Any:
    """Raises Overdue in the call. There is no limit off the main thread, or on Windows."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        return call()
    here, tracing = sys._getframe(), sys.gettrace()

    def on_line(frame: FrameType, event: str, _: object) -> Any:
        if event == "line":
            raise Overdue
        return on_line

    def on_alarm(_: int, frame: FrameType | None) -> None:
        if frame is here:
            return
        # A bare `except` would swallow the error, so it is raised again in the first line of that handler.
        while frame and frame is not here:
            frame.f_trace, frame = on_line, frame.f_back
        sys.settrace(lambda *_: None)
        raise Overdue

    usual = signal.signal(signal.SIGALRM, on_alarm)
    outer = signal.setitimer(signal.ITIMER_REAL, limit_s, _AGAIN_S)
    try:
        return call()
    finally:
        signal.setitimer(signal.ITIMER_REAL, *outer)
        sys.settrace(tracing)
        signal.signal(signal.SIGALRM, usual)


def shorten_time_limit(left_s: float) -> None:
    """Of the call that is running under one, if any is."""
    if sys.platform != "win32" and signal.getitimer(signal.ITIMER_REAL)[0] > left_s:
        signal.setitimer(signal.ITIMER_REAL, left_s, _AGAIN_S)
