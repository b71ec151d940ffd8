"""Takes one taxon at a time as the root, and rules it out once its best answer is known.

An answer that holds a taxon is a rooted answer on the others. Each root is a task, for a thread or
for Dask. A root stays among the taxa of the other tasks until its own task has ended, so no bound
rests on a task that fails or is lost.
"""

from _thread import allocate_lock
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from satphylo._methods.tasks import run_tasks
from satphylo._native import Tree
from satphylo._state.run import Run
from satphylo._system.limits import Memory
from satphylo._system.workers import Host

ENDLESS = 2**61  # steps
ABOVE_THE_ROOT = -1  # the one root of rooted trees


class Found(NamedTuple):
    upper: int
    tree: Tree


def _for_host(host: Host, arguments: Iterable[object]) -> list[object]:
    """Replace a task's memory by the bytes for its tables, which get half of it."""
    return [host.fit(item) / 2 if isinstance(item, Memory) else item for item in arguments]


class SharedSearch:
    """A native search, which `make(*arguments, stop)` builds once in each process that needs it."""

    def __init__(self, make: Callable[..., Any], *arguments: object) -> None:
        self._make, self._arguments, self._lock = make, arguments, allocate_lock()
        self._search: Any = None

    def __reduce__(self) -> tuple[object, ...]:
        return SharedSearch, (self._make, *self._arguments)

    def solve(self, host: Host, task: Iterable[object]) -> Found:
        with self._lock:
            if self._search is None:
                self._search = self._make(*_for_host(host, self._arguments), host.cancelled)
        return Found(*self._search.solve(*_for_host(host, task), host.cancelled))


def solve_task(host: Host, search: SharedSearch, *task: object) -> Found:
    return search.solve(host, task)


class Rootings:
    def __init__(self, run: Run, search: SharedSearch, order: Iterable[int]) -> None:
        self._run, self._search = run, search
        # If any better answer holds a taxon, then that one root settles the instance.
        self._order = order = sorted(order, key=run.best.is_needed, reverse=True)
        self._waiting = deque([ABOVE_THE_ROOT] if run.forest.rooted else order)
        self.has_stalled = False  # Too many roots ran out of steps.
        self._bounds: dict[int, int] = {}  # on the answers that hold each root, once it is tried

    def _conclude(self) -> None:
        """Rule out the roots whose bounds the best answer has reached, and bound what is left."""
        run, bounds = self._run, self._bounds
        for root in [root for root, upper in bounds.items() if upper <= run.best.target]:
            run.best.rule_out(root)
            del bounds[root]
        untried = run.features.total - run.weight_of(run.best.ruled_out.union(bounds))
        left = untried + run.weight_of(bounds)
        run.best.bound(min(left, max([untried, *bounds.values()])))

    def _take(self, root: int, found: Found) -> bool:
        """Return whether the root is settled."""
        best = self._run.best
        best.offer_refined(found.tree)
        if root == ABOVE_THE_ROOT:
            best.bound(found.upper)
            return best.done
        self._bounds[root] = min(found.upper, self._bounds.get(root, found.upper))
        self._conclude()
        return root in best.ruled_out

    def work(self, effort: int = ENDLESS, patience: int = 0) -> None:
        """Give each open root `effort` steps, until `patience` more have run out than ended."""
        run, waiting, failed, credit = self._run, self._waiting, list[int](), patience // 2
        memory = run.context.for_task(run.resources.room / run.resources.threads)

        def next_task() -> tuple[int, Iterable[object]] | None:
            while waiting and credit >= 0:
                if (root := waiting.popleft()) not in (ruled_out := run.best.ruled_out):
                    taxa = [t for t in self._order if t != root and t not in ruled_out]
                    return root, (root, taxa, run.best.target, effort, memory)
            return None

        def take(root: int, found: Found) -> None:
            nonlocal credit
            if self._take(root, found):
                credit = min(credit + 1, patience)
            else:
                credit -= 1
                failed.append(root)

        self._conclude()
        try:
            run_tasks(run, solve_task, [self._search], next_task, take, waiting.appendleft)
        finally:
            waiting.extendleft(reversed(failed))
        self._conclude()  # Another process may have ruled out the last roots.
        self.has_stalled = not run.stop()
