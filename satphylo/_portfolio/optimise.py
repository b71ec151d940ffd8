"""The heaviest set of taxa that has a tree: reduce, hand the pieces to a method, and lift."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from satphylo._checkers.check import Checked, check
from satphylo._clock import Grace, never
from satphylo._errors import CannotTake
from satphylo._methods.run import Context, Listener, Run
from satphylo._native import Declined, Forest, Stopped, Tree
from satphylo._portfolio.table import METHODS, UNDIVIDED, WITHOUT_CONFLICTS
from satphylo._reductions.clusters import solve_by_clusters
from satphylo._reductions.common_taxa import CommonTaxa
from satphylo._reductions.kernel import Kernel

_GRACE = 0.3  # seconds for a first answer once the time is up

Grouped = tuple[list[list[int]], list[int]]  # a conflict's groups, and the trees that show it


@dataclass(eq=False, repr=False)
class Outcome:
    """No answer weighs more than `upper`. There is no tree if none was found."""

    tree: Tree | None
    weight: int
    upper: int
    conflict: Checked | None = None  # among the taxa that had to be kept
    proof: list[Grouped] = field(default_factory=list)  # if a certificate was asked for
    proof_bound: int = 0

    def conflicts_for_proof(self) -> list[Grouped]:
        if self.conflict:
            return [([[taxon] for taxon in self.conflict.taxa], self.conflict.trees)]
        return self.proof


class _Pipeline:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._name = "backend" if context.settings.backend else context.settings.method
        self._grace: Grace | None = None

    def _in_grace(self, run: Run) -> None:
        """Find some answer quickly, for a piece that was stopped before it had one."""
        run.clock = self._grace = self._grace or Grace(_GRACE)
        with suppress(Stopped):
            if not run.stop():
                run.offer_tree(run.pool.remove_greedily(run.taxa, run.stop))
                run.pool.search_locally(run.kept, 0, run.offer_tree, run.stop)

    def _solve_whole(self, run: Run) -> None:
        distinct = run.forest.distinct(never)
        if len(distinct) < 2:
            run.offer(run.taxa)
            return
        if len(distinct) < len(run.forest):
            run.forest = run.forest.select(distinct)
        try:
            run.attempt(self._name, METHODS[self._name])
        except MemoryError:
            self._context.warnings.append(f"{self._name} stopped early: it ran out of memory")
        except Declined as reason:
            raise CannotTake(f"{self._name} cannot take this instance: {reason}") from None
        if not run.done and not run.warmed:
            self._in_grace(run)
        if not run.done or run.prover:
            self._context.provers.append(run.prover or "heuristic")

    def _worth_dividing(self, forest: Forest) -> bool:
        if self._name in UNDIVIDED or self._context.certify or not forest.same_taxa():
            return False
        # The DP for two rooted binary trees is as fast as the division itself.
        is_easy_pair = len(forest) == forest.n_binary() == 2 and forest.rooted
        return len(forest) > 1 and not (is_easy_pair and self._name in ("auto", "dp", "merge"))

    def solve(self, run: Run) -> None:
        with suppress(Stopped):
            if self._worth_dividing(run.forest):
                return solve_by_clusters(run, self._solve_whole)
        return self._solve_whole(run)

    def prove(self, run: Run) -> Run:
        """Return a run whose conflicts prove its bound: this one, or else a second."""
        if self._name not in WITHOUT_CONFLICTS:
            return run
        second = Run(self._context, run.forest, run.weights, run.floor, run.goal)
        second.offer(run.kept, run.tree)
        second.attempt("auto", METHODS["auto"])
        self._context.provers.append(second.prover)
        return second


def _optimise_freely(run: Run, taxa: Sequence[int]) -> Outcome:
    """Solve on the kernel. `taxa` are the numbers that the run's taxa have in the input."""
    is_merge = run.context.settings.method == "merge" and CommonTaxa.applies(run.forest)
    kernel = CommonTaxa(run.forest) if is_merge else Kernel(run.forest)
    whole = len(kernel.taxa) == len(run.weights)
    weights = run.weights if whole else [run.weights[taxon] for taxon in kernel.taxa]
    aside = run.total - sum(weights)
    inner = Run(
        run.context,
        kernel.forest,
        weights,
        run.floor - aside,
        run.goal - aside,
        lambda weight, upper: run.listener(weight + aside, upper + aside),
    )
    pipeline = _Pipeline(run.context)
    pipeline.solve(inner)
    if inner.upper < inner.weight:
        raise CannotTake("the method gave a bound below an answer that it had found")
    tree = inner.tree if inner.tree is not None else check(inner.forest, inner.kept).tree
    assert tree is not None, "a method reported taxa that have no tree"
    tree = kernel.lift(tree)
    if not isinstance(taxa, range):
        tree = tree.relabel(taxa)
    outcome = Outcome(tree, inner.weight + aside, inner.upper + aside)
    if run.context.certify:
        proof = pipeline.prove(inner)
        outcome.proof_bound = proof.upper + aside
        for groups, trees in proof.pool.conflicts(0) if proof.has_pool else ():
            groups = [[taxa[kernel.taxa[taxon]] for taxon in group] for group in groups]
            outcome.proof.append((groups, [kernel.trees[index] for index in trees]))
    return outcome


def room_for_weights(n_to_keep: int) -> int:
    """Return the largest total of the other taxa's weights that the kernels can hold."""
    return 2**59 // (n_to_keep + 1) - 2


def optimise_small(
    context: Context,
    forest: Forest,
    weights: Sequence[int],
    keep: Collection[int],
    exclude: Collection[int],
    floor: int,
    goal: int | None,
    listener: Listener,
) -> Outcome:
    """As `optimise`, for weights within `room_for_weights`."""
    taxa: Sequence[int] = range(forest.n_taxa)
    if exclude or 0 in weights:
        taxa = [t for t in taxa if t not in exclude and (weights[t] or t in keep)]
    possible = sum(weights) - sum(map(weights.__getitem__, exclude))
    start = Outcome(None, -1, possible, proof_bound=possible)
    if keep:
        try:
            checked = check(forest, sorted(keep), context.clock.expired)
        except Stopped:
            return start
        if checked.tree is None:
            return Outcome(None, -1, -1, checked, proof_bound=-1)
        start.tree, start.weight = checked.tree, sum(map(weights.__getitem__, keep))
    # A taxon that must be kept gets more weight than all the free ones have together.
    heavy = possible - start.weight + 1
    bonus = heavy * len(keep) - start.weight if keep else 0
    if keep or len(taxa) < forest.n_taxa:
        weights = [heavy if taxon in keep else weights[taxon] for taxon in taxa]
    run = Run(
        context,
        forest.renumber(taxa) if len(taxa) < forest.n_taxa else forest,
        weights,
        max(floor, start.weight) + bonus,
        None if goal is None else goal + bonus,
        lambda weight, upper: listener(weight - bonus, upper - bonus),
    )
    outcome = _optimise_freely(run, taxa)
    outcome.weight -= bonus
    outcome.upper -= bonus
    outcome.proof_bound -= bonus
    if outcome.weight < start.weight:
        outcome.tree, outcome.weight = start.tree, start.weight
    return outcome
