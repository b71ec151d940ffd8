"""The state of the work on one set of trees: the best answer, the best bound and the deadline."""

import math
from _thread import RLock  # threading would add to every start-up
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

from satphylo._checkers.check import conflict_size, star
from satphylo._checkers.rootings import decide_by_sat
from satphylo._native import Conflicts, Forest, Stopped, Tree
from satphylo._options.checks import parse_bytes
from satphylo._options.options import Settings
from satphylo._system.deadline import Deadline, never
from satphylo._system.limits import megabytes, memory_for_solve, n_threads
from satphylo._system.progress import StatusLine
from satphylo._system.workers import Workers

if TYPE_CHECKING:
    from satphylo._system.cluster import Cluster
    from satphylo._system.executors import Crew
    from satphylo._system.hosts import Host
    from satphylo._trees.guide import Guide

T = TypeVar("T")
Listener = Callable[[int, int], None]
Work = Callable[["Run"], object]

_BYTES_FOR_NODE = 40  # in the few copies of the trees that a solve holds, at 8 bytes each


class Context:
    """What all the runs of one solve share."""

    keeps_conflicts = False  # A proof of the bound will be asked for.
    certify = False  # Only bounds that follow from the conflicts may be used.
    is_part = False  # of a larger solve
    is_rest = False  # of a solve that has ruled some taxa out
    cluster: "Cluster | None" = None
    nodes = 0  # of the published search trees

    def __init__(self, settings: Settings, deadline: Deadline, workers: Workers) -> None:
        self.settings, self.deadline, self.workers = settings, deadline, workers
        self.status = StatusLine(False)
        self.warnings: list[str] = []
        self.provers: list[str] = []  # the methods that gave the bounds
        self.checkpoint: Callable[[], object] = never

    @classmethod
    def of_task(cls, host: "Host", settings: Settings, seconds: float | None) -> "Context":
        """Return the context of a task, with the memory of the machine that it has come to."""
        context = cls(settings, Deadline(seconds, host.cancelled), host.workers)
        context.memory = int(host.fit(context.memory, settings["memory_limit"] is not None))
        return context

    def but(self, **changes: object) -> "Context":
        other = Context(self.settings, self.deadline, self.workers)
        vars(other).update(vars(self), **changes)
        return other

    def pulse(self) -> None:
        """Do what falls due while a method works."""
        self.status.show()
        self.checkpoint()

    @cached_property
    def memory(self) -> int:
        limit = self.settings["memory_limit"]
        return memory_for_solve(None if limit is None else parse_bytes(limit))

    def room_beside(self, forest: Forest) -> int:
        """Return the bytes that are left beside the copies of these trees that a solve holds."""
        return self.memory - _BYTES_FOR_NODE * forest.n_nodes()

    @cached_property
    def threads(self) -> int:
        return n_threads(self.settings["threads"])


class Run:
    """Answers that weigh no more than `floor` are of no interest, and one of `goal` is enough."""

    def __init__(
        self,
        context: Context,
        forest: Forest,
        weights: Sequence[int],
        floor: int = -1,
        goal: int | None = None,
        listener: Listener = lambda *_: None,
    ) -> None:
        self.context, self.forest, self.weights = context, forest, weights
        self.deadline = context.deadline
        self.total = self.upper = sum(weights)
        self.floor, self.goal = floor, self.total if goal is None else goal
        self.listener = listener
        self.method = self.prover = ""  # the method at work, and the last to improve the bound
        self.threads = context.threads  # for the method at work
        self.warmed = self.prepared = False
        self.ruled_out: set[int] = set()  # taxa that are in no answer which beats the target
        self._states: dict[object, object] = {}
        self._reporting = RLock()  # A kernel may report from any of its threads.
        self.listen: Callable[[], None] = context.pulse  # called while a method works
        self.exchange: Callable[[], None] = lambda: None  # called when the pool may be changed
        # An answer that work on a smaller run has not yet reported, if it is asked for.
        self.unreported: Callable[[], tuple[list[int], Tree | None]] | None = None
        # So few taxa cannot conflict.
        few = conflict_size(forest) - 1
        self._is_even = self.total == len(weights)
        ranked = self.taxa if self._is_even else sorted(self.taxa, key=lambda t: -weights[t])
        self.kept = list(ranked[:few])
        self.weight = self.weight_of(self.kept)
        self.tree: Tree | None = star(self.kept)

    @property
    def taxa(self) -> range:
        return range(self.forest.n_taxa)

    @property
    def target(self) -> int:
        """The weight to beat."""
        return max(self.weight, self.floor)

    @property
    def must_repeat(self) -> bool:
        """On one thread and with no time limit, a seed repeats a run, so the clock has no say."""
        context = self.context
        return context.threads == 1 and context.deadline.end == math.inf and context.cluster is None

    @property
    def few_kept(self) -> bool:
        return 2 * len(self.kept) <= self.forest.n_taxa

    @cached_property
    def n_leaves(self) -> int:
        return sum(self.forest.occurrences())

    @cached_property
    def same_taxa(self) -> bool:
        return self.forest.same_taxa()

    @cached_property
    def is_binary(self) -> bool:
        return self.forest.n_binary() == len(self.forest)

    @property
    def coverage(self) -> float:
        """The share of the taxa that a tree holds, on average."""
        return self.n_leaves / (len(self.forest) * self.forest.n_taxa)

    @property
    def room(self) -> float:
        """The bytes that a table may take. They are not measured: others may share the process."""
        return max(self.context.room_beside(self.forest), 0)

    def lacks_room(self, size: float) -> str | None:
        """Return why a method cannot have tables of this many bytes, if it cannot."""
        if size <= self.room:
            return None
        return f"its table needs {megabytes(size)}, and {megabytes(self.room)} are free"

    def is_needed(self, taxon: int) -> bool:
        """Whether the taxon weighs so much that any better answer holds it."""
        return self.total - self.weights[taxon] <= self.target

    @property
    def done(self) -> bool:
        return self.upper <= self.target or self.weight >= self.goal

    def stop(self) -> bool:
        self.listen()
        return self.done or self.deadline.passed()

    def weight_of(self, taxa: Sequence[int]) -> int:
        return len(taxa) if self._is_even else sum(map(self.weights.__getitem__, taxa))

    @cached_property
    def pool(self) -> Conflicts:
        """The conflicts found so far."""
        # The collector cannot see through the native object, so it must not own this run.
        from weakref import proxy

        run = proxy(self)
        decide = partial(decide_by_sat, lambda: bool(run.stop()))
        settings = self.context.settings
        grouped = settings["encoding"] == "grouped"

        def is_too_late() -> bool:  # It cannot be resumed, so the end of a turn does not stop it.
            return self.deadline.passed() and self.context.deadline.passed()

        pool = Conflicts(self.forest, self.weights, grouped, settings["seed"], decide, is_too_late)
        self._inform(pool)
        return pool

    @cached_property
    def guide(self) -> "Guide":
        from satphylo._trees.guide import Guide

        return Guide(self.forest, self.stop)

    def has_state(self, make: Callable[["Run"], object]) -> bool:
        return make in self._states

    def state(self, make: Callable[["Run"], T]) -> T:
        """Return what a method keeps between its turns, which `make` gives the first time."""
        if make not in self._states:
            self._states[make] = make(self)
        return cast(T, self._states[make])

    def crew(self, function: Callable[..., T], native: bool, *shared: object) -> "Crew[Any, T]":
        """Return the means to run tasks on this run's cores, or on its cluster."""
        from satphylo._system.executors import Crew, Spread

        context = self.context
        spread = Spread(
            context.cluster,
            context.threads,
            never,
            context.status,
            context.warnings.append,
            waits=False,
        )
        return Crew(spread, function, native, *shared)

    def _inform(self, pool: Conflicts) -> None:
        pool.tighten(self.total - self.target)
        if self.forest.dissent and self.tree is not None:
            pool.suggest(self.tree)

    @property
    def has_pool(self) -> bool:
        return "pool" in vars(self)

    def offer(self, kept: Sequence[int], tree: Tree | None = None) -> None:
        """Report taxa that have a tree. With overlaps or a quorum, it is dear to find again."""
        weight = self.weight_of(kept)
        with self._reporting:
            if weight > self.weight:
                self.kept, self.weight, self.tree = list(kept), weight, tree
                if self.has_pool:
                    self._inform(self.pool)
                self.listener(self.weight, self.upper)

    def draft(self) -> tuple[list[int], Tree | None]:
        """Return the best taxa so far, with their tree if it is known."""
        if self.unreported is not None:
            kept, tree = self.unreported()
            if self.weight_of(kept) > self.weight:
                return kept, tree
        return self.kept, self.tree

    def offer_tree(self, tree: Tree) -> None:
        self.offer(tree.taxa(), tree)

    def offer_refined(self, tree: Tree) -> None:
        """Report a tree that may have edges which no input calls for."""
        is_cheap = not self.forest.dissent and self.same_taxa
        self.offer(tree.taxa(), None if is_cheap else tree)

    def bound(self, upper: int, prover: str = "") -> None:
        """Report that no answer which beats the target weighs more than `upper`."""
        with self._reporting:
            if (upper := max(upper, self.target)) < self.upper:
                self.upper, self.prover = upper, prover or self.method
                self.listener(self.weight, self.upper)

    @contextmanager
    def for_at_most(self, seconds: float) -> Iterator[None]:
        """Bring the deadline forward for a while. Work that it stops ends in silence."""
        whole = self.deadline
        if seconds < math.inf:
            self.deadline = whole.within(seconds)
        try:
            with suppress(Stopped):
                yield
        finally:
            self.deadline = whole

    def attempt(self, name: str, method: Work, seconds: float = math.inf) -> None:
        """Let a method work until it ends, the bounds meet, or the time is up."""
        if not self.stop():
            self.method = name
            with self.for_at_most(seconds):
                method(self)
