"""How a long command is asked to stop."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from hal.signals import handling_signals


def stopping_on_signal(stop: Callable[[], None]) -> AbstractContextManager[None]:
    """The first Ctrl-C or SIGTERM calls `stop`, so that the work can be saved. The next does as it usually does."""
    return handling_signals(("SIGINT", "SIGTERM"), stop, once=True)
