"""Where one task runs: in the calling thread, or in a worker process if it is busy in Python."""

from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import ExitStack
from functools import cache
from queue import SimpleQueue
from threading import Timer
from typing import TypeVar

from satphylo._system.deadline import never
from satphylo._system.workers import Host, Workers

T = TypeVar("T")
_SECONDS_ALONE = 0.2  # Workers start only after this long, twice what starting one takes.


def on_its_own(
    function: Callable[..., T], cancelled: Callable[[], bool], memory: float | None, *task: object
) -> T:
    with Workers() as workers:
        return function(Host(cancelled, workers, memory), *task)


@cache
def _workers_of_this_worker() -> Workers:
    return Workers()


def _in_worker(_: object, function: Callable[..., T], *task: object) -> T:
    return function(Host(never, _workers_of_this_worker()), *task)


class ProcessPool:
    """Runs tasks that are busy in Python: in this process at first, and in workers if they last."""

    def __init__(self, n_processes: int, cancelled: Callable[[], bool], stack: ExitStack) -> None:
        self._cancelled = cancelled
        self._moved_out = self._cannot_move = False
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
            if is_local or self._cannot_move:
                return function(Host(self._cancelled, workers), *task)
            return self._run_outside(workers, function, task)
        finally:
            self._free.put((workers, is_local))

    def _run_outside(
        self, workers: Workers, function: Callable[..., T], task: Iterable[object]
    ) -> T:
        from satphylo._system.worker import NoWorker, Task

        try:
            value: T = workers.call(Task(_in_worker, (function, *task)), self._cancelled)
        except NoWorker:
            self._cannot_move = True
            return function(Host(self._cancelled, workers), *task)
        self._moved_out = True
        return value
