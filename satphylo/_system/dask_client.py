"""A connection to a Dask scheduler, which may have no workers and may die."""

import json
import logging
import os
import pickle
from asyncio import CancelledError
from collections.abc import Callable, Sequence
from contextlib import suppress
from io import BytesIO
from threading import Event, Thread
from time import monotonic, sleep
from typing import Any

from satphylo._messages.errors import InputError
from satphylo._results.version import __version__
from satphylo._system.dask_task import make_opener
from satphylo._system.deadline import Deadline

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 0.5
_SECONDS_OF_SILENCE = 120  # A machine that vanishes closes no connection.
# These log a traceback when a connection breaks, which is told here in one line.
_NOISY = (
    "distributed.client",
    "distributed.batched",
    "distributed.core",
    "distributed.comm",
    "tornado.application",
)


def _address_in(path: str) -> str:
    """Read the file of `dask scheduler --scheduler-file`, which may be only just starting."""
    deadline = Deadline(_SECONDS_TO_CONNECT)
    while True:
        try:
            with open(path, "rb") as file:
                return str(json.load(file)["address"])
        except (OSError, ValueError, LookupError, TypeError) as error:
            if deadline.passed():
                is_missing = isinstance(error, OSError)
                raise error if is_missing else ValueError("this is no scheduler file") from None
        sleep(_SECONDS_BETWEEN_COUNTS / 5)


class DaskClient:
    """`warn` is told once of each fault, on the thread that asks about them."""

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs the dask extra: pip install '.[dask]'") from None
        self.name, self._warn = f"--scheduler {address}", warn
        self._opener = make_opener()
        try:
            is_file = "://" not in address and (
                os.path.isfile(address) or address.endswith(".json")
            )
            address = _address_in(address) if is_file else address
            self._client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
            self.n_threads = self._count_threads()
        except Exception as error:  # Dask has no one kind of error for an address that fails.
            cause = getattr(error, "strerror", None) or str(error).partition("\n")[0] or repr(error)
            if address.startswith(("tls://", "wss://")) and "ssl" in cause.lower():
                cause = "TLS needs its certificates in Dask's configuration, distributed.comm.tls"
            raise InputError(f"{self.name}: {cause}") from None
        self._levels = {name: logging.getLogger(name).level for name in _NOISY}
        for name in _NOISY:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self._told: set[str] = set()
        self.fault = "the scheduler was lost"  # why it `is_lost`, once it is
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

    def _submit(self, function: Callable[..., object], *arguments: object) -> Any:
        """Return a future, or None if the scheduler is lost."""
        try:
            return self._client.submit(function, *arguments, pure=False)
        except Exception:
            if not self.is_lost:
                raise
            return None

    def share(self, function: Callable[..., object], values: Sequence[object]) -> Any:
        """Send what all the tasks share, once. Dask can rebuild it if its worker dies."""
        return self._submit(BytesIO, pickle.dumps((function, values), pickle.HIGHEST_PROTOCOL))

    def submit(self, shared: Any, arguments: Sequence[object]) -> Any:
        """Start a task: the function that was shared, on the shared values and then these."""
        task = pickle.dumps(arguments, pickle.HIGHEST_PROTOCOL)
        return None if shared is None else self._submit(self._opener, __version__, shared, task)

    def value_of(self, future: Any) -> list[Any]:
        """Return the value of a task that has ended, or nothing if it must run again."""
        try:
            version, value = future.result()
        except (Exception, CancelledError):
            if future.cancelled() or self.is_lost:
                return []
            raise
        if version == __version__:
            return [value]
        theirs = "no satphylo" if version is None else f"satphylo {version}"
        self.fault, self._has_failed = f"a worker has {theirs}, and needs {__version__}", True
        return []

    def close(self) -> None:
        self._closed.set()
        with suppress(Exception):
            self._client.close(timeout=2)
        for name, level in self._levels.items():
            logging.getLogger(name).setLevel(level)
