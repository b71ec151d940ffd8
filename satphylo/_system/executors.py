"""Independent tasks on local threads, local processes or Dask's workers, through one interface."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Event
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from satphylo._messages.errors import InputError
from satphylo._system.hosts import ProcessPool, on_its_own
from satphylo._system.progress import StatusLine
from satphylo._system.workers import POLL_SECONDS, TaskLost

if TYPE_CHECKING:
    from satphylo._system.dask_client import DaskClient

K = TypeVar("K")
T = TypeVar("T")
_MOST_TRIES = 3  # of a task whose local worker dies
_DEADLY = "one task ended several workers, perhaps for lack of memory"
_IN_FLIGHT = 512  # More tasks than this wait unsent, with their trees not yet copied.


class Machines(NamedTuple):
    """Where tasks run: on Dask while it is connected, and otherwise on the local cores.

    With no such cores, the loss of Dask's scheduler is an error.
    """

    dask: DaskClient | None
    n_cores: int
    cancelled: Callable[[], bool]
    status: StatusLine
    warn: Callable[[str], None]
    waits: bool = True  # for Dask's first worker

    @contextmanager
    def run(
        self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], is_native: bool = False
    ) -> Iterator[Iterator[tuple[int, T]]]:
        """Give each task's number and the value of `function(host, *task)`, as the tasks end.

        If the work is cancelled, there is no partial result, and CancelledError is raised.
        """
        with self.status, Executor[int, T](self, function, is_native=is_native) as executor:
            yield self._as_finished(executor, enumerate(tasks))

    def _as_finished(
        self, executor: Executor[int, T], waiting: Iterator[tuple[int, tuple[Any, ...]]]
    ) -> Iterator[tuple[int, T]]:
        while True:
            for number, task in islice(waiting, _IN_FLIGHT - len(executor)):
                executor.start(number, *task)
            if not executor:
                return
            if self.cancelled():
                raise CancelledError
            self.status.show()
            yield from executor.finished()


class _Task(NamedTuple):
    key: Any
    arguments: tuple[object, ...]
    is_remote: bool
    n_tries: int


class Executor(Generic[K, T]):
    """Runs `function(host, *shared, *task)` for each task that is started. Leaving ends them all.

    Threads serve if the function `is_native`, and so spends its time outside Python. A task
    whose worker dies is run again, so each value comes from a task that ran to its end.
    """

    def __init__(
        self, machines: Machines, function: Callable[..., T], *shared: object, is_native: bool
    ) -> None:
        self._machines, self._function, self._shared = machines, function, shared
        self._running: dict[Any, _Task] = {}
        self._ended: SimpleQueue[Any] = SimpleQueue()
        self._stack, abandoned = ExitStack(), Event()

        def cancelled() -> bool:
            return abandoned.is_set() or machines.cancelled()

        self._call: Callable[..., T] = partial(on_its_own, function, cancelled, None)
        if not is_native:
            pool = ProcessPool(machines.n_cores, cancelled, self._stack)
            self._call = partial(pool.run, function)
        self._threads = ThreadPoolExecutor(max(machines.n_cores, 1))
        self._stack.callback(self._threads.shutdown, cancel_futures=True)
        self._stack.callback(abandoned.set)
        self._sent: Any = None  # the function and the shared values, once Dask has them

    def __enter__(self) -> Executor[K, T]:
        return self

    def __exit__(self, *_: object) -> None:
        self._withdraw()
        self._sent = None
        self._stack.close()

    def __len__(self) -> int:
        return len(self._running)

    def _dask(self) -> DaskClient | None:
        """Return the connection to Dask, if tasks should go there now."""
        dask, waits = self._machines.dask, self._machines.waits
        if dask is None:
            return None
        if dask.is_lost:
            if not self._machines.n_cores:
                raise InputError(f"{dask.name}: {dask.fault}; what had ended is saved")
            dask.warn(f"{dask.fault}, so the rest runs on this machine")
            return None
        if not dask.n_threads:
            meanwhile = "waiting for one" if waits else "this machine works until one joins"
            dask.warn(f"it has no workers; {meanwhile}")
        return dask if dask.n_threads or waits else None

    def has_room(self, n_cores: int) -> bool:
        """Whether a new task would start at once, if this many local cores may be used."""
        dask = self._dask()
        return len(self) < (n_cores if dask is None else dask.n_threads)

    def start(self, key: K, *arguments: object, n_tries: int = 1) -> None:
        dask, future = self._dask(), None
        if dask is not None:
            if self._sent is None or self._sent.cancelled():  # Dask has been restarted.
                self._sent = dask.share(self._function, self._shared)
            future = dask.submit(self._sent, arguments)
        task = _Task(key, arguments, is_remote=future is not None, n_tries=n_tries)
        if future is None:
            self._dask()  # It may have just been lost, which must be told.
            future = self._threads.submit(self._call, *self._shared, *arguments)
        self._running[future] = task
        future.add_done_callback(self._ended.put)

    def _withdraw(self) -> list[_Task]:
        """Take back the tasks that Dask has. It drops a task once no future names it."""
        remote = [future for future, task in self._running.items() if task.is_remote]
        for future in remote:
            future.release()
        return list(map(self._running.pop, remote))

    def _from_dask(self, future: Any, task: _Task) -> list[tuple[K, T]]:
        from distributed import KilledWorker

        dask = self._machines.dask
        assert dask is not None
        try:
            if values := dask.value_of(future):
                return [(task.key, values[0])]
        except KilledWorker:
            raise TaskLost(f"{_DEADLY} on {dask.name}") from None
        self.start(task.key, *task.arguments)
        return []

    def _from_this_machine(self, future: Any, task: _Task) -> list[tuple[K, T]]:
        if future.exception() is not None:
            from satphylo._system.worker import WorkerLost

            if isinstance(why := future.exception(), WorkerLost):
                if task.n_tries == _MOST_TRIES:
                    raise TaskLost(f"{_DEADLY}: {why}")
                self._machines.warn(f"a worker was lost, so its task ran again: {why}")
                self.start(task.key, *task.arguments, n_tries=task.n_tries + 1)
                return []
        return [(task.key, future.result())]

    def finished(self) -> list[tuple[K, T]]:
        """Wait a moment for a task to end, and return its key and value if one does."""
        if self._dask() is None:
            for lost in self._withdraw():
                self.start(lost.key, *lost.arguments)
        future = None
        with suppress(Empty):
            future = self._ended.get(timeout=POLL_SECONDS)
        if future is None or (task := self._running.pop(future, None)) is None:
            return []
        return (self._from_dask if task.is_remote else self._from_this_machine)(future, task)
