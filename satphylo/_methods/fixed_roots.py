"""Answers for unrooted supertrees, from a search on the trees rooted as the best answer has them.

A rooted answer is an unrooted one too, and its check needs no search for rootings.
"""

from satphylo._methods.heuristic import search_once
from satphylo._methods.method import Cost, Gives, Method, Outlook
from satphylo._methods.pair_bound import bound_by_pairs
from satphylo._methods.run import Run
from satphylo._native import rooted_like

# On legumes-2228, a round of each kind takes about a second.
_CELLS_IN_ROUND = 20_000_000
_TURN = 8  # seconds
_MOST_COVERAGE = 0.5  # In fuller trees, one taxon roots nearly all, and the check is quick anyway.


def _rooted(run: Run) -> Run:
    assert run.tree is not None
    rooted = Run(run.context, rooted_like(run.forest, run.tree, run.stop), run.weights)
    rooted.warmed = True
    return rooted


def search_with_fixed_roots(run: Run) -> None:
    rooted = run.state(_rooted)

    def pass_on(*_: int) -> None:
        if rooted.tree is not None:
            run.offer_refined(rooted.tree.unrooted())

    rooted.deadline, rooted.listen, rooted.listener = run.deadline, run.listen, pass_on
    has_stalled = False
    while not (run.stop() or rooted.done):
        # The pairs' bound holds for these roots only, but it leads the search to good taxa.
        has_stalled = has_stalled or bound_by_pairs(rooted, _CELLS_IN_ROUND)
        search_once(rooted)


def _cost(run: Run) -> Cost | None:
    forest = run.forest
    if forest.rooted or not run.warmed or run.tree is None or run.coverage > _MOST_COVERAGE:
        return None
    if run.has_state(_rooted) and run.state(_rooted).done:
        return None
    return Cost(9, Outlook.LONG_SHOT, _TURN)


METHODS = [
    Method("heuristic", search_with_fixed_roots, Gives.ANSWERS, cost=_cost, selectable=False)
]
