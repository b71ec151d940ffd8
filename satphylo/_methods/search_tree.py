"""Bounded search trees: some taxon of each conflict must go, so try each in turn.

On the same taxa that takes O(3^p k n), and unrooted trees are rooted at p + 1 taxa (Berry and
Nicolas 2006). On overlapping rooted binary trees it takes O((2k)^p k n^2) (Guillemot and Berry
2010).
"""

import math
from collections.abc import Callable, Iterator

from satphylo import _native
from satphylo._checkers.check import check, star
from satphylo._methods.method import EXACT, Method, Takes
from satphylo._native import Forest, Stopped, Tree
from satphylo._state.run import Run

TreeOrConflict = Callable[[list[int]], tuple[Tree | None, list[int]]]
Start = tuple[TreeOrConflict, frozenset[int]]  # a test, and the taxa that are removed at the start


def deepen(run: Run, starts: Callable[[], Iterator[Start]]) -> None:
    """Search with a growing budget of removed weight, so that the first tree found is the best."""
    # A decision question needs only its own budget.
    budget: float = run.features.total - run.best.goal
    while not run.best.done:
        excess = math.inf  # the least weight that the budget cut off
        for test, removed in starts():
            if (spent := run.weight_of(list(removed))) > budget:
                excess = min(excess, spent)
                break
            todo = [(removed, spent)]
            while todo:
                if run.stop():
                    raise Stopped("stopped")
                removed, spent = todo.pop()
                run.context.nodes += 1
                tree, conflict = test([taxon for taxon in run.taxa if taxon not in removed])
                if tree is not None:
                    run.best.offer_tree(tree)
                    return
                for taxon in conflict:
                    if (cost := spent + run.weights[taxon]) <= budget:
                        todo.append((removed | {taxon}, cost))
                    else:
                        excess = min(excess, cost)
        budget = excess
        run.best.bound(run.features.total - int(budget))


def _rootings(run: Run) -> Iterator[Start]:
    """Taxon i is the root once the earlier ones are removed. The budget ends this after p + 1."""
    forest = run.forest
    for root in run.taxa:
        trees = [forest[i].hang_from(root) for i in range(len(forest))]
        hung = Forest(trees, forest.n_taxa, True, forest.agree)

        def test(kept: list[int], hung: Forest = hung) -> tuple[Tree | None, list[int]]:
            tree, conflict, _ = check(hung, kept)
            if tree is None:
                return None, conflict
            return star(kept[:1]).merge_into(tree, True).unrooted(), []

        yield test, frozenset(range(root))


def search_tree(run: Run) -> None:
    forest, same_taxa = run.forest, run.forest.same_taxa()

    def test(kept: list[int]) -> tuple[Tree | None, list[int]]:
        if forest.rooted and not same_taxa:
            return _native.build(forest, kept, run.stop)
        return check(forest, kept, run.stop)[:2]

    if same_taxa and not forest.rooted:
        deepen(run, lambda: _rootings(run))
    else:
        deepen(run, lambda: iter([(test, frozenset[int]())]))


# Its bounds on the time are stated for whole trees.
METHODS = [Method("fpt", search_tree, EXACT, Takes.WHOLE_TREES)]
