"""Takes one taxon at a time as the root, and rules it out once its best answer is known.

An answer that holds a taxon is a rooted answer on the others. Each root is a task, for a thread or
for a cluster. A root stays among the taxa of the other tasks until its own task has ended, so one
that fails or is lost counts towards no bound.
"""

from __future__ import annotations

from _thread import allocate_lock
from collections import deque
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from satphylo._methods.run import Run
from satphylo._native import Tree

if TYPE_CHECKING:
    from satphylo._system.hosts import Host

ENDLESS = 2**61  # steps
ABOVE_THE_ROOT = -1  # the one root of rooted trees


class Found(NamedTuple):
    upper: int
    tree: Tree


class Room(NamedTuple):
    """Bytes for a search's tables on this machine. On a cluster, the worker's memory decides."""

    size: float
    is_asked: bool  # whether it follows from the user's limit

    @classmethod
    def of(cls, run: Run, size: float) -> Room:
        return cls(size, run.context.settings["memory_limit"] is not None)


def _for_host(host: Host, arguments: Iterable[object]) -> list[object]:
    """Tables get half of a task's memory."""
    return [
        host.fit(2 * item.size, item.is_asked) / 2 if isinstance(item, Room) else item
        for item in arguments
    ]


class Kit:
    """A native search, which `make(*arguments, stop)` builds once in each process that needs it."""

    def __init__(self, make: Callable[..., Any], *arguments: object) -> None:
        self._make, self._arguments, self._lock = make, arguments, allocate_lock()
        self._search: Any = None

    def __reduce__(self) -> tuple[object, ...]:
        return Kit, (self._make, *self._arguments)

    def solve(self, host: Host, task: Iterable[object]) -> Found:
        with self._lock:
            if self._search is None:
                self._search = self._make(*_for_host(host, self._arguments), host.cancelled)
        return Found(*self._search.solve(*_for_host(host, task), host.cancelled))


def solve_with(host: Host, kit: Kit, *task: object) -> Found:
    return kit.solve(host, task)


class Rootings:
    def __init__(self, run: Run, kit: Kit, order: Iterable[int]) -> None:
        self._run, self._kit = run, kit
        # The turn of a taxon that any better answer holds settles all the others.
        self._order = order = sorted(order, key=run.is_needed, reverse=True)
        self._waiting = deque([ABOVE_THE_ROOT] if run.forest.rooted else order)
        self._bounds: dict[int, int] = {}  # on the answers that hold each root, once it is tried

    def _conclude(self) -> None:
        """Rule out the roots whose bounds the best answer has reached, and bound what is left."""
        run, bounds = self._run, self._bounds
        for root in [root for root, upper in bounds.items() if upper <= run.target]:
            run.ruled_out.add(root)
            del bounds[root]
        untried = run.total - run.weight_of(list(run.ruled_out | bounds.keys()))
        left = untried + run.weight_of(list(bounds))
        run.bound(min(left, max([untried, *bounds.values()])))

    def _take(self, root: int, found: Found) -> bool:
        """Return whether the root is settled."""
        run = self._run
        run.offer_refined(found.tree)
        if root == ABOVE_THE_ROOT:
            run.bound(found.upper)
            return run.done
        self._bounds[root] = min(found.upper, self._bounds.get(root, found.upper))
        self._conclude()
        return root in run.ruled_out

    def work(self, effort: int = ENDLESS, patience: int = 0) -> None:
        """Give each open root `effort` steps, until failures outrun successes by `patience`."""
        run, waiting = self._run, self._waiting
        running: list[int] = []
        failed: list[int] = []
        credit, memory = patience // 2, Room.of(run, run.room / (2 * run.threads))
        self._conclude()
        try:
            with run.crew(solve_with, True, self._kit) as crew:
                while not run.stop() and (crew or (waiting and credit >= 0)):
                    while waiting and credit >= 0 and crew.has_room(run.threads):
                        if (root := waiting.popleft()) not in run.ruled_out:
                            taxa = [t for t in self._order if t != root and t not in run.ruled_out]
                            crew.start(root, root, taxa, run.target, effort, memory)
                            running.append(root)
                    for root, found in crew.finished():
                        running.remove(root)
                        if self._take(root, found):
                            credit = min(credit + 1, patience)
                        else:
                            credit -= 1
                            failed.append(root)
        finally:
            waiting.extendleft(reversed(failed + running))
