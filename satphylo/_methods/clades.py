"""The DP on clades that no other can replace, for many overlapping trees, one root at a time."""

from collections.abc import Callable, Sequence

from satphylo._methods.method import EXACT, Method
from satphylo._methods.rootings import Kit, Rootings
from satphylo._methods.run import Run
from satphylo._native import CladeSearch, Forest, Tree


def _search(forest: Forest, weights: Sequence[int], guide: Tree, _: Callable[[], bool]) -> object:
    return CladeSearch(forest, weights, guide)


def _densest_first(run: Run) -> list[int]:
    """Return the guide's taxa, with the part first in which the best answer keeps the most.

    Neighbours see the other parts alike, so they share tables. And once a few parts that the answer
    needs are gone, the small tables alone show that the rest is too light.
    """
    parent, taxon, kept = run.guide.parent, run.guide.taxon, set(run.kept)
    sizes, weights = [0] * len(parent), [0] * len(parent)
    orders: list[list[tuple[float, list[int]]]] = [[] for _ in parent]
    for node in reversed(range(len(parent))):
        order = [own for _, part in sorted(orders[node]) for own in part]
        if taxon[node] >= 0:
            order, sizes[node] = [taxon[node]], 1
            weights[node] = run.weights[taxon[node]] * (taxon[node] in kept)
        if node:
            orders[parent[node]].append((-weights[node] / sizes[node], order))
            sizes[parent[node]] += sizes[node]
            weights[parent[node]] += weights[node]
    return order


def _roots(run: Run) -> list[int]:
    held = run.forest.occurrences()
    most = max(held)
    return sorted(_densest_first(run), key=lambda taxon: int(8 * (1 - held[taxon] / most) + 0.2))


class _Progress:
    def __init__(self, run: Run) -> None:
        self.rootings = Rootings(run, Kit(_search, run.forest, run.weights, run.guide), _roots(run))
        self.effort = 200_000_000


def search_clades(run: Run) -> None:
    progress = run.state(_Progress)
    while not run.stop():
        progress.rootings.work(progress.effort, patience=3)
        progress.effort *= 3


METHODS = [Method("clades", search_clades, EXACT)]
