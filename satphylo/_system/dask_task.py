"""How a task travels to a Dask worker, and what it finds there.

The scheduler unpickles what it is sent, and a worker may have another satphylo or none. So a task
goes as bytes, which the worker opens only once it has compared the versions.
"""

import pickle
from collections.abc import Callable
from io import BytesIO
from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

from satphylo._system.hosts import on_its_own

_SHARE_OF_MEMORY = 0.6  # of a worker's limit. Dask pauses a worker at 80%.
_opened: "WeakKeyDictionary[BytesIO, Any]" = WeakKeyDictionary()  # for as long as Dask keeps each
_opening = Lock()


def make_opener() -> Callable[[str, BytesIO, bytes], tuple[str | None, Any]]:
    """Return a function that is pickled by its code, and so needs no satphylo to arrive.

    It gives the worker's version of satphylo and, if that is the one asked for, the task's value.
    """

    def satphylo_task(version: str, shared: Any, arguments: bytes) -> Any:
        try:
            import satphylo
        except ImportError:
            return None, None
        if (found := getattr(satphylo, "__version__", None)) != version:
            return found, None
        try:
            from satphylo._system.dask_task import run_task
        except ImportError:
            return f"{found}, but of another build", None
        return found, run_task(shared, arguments)

    return satphylo_task


def run_task(shared: BytesIO, arguments: bytes) -> Any:
    from distributed import get_worker

    with _opening:
        if shared not in _opened:
            _opened[shared] = pickle.loads(shared.getvalue())
        function, values = _opened[shared]
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    limit = worker.memory_manager.memory_limit
    memory = _SHARE_OF_MEMORY * limit / worker.state.nthreads if limit else None

    def is_withdrawn() -> bool:
        return task is not None and task.state == "cancelled"

    return on_its_own(function, is_withdrawn, memory, *values, *pickle.loads(arguments))
