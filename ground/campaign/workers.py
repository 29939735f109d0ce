"""Where the runs are flown: in processes on this machine, or on a dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from ground.campaign.case import Case, Result, fly
from userfiles import InputError

# Yields each case's index with its result, in any order. Closing it stops the work.
Workers = Callable[[Sequence[Case]], Generator[tuple[int, Result], None, None]]

_CONNECT_S = 10


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def local(jobs: int) -> Workers:
    def run(cases: Sequence[Case]) -> Generator[tuple[int, Result], None, None]:
        waiting = deque(range(len(cases)))
        busy: dict[Future[Result], tuple[ProcessPoolExecutor, int]] = {}
        idle = [_process() for _ in range(min(jobs, len(cases)))]
        try:
            while waiting or busy:
                while waiting and idle:
                    process, index = idle.pop(), waiting.popleft()
                    busy[process.submit(fly, cases[index])] = (process, index)
                for future in wait(busy, return_when=FIRST_COMPLETED).done:
                    process, index = busy.pop(future)
                    result, survived = _outcome(future)
                    idle.append(process if survived else _process())
                    yield index, result
        finally:
            for process in [*idle, *(process for process, _ in busy.values())]:
                process.shutdown(wait=not busy, cancel_futures=True)
            for child in multiprocessing.active_children() if busy else ():
                child.terminate()

    return run


def cluster(address: str) -> Workers:
    def run(cases: Sequence[Case]) -> Generator[tuple[int, Result], None, None]:
        try:
            from dask.distributed import Client, as_completed
        except ImportError:
            raise InputError('--scheduler needs dask. Install it with: pip install ".[cluster]"') from None
        try:
            client = Client(address, timeout=_CONNECT_S)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {address}: no dask scheduler answers there ({error}).") from None
        with client:
            futures = {client.submit(fly, case, pure=False): index for index, case in enumerate(cases)}
            for future in as_completed(futures):
                try:
                    result = future.result()
                except Exception as error:  # The worker died, or does not have this package.
                    result = Result(error=f"{type(error).__name__}: {error}")
                yield futures[future], result

    return run


def _process() -> ProcessPoolExecutor:
    """A pool of one, so that a process that dies takes only its own run with it."""
    # A forked worker has the physics loaded already. Elsewhere than Linux, forking is not safe.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    return ProcessPoolExecutor(1, context, _obey_parent)


def _obey_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    sys.stdout = sys.stderr  # Standard output is the parent's, whatever a user's law prints.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _outcome(future: "Future[Result]") -> tuple[Result, bool]:
    try:
        return future.result(), True
    except BrokenProcessPool:
        return Result(error="the worker process died"), False
