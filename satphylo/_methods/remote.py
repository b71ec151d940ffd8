"""A run in a worker process: a copy of the parent's, which the two keep in step by messages."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from satphylo._methods.run import Context, Run, Work
from satphylo._native import Forest, Stopped, Tree
from satphylo._options.options import Settings, for_another_process
from satphylo._system.deadline import Deadline
from satphylo._system.link import Link
from satphylo._system.workers import Workers


class Brief(NamedTuple):
    settings: Settings
    end: float
    certify: bool
    is_part: bool
    forest: Forest
    weights: Sequence[int]
    floor: int
    goal: int
    kept: list[int]
    tree: Tree | None
    upper: int
    warmed: bool
    threads: int
    memory: int
    shares_conflicts: bool

    @classmethod
    def of(cls, run: Run, threads: int, memory: int, shares_conflicts: bool) -> "Brief":
        return cls(
            settings=for_another_process(run.context.settings),
            end=run.deadline.end,
            certify=run.context.certify,
            is_part=run.context.is_part,
            forest=run.forest,
            weights=run.weights,
            floor=run.floor,
            goal=run.goal,
            kept=run.kept,
            tree=run.tree,
            upper=run.upper,
            warmed=run.warmed,
            threads=threads,
            memory=memory,
            shares_conflicts=shares_conflicts,
        )

    def as_run(self) -> Run:
        deadline = Deadline(None)
        deadline.end = self.end
        context = Context(self.settings, deadline, Workers())
        context.certify, context.is_part = self.certify, self.is_part
        context.memory, context.threads = self.memory, self.threads
        run = Run(context, self.forest, self.weights, self.floor, self.goal)
        run.offer(self.kept, self.tree)
        run.upper, run.warmed = self.upper, self.warmed
        return run


class _Correspondent:
    def __init__(self, run: Run, link: Link, shares_conflicts: bool) -> None:
        self._run, self._link, self._shares = run, link, shares_conflicts
        self._weight, self._upper = run.weight, run.upper  # as far as the parent knows them
        self._n_shared = len(run.pool)
        self._arrived: list[bytes] = []
        run.listener, run.listen, run.exchange = self._tell, self._listen, self._exchange

    def _share(self) -> None:
        pool = self._run.pool
        if self._shares and self._n_shared < len(pool):
            self._link.tell("conflicts", pool.dump(self._n_shared))
        self._n_shared = len(pool)

    def _tell(self, weight: int, upper: int) -> None:
        run = self._run
        if weight > self._weight:
            self._weight = weight
            self._link.tell("answer", run.kept, run.tree)
        if upper < self._upper:
            self._upper = upper
            self._share()  # A bound must never arrive before the conflicts that prove it.
            self._link.tell("bound", upper, run.method)

    def _listen(self) -> None:
        run = self._run
        for kind, content, *tree in self._link.news():
            if kind == "answer":
                self._weight = max(self._weight, run.weight_of(content))
                run.offer(content, *tree)
            elif kind == "bound":
                self._upper = min(self._upper, content)
                run.bound(content)
            else:
                self._arrived.append(content)

    def _exchange(self) -> None:
        self._share()
        while self._arrived:
            self._run.pool.load(self._arrived.pop(0))
        self._n_shared = len(self._run.pool)


def work_from(link: Link, brief: Brief, name: str, work: Work, conflicts: list[bytes]) -> None:
    run = brief.as_run()
    with suppress(Stopped):  # The time may be up before there is a pool.
        for batch in conflicts:
            run.pool.load(batch)
        _Correspondent(run, link, brief.shares_conflicts)
        run.attempt(name, work)
        run.exchange()
