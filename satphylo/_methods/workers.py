"""Runs methods in processes of their own, which can be ended at any moment and may crash.

Each worker appends what it learns to a file of its own, which the others and the parent read.
A file never blocks its writer, and a worker that dies leaves what it had found.
"""

import os
import pickle
import signal
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, NoReturn

from satphylo import _native
from satphylo._methods.run import Run

Method = Callable[[Run], None]
OUT_OF_MEMORY = 99  # the status with which the native watchdog ends a process
_SIGNALS = {signal.SIGINT, signal.SIGTERM}


class _Board:
    """Messages from one writer. After a fork, each reader has a position of its own."""

    def __init__(self, stack: ExitStack) -> None:
        self._file = stack.enter_context(tempfile.TemporaryFile(buffering=0)).fileno()  # noqa: SIM115
        self._position = 0

    def post(self, *message: object) -> None:
        body = pickle.dumps(message)
        rest = memoryview(len(body).to_bytes(8) + body)
        while rest:
            rest = rest[os.write(self._file, rest) :]

    def news(self) -> Iterator[tuple[Any, ...]]:
        end = os.fstat(self._file).st_size
        while self._position + 8 <= end:
            size = int.from_bytes(os.pread(self._file, 8, self._position))
            if self._position + 8 + size > end:
                return
            body = os.pread(self._file, size, self._position + 8)
            self._position += 8 + size
            yield pickle.loads(body)


class _Worker:
    def __init__(self, name: str, method: Method, stack: ExitStack) -> None:
        self.name, self.method = name, method
        self.results, self.conflicts = _Board(stack), _Board(stack)
        self.pid = 0
        self.fault = ""

    def pass_results_to(self, run: Run) -> None:
        for kind, *content in self.results.news():
            if kind == "answer":
                run.offer(*content)
            elif kind == "bound":
                method, run.method = run.method, content[1]
                run.bound(content[0])
                run.method = method
            else:
                self.fault = content[0]

    def pass_conflicts_to(self, run: Run) -> None:
        for batch in self.conflicts.news():
            for groups, trees in batch:
                run.pool.add(groups, trees)

    def start(self, run: Run, others: list["_Worker"]) -> None:
        parent = os.getpid()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # The child uses no old thread.
                self.pid = os.fork()
            if not self.pid:
                self._work(run, others, parent)
        except OSError as error:
            self.fault = f"no process could be started: {error.strerror}"
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _work(self, run: Run, others: list["_Worker"], parent: int) -> NoReturn:
        """The child's life. Signals stay blocked here: the parent decides when it ends."""
        try:
            silence = os.open(os.devnull, os.O_WRONLY)
            for stream in (1, 2):  # Some solvers print banners.
                os.dup2(silence, stream)
            run.context.memory //= len(others) + 1
            _native.watch_over(parent, max(run.context.memory, _native.peak_memory() + (32 << 20)))
            self._connect(run, others)
            run.attempt(self.name, self.method)
            run.exchange()
        except MemoryError:
            os._exit(OUT_OF_MEMORY)
        except BaseException as error:
            declined = isinstance(error, _native.Declined)
            self.results.post("fault", str(error) if declined else f"it failed with {error!r}")
        finally:
            os._exit(0)

    def _connect(self, run: Run, others: list["_Worker"]) -> None:
        weight, upper, shared = run.weight, run.upper, len(run.pool) if run.has_pool else 0
        hearing = False

        def share() -> None:
            nonlocal shared
            if not run.has_pool:
                return
            if shared < len(run.pool) and (others or run.context.certify):
                self.conflicts.post(*run.pool.conflicts(shared))
            shared = len(run.pool)

        def tell(*_: int) -> None:
            nonlocal weight, upper
            if run.weight > weight and not hearing:
                self.results.post("answer", run.kept, run.tree)
            if run.upper < upper and not hearing:
                share()  # A bound must never arrive before the conflicts that prove it.
                self.results.post("bound", run.upper, run.method)
            weight, upper = run.weight, run.upper

        def listen() -> None:
            nonlocal hearing
            hearing = True
            for other in others:
                other.pass_results_to(run)
            hearing = False

        def exchange() -> None:
            nonlocal shared
            share()
            for other in others:
                other.pass_conflicts_to(run)
            shared = len(run.pool) if run.has_pool else 0

        run.listener, run.listen, run.exchange = tell, listen, exchange

    def is_alive(self) -> bool:
        if not self.pid:
            return False
        try:
            pid, status = os.waitpid(self.pid, os.WNOHANG)
        except ChildProcessError:  # The caller ignores SIGCHLD, so nothing is left to wait for.
            pid, status = self.pid, 0
        if not pid:
            return True
        self.pid = 0
        if code := os.waitstatus_to_exitcode(status):
            self.fault = "it ran out of memory" if code == OUT_OF_MEMORY else f"it crashed ({code})"
        return False

    def end(self) -> None:
        if self.is_alive():
            os.kill(self.pid, signal.SIGKILL)
            while self.is_alive():
                time.sleep(0.0005)
            self.fault = ""


def race(run: Run, methods: dict[str, Method], helpers: int = 0) -> dict[str, str]:
    """Run the methods side by side until the run is over, and return why any of them failed.

    The last `helpers` of them prove nothing, so the race is also over once only those are left.
    """
    if run.stop():
        return {}
    with ExitStack() as stack:
        workers = [_Worker(name, method, stack) for name, method in methods.items()]
        for worker in workers:
            stack.callback(worker.end)
            worker.start(run, [other for other in workers if other is not worker])
        pause, working = 0.0005, True
        while working and not run.stop():
            time.sleep(pause := min(1.2 * pause, 0.01))
            working = any([worker.is_alive() for worker in workers][: len(workers) - helpers])
            for worker in workers:
                worker.pass_results_to(run)
        for worker in workers if run.context.certify or not run.stop() else ():
            worker.pass_conflicts_to(run)
        return {worker.name: worker.fault for worker in workers if worker.fault}
