"""The processes of one call. None starts before it is needed, and none outlives the call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from satphylo._messages.errors import InputError
from satphylo._native import Declined, Stopped
from satphylo._system.limits import Memory

if TYPE_CHECKING:  # An easy instance should not even wait for these imports.
    from queue import SimpleQueue

    from satphylo._system.worker import Message, Task, Worker

# A worker whose task is ending is worth this wait. A new one takes 0.1 s, or 0.7 s with OR-Tools.
_SECONDS_TO_WIND_UP = 0.1
POLL_SECONDS = 0.02


class TaskLost(InputError, Declined):
    """A task has ended several workers. The method that set it must give up, but others go on."""


class Workers:
    def __init__(self) -> None:
        self._all: list[Worker] = []
        self._spare: list[Worker] = []

    def begin(self, task: Task, inbox: SimpleQueue[Message]) -> Worker:
        """Give the task to a spare worker, or else to a new one."""
        from satphylo._system.worker import Worker

        while self._spare:
            worker = self._spare.pop()
            if worker.idle.wait(_SECONDS_TO_WIND_UP) and worker.is_alive:
                break
            self.end(worker)
        else:
            self._all.append(worker := Worker())
        worker.begin(task, inbox)
        return worker

    def release(self, worker: Worker) -> None:
        """Keep a worker for the next task. Its own has ended, or is about to."""
        self._spare.append(worker)

    def end(self, worker: Worker) -> None:
        worker.end()
        self._all.remove(worker)

    def call(self, task: Task, stop: Callable[[], bool]) -> Any:
        """Return the value of a task that has no news to tell, or raise its error."""
        from queue import Empty, SimpleQueue

        inbox: SimpleQueue[Message] = SimpleQueue()
        worker = self.begin(task, inbox)
        while not stop():
            try:
                message = inbox.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            self.release(worker)
            if message.error is not None:
                raise message.error
            return message.content
        self.end(worker)
        raise Stopped("stopped")

    def close(self) -> None:
        self._spare.clear()
        while self._all:
            self._all.pop().end()

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Host(NamedTuple):
    """What a task is given first, wherever it runs."""

    cancelled: Callable[[], bool]
    workers: Workers
    memory: float | None = None  # for one task, on a Dask worker that has a limit

    def fit(self, given: Memory) -> float:
        """Return the bytes that a task may use here."""
        if self.memory is None:
            return given.size
        return min(given.size, self.memory) if given.is_limit else self.memory
