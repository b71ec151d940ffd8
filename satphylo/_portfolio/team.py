"""Runs methods side by side on one run, sharing their answers, bounds and conflicts.

One method may work in this process, and each of the others gets a worker. All news passes through
this process, so a worker that dies leaves what it had found.
"""

from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from satphylo._methods.method import Method
from satphylo._methods.remote import Brief, work_from
from satphylo._methods.run import Run
from satphylo._native import Declined
from satphylo._system.deadline import Deadline
from satphylo._system.worker import Message, Task, Worker, WorkerLost
from satphylo._system.workers import POLL_SECONDS


def _why(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "it ran out of memory"
    return str(error) if isinstance(error, Declined | WorkerLost) else f"it failed with {error!r}"


class _Team:
    def __init__(self, run: Run, n_racers: int, helper: Method | None, delay: float) -> None:
        self._run, self._n_racers = run, n_racers
        self._n_members = n_racers + (helper is not None)
        self._waiting_helper, self._helper_due = helper, Deadline(delay)
        self._helper: Worker | None = None
        self._busy: dict[Worker, str] = {}
        self._winner: Worker | None = None  # Its task is about to end, so it need not be killed.
        self._inbox: SimpleQueue[Message] = SimpleQueue()
        # The pool may be in use when conflicts arrive, so they wait here for an exchange.
        self._arrived: list[bytes] = []
        self._known = run.pool.dump(0)
        self._n_shared = len(run.pool)
        self._told = run.weight, run.upper
        self._hooks = run.listener, run.listen, run.exchange, run.threads
        self._threads = run.threads

    def __enter__(self) -> "_Team":
        run = self._run
        run.listener, run.listen, run.exchange = self._tell, self._listen, self._exchange
        run.threads = self._threads - self._n_racers + 1
        return self

    def __exit__(self, *_: object) -> None:
        run = self._run
        run.listener, run.listen, run.exchange, run.threads = self._hooks
        for worker in self._busy:
            if worker is self._winner and worker is not self._helper:
                run.context.workers.release(worker)
            else:
                run.context.workers.end(worker)
        if run.context.keeps_conflicts or not run.stop():
            self._absorb()

    def fail(self, name: str, error: BaseException) -> None:
        self._run.context.warnings.append(f"{name} stopped early: {_why(error)}")

    def start(self, method: Method, threads: int) -> Worker | None:
        run = self._run
        memory = run.context.memory // self._n_members
        shares = self._n_members > 1 or run.context.keeps_conflicts
        brief = Brief.of(run, threads=threads, memory=memory, shares_conflicts=shares)
        arguments = brief, method.name, method.work, [self._known, *self._arrived]
        try:
            task = Task(work_from, arguments, method.isolated, memory)
            worker = run.context.workers.begin(task, self._inbox)
        except WorkerLost as error:
            self.fail(method.name, error)
            return None
        self._busy[worker] = method.name
        return worker

    def _pass_on(self, *news: object, sender: Worker | None = None) -> None:
        for worker in list(self._busy):
            if worker is not sender:
                worker.tell(*news)

    def _tell(self, weight: int, upper: int) -> None:
        self._hooks[0](weight, upper)
        if weight > self._told[0]:
            self._pass_on("answer", self._run.kept, self._run.tree)
        if upper < self._told[1]:
            self._pass_on("bound", upper)
        self._told = weight, upper

    def _take_news(self, worker: Worker, kind: str, *content: Any) -> None:
        if kind == "answer":
            self._run.offer(*content)
        elif kind == "bound":
            self._run.bound(*content)
        else:
            self._arrived.append(content[0])
            self._pass_on(kind, *content, sender=worker)
        if self._run.done:
            self._winner = self._winner or worker

    def _hear(self, seconds: float) -> None:
        """Take in all that has come, waiting this long for the first."""
        with suppress(Empty):
            while True:
                worker, is_news, content, error = self._inbox.get(timeout=seconds)
                seconds = 0
                if is_news:
                    self._take_news(worker, *content)
                elif worker in self._busy:
                    name = self._busy.pop(worker)
                    self._run.context.workers.release(worker)
                    if error is not None:
                        self.fail(name, error)

    def _listen(self) -> None:
        self._hooks[1]()
        self._hear(0)
        if self._waiting_helper and self._helper_due.passed() and not self._run.done:
            helper, self._waiting_helper = self._waiting_helper, None
            self._helper = self.start(helper, max(self._threads - self._n_members, 1))

    def _absorb(self) -> None:
        for conflicts in self._arrived:
            self._run.pool.load(conflicts)

    def _exchange(self) -> None:
        pool = self._run.pool
        if self._n_shared < len(pool):
            self._pass_on("conflicts", pool.dump(self._n_shared))
        self._absorb()
        self._arrived.clear()
        self._n_shared = len(pool)

    def wait(self) -> None:
        """Return once the run is over, or no racer is left."""
        while not self._run.stop() and any(worker is not self._helper for worker in self._busy):
            self._hear(POLL_SECONDS)


def race(
    run: Run, racers: Sequence[Method], helper: Method | None = None, delay: float = 0
) -> None:
    """Run the racers until the run is over or all have ended. Those that fail leave a warning.

    The helper joins after `delay` seconds, and is not waited for.
    """
    for method in racers:
        method.prepare(run)
    if run.stop():
        return
    local = next((method for method in racers if not method.isolated), None)
    with _Team(run, len(racers), helper, delay) as team:
        for method in racers:
            if method is not local:
                team.start(method, run.threads)
        if local is not None:
            try:
                run.attempt(local.name, local.work)
            except (Declined, MemoryError) as error:
                team.fail(local.name, error)
        team.wait()
