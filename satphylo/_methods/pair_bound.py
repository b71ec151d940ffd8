"""A Lagrangian bound from the two-tree DP on each pair, and a search from the taxa it favours."""

import math

from satphylo._methods.heuristic import mend, warm_start
from satphylo._methods.kept_sets import suits_kept_sets
from satphylo._methods.method import Cost, Gives, Method, Outlook
from satphylo._methods.programmes import many_trees_seconds
from satphylo._methods.run import Run
from satphylo._native import PairBound

# It gives the bounds on legumes-2228 and birds-opentree in docs/speed.md, where MaxSAT stalls.
_SECONDS, _TURN = 10, 3
_CELLS_IN_ROUND, _BRIEF_SECONDS = 10_000_000, 0.5
_CELLS_FOR_NODE = 1000  # so that a round has a few steps, however large the trees
_WIDEST_GAP = 6  # taxa; a guess at the most that keeping one taxon costs the pairs
_MOST_HOLDERS = 200  # of a taxon, on average. With more, its pairs are too many for a few steps.


class _Progress:
    def __init__(self, run: Run) -> None:
        self.pairs = PairBound(run.forest, run.weights, run.stop)
        self.has_ended = False


def bound_by_pairs(run: Run, effort: int) -> bool:
    """Return whether the bound has stalled."""
    pairs = run.state(_Progress).pairs
    has_stalled = pairs.tighten(run.target, effort, run.bound, run.stop)
    mend(run, pairs.mostly_kept())
    return has_stalled


def rule_out_by_pairs(run: Run) -> None:
    run.state(_Progress).pairs.rule_out(run.target, run.ruled_out.add, run.stop)


def _until_stalled(run: Run) -> None:
    progress = run.state(_Progress)
    effort = max(_CELLS_IN_ROUND, _CELLS_FOR_NODE * run.forest.n_nodes())
    while not (progress.has_ended or run.stop()):
        progress.has_ended = bound_by_pairs(run, effort)
        gap = (run.upper - run.target) * run.forest.n_taxa / run.total
        if 0 < gap <= _WIDEST_GAP:
            rule_out_by_pairs(run)


def _briefly(run: Run) -> None:
    bound_by_pairs(run, _CELLS_IN_ROUND)


def _full_cost(run: Run) -> Cost | None:
    forest = run.forest
    if run.has_state(_Progress) and run.state(_Progress).has_ended:
        return None
    # Under mct, only pairs without a polytomy count.
    if not forest.agree and 2 * forest.n_binary() < len(forest):
        return None
    is_light = sum(forest.occurrences()) <= _MOST_HOLDERS * forest.n_taxa
    return Cost(_SECONDS, Outlook.SURE, _TURN) if is_light else None


def _brief_cost(run: Run) -> Cost | None:
    """One thread has no core to spare, so the bound gets a turn if only a solver would follow."""
    if run.threads > 1 or suits_kept_sets(run) or many_trees_seconds(run) < math.inf:
        return None
    return Cost(_BRIEF_SECONDS, Outlook.SURE)


_IN_FULL = Method(
    "pairs",
    work=_until_stalled,
    gives=Gives.ANSWERS | Gives.BOUNDS,
    cost=_full_cost,
    prepare=warm_start,
    selectable=False,
)
METHODS = [_IN_FULL, _IN_FULL._replace(work=_briefly, cost=_brief_cost)]
