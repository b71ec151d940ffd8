"""A connection to a Dask scheduler, which may have no workers and may die."""

import logging
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread
from time import monotonic
from typing import Any

from satphylo._messages.errors import InputError

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 0.5
_SECONDS_OF_SILENCE = 120  # A machine that vanishes closes no connection.
# These log a traceback when a connection breaks, which is told here in one line.
_NOISY = "distributed.client", "distributed.batched", "distributed.core", "distributed.comm"


def is_withdrawn() -> Callable[[], bool]:
    """Return, inside a task on a Dask worker, a test of whether its result is no longer wanted."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return lambda: task is not None and task.state == "cancelled"


def _itself(value: object) -> object:
    return value


class Cluster:
    """`warn` is told once of each fault, on the thread that asks about them."""

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs the dask extra: pip install '.[dask]'") from None
        self.name, self._warn = f"--scheduler {address}", warn
        try:
            self._client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
            self.n_threads = self._count_threads()
        except (OSError, ValueError) as error:
            raise InputError(f"{self.name}: {str(error).splitlines()[0]}") from None
        self._levels = {name: logging.getLogger(name).level for name in _NOISY}
        for name in _NOISY:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self._told: set[str] = set()
        self._heard, self._has_failed, self._closed = monotonic(), False, Event()
        Thread(target=self._watch, daemon=True).start()

    def _count_threads(self) -> int:
        return sum(self._client.nthreads().values())

    def _watch(self) -> None:
        try:
            while not self._closed.wait(_SECONDS_BETWEEN_COUNTS):
                self.n_threads, self._heard = self._count_threads(), monotonic()
        except Exception:  # Dask has no one kind of error for a broken connection.
            self._has_failed = True

    @property
    def is_lost(self) -> bool:
        is_silent = monotonic() > self._heard + _SECONDS_OF_SILENCE
        self._has_failed |= is_silent or self._client.status != "running"
        return self._has_failed

    def warn(self, fault: str) -> None:
        if fault not in self._told:
            self._told.add(fault)
            self._warn(f"{self.name}: {fault}")

    def submit(self, function: Callable[..., object], *arguments: object) -> Any:
        """Return a future, or None if the scheduler is lost."""
        try:
            return self._client.submit(function, *arguments, pure=False)
        except Exception:
            if not self.is_lost:
                raise
            return None

    def share(self, value: object) -> Any:
        """Return a stand-in that is sent once. As a task's result, it outlives any worker."""
        return self.submit(_itself, value)

    def close(self) -> None:
        self._closed.set()
        with suppress(Exception):
            self._client.close(timeout=2)
        for name, level in self._levels.items():
            logging.getLogger(name).setLevel(level)
