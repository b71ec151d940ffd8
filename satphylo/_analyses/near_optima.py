"""The questions about one optimum that the many-tree DP answers in one pass, not a solve each."""

from collections.abc import Callable, Sequence

from satphylo import _native
from satphylo._checkers.check import check, conflict_size
from satphylo._methods.dp import bitsets_seconds, threads_for_bitsets
from satphylo._native import Forest, Tree
from satphylo._portfolio.choice import may_use_dp
from satphylo._portfolio.job import Job
from satphylo._portfolio.optimise import with_heavy_keep
from satphylo._state.features import is_agreement
from satphylo._state.run import Run
from satphylo._trees.scaling import room_for_weights

_SOLVES = 10  # Without the pass, bootstrap-150 takes as long as 10 to 35 solves.
_COPIES = 12  # of a table: one for each time that the suspect trees are halved


class NearOptima:
    """The DP runs on these `trees` of the job, whose `optimum` must be proven."""

    def __init__(self, job: Job, trees: list[int], optimum: Tree) -> None:
        steering, whole = job.steering, job.instance.forest
        self._job, self._trees = job, trees
        self._taxa = taxa = sorted(set(range(whole.n_taxa)) - steering.exclude)
        kept = set(optimum.taxa())
        self._optimum = [i for i, taxon in enumerate(taxa) if taxon in kept]
        keep = {i for i, taxon in enumerate(taxa) if taxon in steering.keep}
        weights = with_heavy_keep([steering.weights[taxon] for taxon in taxa], keep)
        self._run = Run(job.context, whole.select(trees).renumber(taxa), weights)

    def pays(self, seconds_for_solve: float) -> bool:
        """Whether one pass beats many solves, which can cut the trees at common clusters."""
        run, forest = self._run, self._run.forest
        if forest.dissent or not may_use_dp(run.context.settings) or len(forest) < 2:
            return False
        if len(forest[0]) < max(forest.n_taxa, conflict_size(forest)) or not is_agreement(forest):
            return False
        if min(run.weights) < 1 or run.features.total > room_for_weights(forest.n_taxa):
            return False
        has_room = threads_for_bitsets(run, _COPIES) > 0
        return has_room and bitsets_seconds(run) <= _SOLVES * seconds_for_solve

    @property
    def is_binary(self) -> bool:
        return self._run.forest.n_binary() == len(self._trees)

    def _stop(self) -> bool:
        self._job.context.pulse()
        return self._job.context.deadline.passed()

    def _checked(self, forest: Forest, kept: Sequence[int]) -> list[int]:
        assert check(forest, kept).tree is not None, "the table gave taxa that have no tree"
        return [self._taxa[taxon] for taxon in kept]

    def vary(self, see: Callable[[list[int]], None]) -> None:
        """Show optima until each taxon that is in only some of them has been seen both ways."""
        run = self._run
        _native.vary_optimum(
            run.forest,
            run.weights,
            self._optimum,
            threads_for_bitsets(run),
            lambda kept: see(self._checked(run.forest, kept)),
            self._stop,
        )

    def without_each(self, suspects: list[int], see: Callable[[int, list[int]], None]) -> None:
        """Call `see` with each tree without which more is kept, and each better answer."""
        run, place = self._run, {tree: i for i, tree in enumerate(self._trees)}

        def report(found: tuple[int, list[int]]) -> None:
            index, kept = found
            others = run.forest.select([i for i in range(len(place)) if i != index])
            see(self._trees[index], self._checked(others, kept))

        wanted, threads = [place[tree] for tree in suspects], threads_for_bitsets(run, _COPIES)
        _native.optima_without_each(
            run.forest, run.weights, self._optimum, wanted, threads, report, self._stop
        )
