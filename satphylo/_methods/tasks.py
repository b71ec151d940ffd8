"""The loop of every method that divides its work into tasks, for local cores or Dask's workers."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from satphylo._state.question import ignore
from satphylo._state.run import Run
from satphylo._system.deadline import never

K = TypeVar("K")
T = TypeVar("T")


def run_tasks(
    run: Run,
    function: Callable[..., T],
    shared: Iterable[object],
    next_task: Callable[[], tuple[K, Iterable[Any]] | None],
    take: Callable[[K, T], object],
    put_back: Callable[[K], object] = ignore,
    *,
    is_native: bool = True,
) -> None:
    """Call `function(host, *shared, *arguments)` for each task, until the run stops or all end.

    Whenever a core is free, `next_task` gives a task's key and arguments, or None if no task is
    ready. `take` is given each value. `put_back` is given each task that did not end.
    """
    from satphylo._system.executors import Executor

    machines = run.context.machines()._replace(cancelled=never, waits=False)
    running: list[K] = []
    try:
        with Executor[K, T](machines, function, *shared, is_native=is_native) as executor:
            while not run.stop():
                if executor.has_room(run.resources.threads) and (task := next_task()):
                    running.append(task[0])
                    executor.start(task[0], *task[1])
                    continue
                if not running:
                    return
                for key, value in executor.finished():
                    running.remove(key)
                    take(key, value)
    finally:
        for key in reversed(running):
            put_back(key)
