"""Removes disjoint conflicts, of which an optimum must break each (Berry et al. 2009).

On the same taxa and without weights, that removes at most 3 times the optimum if the trees are
rooted, and 4 times if not. For supertrees no constant ratio exists, and only the bound holds.
"""

from collections.abc import Callable

from satphylo import _native
from satphylo._checkers.check import check
from satphylo._methods.method import Gives, Method, Takes
from satphylo._native import Forest, Tree
from satphylo._state.context import Proving
from satphylo._state.run import Run


def disjoint_conflicts(
    forest: Forest, stop: Callable[[], bool]
) -> tuple[list[list[int]], Tree | None]:
    """Return the conflicts, and for overlapping trees the supertree of the other taxa."""
    if len(forest) and forest.same_taxa():
        return _native.disjoint_conflicts(forest, stop), None
    conflicts: list[list[int]] = []
    kept = set(range(forest.n_taxa))
    while (checked := check(forest, sorted(kept), stop)).tree is None:
        conflicts.append(checked.taxa)
        kept.difference_update(checked.taxa)
    return conflicts, checked.tree


def approximate(run: Run, stop: Callable[[], bool] | None = None) -> None:
    conflicts, tree = disjoint_conflicts(run.forest, stop or run.stop)
    removed = {taxon for conflict in conflicts for taxon in conflict}
    run.best.has_first_answer = True
    run.best.offer([taxon for taxon in run.taxa if taxon not in removed], tree)
    weight = run.weights.__getitem__
    run.best.bound(run.features.total - sum(min(map(weight, conflict)) for conflict in conflicts))
    for conflict in conflicts if run.context.proving is Proving.NOW else ():
        run.pool.add([[taxon] for taxon in conflict], check(run.forest, conflict).trees)


METHODS = [
    Method(
        "approx",
        work=approximate,
        gives=Gives.ANSWERS | Gives.BOUNDS | Gives.CONFLICTS,
        takes=Takes.WHOLE_TREES,  # Its ratio is stated for those.
    )
]
