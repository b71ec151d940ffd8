"""Independent tasks on local threads, local processes or a Dask cluster, through one interface."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
)
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Event, Timer
from typing import Any, NamedTuple, TypeVar

from satphylo._messages.errors import InputError
from satphylo._system.deadline import never
from satphylo._system.progress import StatusLine
from satphylo._system.workers import Workers

T = TypeVar("T")
_IN_FLIGHT = 512  # More tasks than this wait unsent, with their trees not yet copied.
_SECONDS_ALONE = 0.2  # twice what a process takes to start; less work than that starts none


class Host(NamedTuple):
    """What a task is given first, wherever it runs."""

    cancelled: Callable[[], bool]
    workers: Workers


def _on_its_own(function: Callable[..., T], cancelled: Callable[[], bool], *task: object) -> T:
    with Workers() as workers:
        return function(Host(cancelled, workers), *task)


@cache
def _workers_of_this_worker() -> Workers:
    return Workers()


def _in_worker(_: object, function: Callable[..., T], *task: object) -> T:
    return function(Host(never, _workers_of_this_worker()), *task)


class _Seats:
    """Tasks that spend their time in Python run here at first, and move out if they prove long."""

    def __init__(self, n_processes: int, cancelled: Callable[[], bool], stack: ExitStack) -> None:
        self._cancelled = cancelled
        self._moved_out = False
        self._free: SimpleQueue[tuple[Workers, bool]] = SimpleQueue()  # with whether it is local
        self._free.put((stack.enter_context(Workers()), True))
        others = [stack.enter_context(Workers()) for _ in range(n_processes - 1)]
        if others:
            timer = Timer(_SECONDS_ALONE, self._open, [others])
            stack.callback(timer.cancel)
            timer.start()

    def _open(self, others: list[Workers]) -> None:
        for workers in others:
            self._free.put((workers, False))

    def run(self, function: Callable[..., T], *task: object) -> T:
        workers, is_local = self._free.get()
        # Busy in Python, this process would be slow to hand the others their tasks.
        is_local = is_local and not self._moved_out
        try:
            if self._cancelled():
                raise CancelledError
            if is_local:
                return function(Host(self._cancelled, workers), *task)
            return self._run_outside(workers, function, task)
        finally:
            self._free.put((workers, is_local))

    def _run_outside(
        self, workers: Workers, function: Callable[..., T], task: Iterable[object]
    ) -> T:
        from satphylo._system.worker import Task, WorkerLost

        try:
            value: T = workers.call(Task(_in_worker, (function, *task)), self._cancelled)
        except WorkerLost as why:
            raise InputError(f"a worker was lost, perhaps for lack of memory: {why}") from None
        self._moved_out = True
        return value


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


class Spread(NamedTuple):
    """Where tasks run: on the cluster of `scheduler`, or else on this many local cores."""

    scheduler: str | None
    n_cores: int
    cancelled: Callable[[], bool]
    status: StatusLine

    @contextmanager
    def run(
        self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], native: bool = False
    ) -> Iterator[Iterator[tuple[int, T]]]:
        """Give each task's number and the value of `function(host, *task)`, as the tasks end.

        Threads do for `native` tasks, which spend their time outside Python. If the work is
        cancelled, there is no partial result, and CancelledError is raised.
        """
        abandoned = Event()

        def cancelled() -> bool:
            return abandoned.is_set() or self.cancelled()

        with ExitStack() as stack:
            stack.callback(self.status.clear)
            call: Callable[..., T]
            if self.scheduler is not None:
                executor = stack.enter_context(_cluster(self.scheduler))
                call = partial(_on_its_own, function, never)
            else:
                call = partial(_on_its_own, function, cancelled)
                if not native:
                    call = partial(_Seats(self.n_cores, cancelled, stack).run, function)
                executor = ThreadPoolExecutor(self.n_cores)
                stack.callback(executor.shutdown, cancel_futures=True)
                stack.callback(abandoned.set)
            yield self._as_finished(executor, call, tasks)

    def _as_finished(
        self, executor: Executor, call: Callable[..., T], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[tuple[int, T]]:
        waiting = enumerate(tasks)
        running: dict[Future[T], int] = {}
        ended: SimpleQueue[Future[T]] = SimpleQueue()
        while True:
            for number, task in islice(waiting, _IN_FLIGHT - len(running)):
                future = executor.submit(call, *task)
                running[future] = number
                future.add_done_callback(ended.put)
            if not running:
                return
            done = None
            with suppress(Empty):
                done = ended.get(timeout=0.1)
            if self.cancelled():
                raise CancelledError
            self.status.show()
            if done is not None:
                yield running.pop(done), done.result()
