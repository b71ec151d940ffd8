"""Independent tasks on local threads, local processes or a Dask cluster, through one interface."""

import os
import signal
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

from satphylo import _native
from satphylo._clock import Clock
from satphylo._errors import InputError
from satphylo._progress import StatusLine
from satphylo._settings import Settings

T = TypeVar("T")
_IN_FLIGHT = 512  # More tasks than this wait unsent, with their trees not yet copied.


def _become_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _native.watch_over(parent, float("inf"))


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    before = set(multiprocessing.active_children())
    # Forking spares a user's script the guard on __main__ that other ways of starting need.
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, _become_worker, (os.getpid(),))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        pool.submit(int)
    ours = set(multiprocessing.active_children()) - before
    try:
        yield pool
    except BaseException as error:
        for process in ours:
            process.kill()
        if isinstance(error, BrokenProcessPool):
            raise InputError("a worker was killed, perhaps for lack of memory") from None
        raise
    finally:
        pool.shutdown()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the dask extra: pip install '.[dask]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: {str(error).splitlines()[0]}") from None
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def open_executor(scheduler: str | None, workers: int, native: bool = False) -> Iterator[Executor]:
    """Threads do for `native` tasks, which are short and spend their time outside Python."""
    if scheduler is not None:
        with _cluster(scheduler) as executor:
            yield executor
    elif native:
        with ThreadPoolExecutor(workers) as executor:
            yield executor
    else:
        with _processes(workers) as executor:
            yield executor


def as_finished(
    executor: Executor,
    function: Callable[..., T],
    tasks: Iterable[tuple[Any, ...]],
    status: StatusLine,
) -> Iterator[tuple[int, T]]:
    """Yield each task's number and value, in the order in which they end."""
    waiting = enumerate(tasks)
    running: dict[Future[T], int] = {}
    try:
        while True:
            for number, task in islice(waiting, _IN_FLIGHT - len(running)):
                running[executor.submit(function, *task)] = number
            if not running:
                return
            done, _ = wait(running, 0.1, FIRST_COMPLETED)
            if Clock.interrupted:
                raise KeyboardInterrupt
            status.show()
            for future in done:
                yield running.pop(future), future.result()
    finally:
        if isinstance(executor, ThreadPoolExecutor):
            executor.shutdown(wait=False, cancel_futures=True)
        status.clear()


def for_one_task(settings: Settings) -> Settings:
    """Return the settings for a task that shares the machine, without what names local files."""
    return replace(settings, threads=1, keep=(), exclude=(), weights=None, progress=False)
