"""Independent tasks on local threads, local processes or a Dask cluster, through one interface."""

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
from satphylo._system.hosts import Seats, on_its_own
from satphylo._system.progress import StatusLine
from satphylo._system.workers import POLL_SECONDS, TaskLost

if TYPE_CHECKING:
    from satphylo._system.cluster import Cluster

K = TypeVar("K")
T = TypeVar("T")
_MOST_TRIES = 3  # of a task whose local worker dies
_DEADLY = "one task ended several workers, perhaps for lack of memory"
_IN_FLIGHT = 512  # More tasks than this wait unsent, with their trees not yet copied.


class Spread(NamedTuple):
    """Where tasks run: on the cluster while there is one, and otherwise on the local cores.

    With no such cores, the loss of the cluster is an error.
    """

    cluster: Cluster | None
    n_cores: int
    cancelled: Callable[[], bool]
    status: StatusLine
    warn: Callable[[str], None]
    waits: bool = True  # for a cluster that has no workers yet

    @contextmanager
    def run(
        self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], native: bool = False
    ) -> Iterator[Iterator[tuple[int, T]]]:
        """Give each task's number and the value of `function(host, *task)`, as the tasks end.

        If the work is cancelled, there is no partial result, and CancelledError is raised.
        """
        with self.status, Crew[int, T](self, function, native) as crew:
            yield self._as_finished(crew, enumerate(tasks))

    def _as_finished(
        self, crew: Crew[int, T], waiting: Iterator[tuple[int, tuple[Any, ...]]]
    ) -> Iterator[tuple[int, T]]:
        while True:
            for number, task in islice(waiting, _IN_FLIGHT - len(crew)):
                crew.start(number, *task)
            if not crew:
                return
            if self.cancelled():
                raise CancelledError
            self.status.show()
            yield from crew.finished()


class _Task(NamedTuple):
    key: Any
    arguments: tuple[object, ...]
    is_remote: bool
    n_tries: int


class Crew(Generic[K, T]):
    """Runs `function(host, *shared, *task)` for each task that is started. Leaving ends them all.

    Threads do for `native` tasks, which spend their time outside Python. A task whose worker
    dies is run again, so each value comes from a task that ran to its end.
    """

    def __init__(
        self, spread: Spread, function: Callable[..., T], native: bool, *shared: object
    ) -> None:
        self._spread, self._function, self._shared = spread, function, shared
        self._running: dict[Any, _Task] = {}
        self._ended: SimpleQueue[Any] = SimpleQueue()
        self._stack, abandoned = ExitStack(), Event()

        def cancelled() -> bool:
            return abandoned.is_set() or spread.cancelled()

        self._call: Callable[..., T] = partial(on_its_own, function, cancelled, None)
        if not native:
            self._call = partial(Seats(spread.n_cores, cancelled, self._stack).run, function)
        self._threads = ThreadPoolExecutor(max(spread.n_cores, 1))
        self._stack.callback(self._threads.shutdown, cancel_futures=True)
        self._stack.callback(abandoned.set)
        self._sent: Any = None  # the function and the shared values, once the cluster has them

    def __enter__(self) -> Crew[K, T]:
        return self

    def __exit__(self, *_: object) -> None:
        self._withdraw()
        self._sent = None
        self._stack.close()

    def __len__(self) -> int:
        return len(self._running)

    def _cluster(self) -> Cluster | None:
        """Return the cluster, if tasks should go there now."""
        cluster, waits = self._spread.cluster, self._spread.waits
        if cluster is None:
            return None
        if cluster.is_lost:
            if not self._spread.n_cores:
                raise InputError(f"{cluster.name}: {cluster.fault}; what had ended is saved")
            cluster.warn(f"{cluster.fault}, so the rest runs on this machine")
            return None
        if not cluster.n_threads:
            meanwhile = "waiting for one" if waits else "this machine works until one joins"
            cluster.warn(f"it has no workers; {meanwhile}")
        return cluster if cluster.n_threads or waits else None

    def has_room(self, n_cores: int) -> bool:
        """Whether a new task would start at once, if this many local cores may be used."""
        cluster = self._cluster()
        return len(self) < (n_cores if cluster is None else cluster.n_threads)

    def start(self, key: K, *arguments: object, n_tries: int = 1) -> None:
        cluster, future = self._cluster(), None
        if cluster is not None:
            if self._sent is None or self._sent.cancelled():  # A restart has cleared the cluster.
                self._sent = cluster.share(self._function, self._shared)
            future = cluster.submit(self._sent, arguments)
        task = _Task(key, arguments, is_remote=future is not None, n_tries=n_tries)
        if future is None:
            self._cluster()  # It may have just been lost, which must be told.
            future = self._threads.submit(self._call, *self._shared, *arguments)
        self._running[future] = task
        future.add_done_callback(self._ended.put)

    def _withdraw(self) -> list[_Task]:
        """Take back the cluster's tasks. It drops a task once no future names it."""
        remote = [future for future, task in self._running.items() if task.is_remote]
        for future in remote:
            future.release()
        return list(map(self._running.pop, remote))

    def _from_cluster(self, future: Any, task: _Task) -> list[tuple[K, T]]:
        from distributed import KilledWorker

        cluster = self._spread.cluster
        assert cluster is not None
        try:
            if values := cluster.value_of(future):
                return [(task.key, values[0])]
        except KilledWorker:
            raise TaskLost(f"{_DEADLY} on {cluster.name}") from None
        self.start(task.key, *task.arguments)
        return []

    def _from_this_machine(self, future: Any, task: _Task) -> list[tuple[K, T]]:
        if future.exception() is not None:
            from satphylo._system.worker import WorkerLost

            if isinstance(why := future.exception(), WorkerLost):
                if task.n_tries == _MOST_TRIES:
                    raise TaskLost(f"{_DEADLY}: {why}")
                self._spread.warn(f"a worker was lost, so its task ran again: {why}")
                self.start(task.key, *task.arguments, n_tries=task.n_tries + 1)
                return []
        return [(task.key, future.result())]

    def finished(self) -> list[tuple[K, T]]:
        """Wait a moment for a task to end, and return its key and value if one does."""
        if self._cluster() is None:
            for lost in self._withdraw():
                self.start(lost.key, *lost.arguments)
        future = None
        with suppress(Empty):
            future = self._ended.get(timeout=POLL_SECONDS)
        if future is None or (task := self._running.pop(future, None)) is None:
            return []
        return (self._from_cluster if task.is_remote else self._from_this_machine)(future, task)
