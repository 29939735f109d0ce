"""Taking over the process's signals for a while."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

__all__ = ["handling_signals"]


@contextmanager
def handling_signals(names: Iterable[str], handle: Callable[[], None], once: bool = False) -> Iterator[None]:
    """Skips a signal that this system lacks, and all of them off the main thread, where Python allows none."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in names if on_main_thread and hasattr(signal, name)]
    usual = {number: signal.getsignal(number) for number in numbers}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def on_signal(*_: object) -> None:
        if once:
            restore()
        handle()

    try:
        for number in numbers:
            signal.signal(number, on_signal)
        yield
    finally:
        restore()
