"""A Lagrangian bound from the two-tree DP on each pair, and a search from the taxa it favours."""

import math
from functools import partial

from satphylo import _native
from satphylo._methods.heuristic import mend
from satphylo._methods.kept_sets import suits_kept_sets
from satphylo._methods.lazy import prepare
from satphylo._methods.method import Cost, Gives, Method, Outlook
from satphylo._methods.programmes import many_trees_seconds
from satphylo._methods.run import Run

# It gives the bound on legumes-2228 in docs/speed.md, where MaxSAT stalls.
_CELLS_IN_SECOND = 20_000_000
_SECONDS, _BRIEF_SECONDS = 10, 0.5
_MOST_TREES = 200  # With more, there are too many pairs for even a few steps.


def bound_by_pairs(run: Run, effort: int) -> None:
    start = _native.bound_by_pairs(run.forest, run.weights, run.target, effort, run.bound, run.stop)
    mend(run, start)


def _full_cost(run: Run) -> Cost | None:
    return Cost(_SECONDS, Outlook.SURE) if len(run.forest) <= _MOST_TREES else None


def _brief_cost(run: Run) -> Cost | None:
    """One thread has no core to spare, so the bound gets a turn if only a solver would follow."""
    if run.threads > 1 or suits_kept_sets(run) or many_trees_seconds(run) < math.inf:
        return None
    return Cost(_BRIEF_SECONDS, Outlook.SURE)


METHODS = [
    Method(
        "pairs",
        work=partial(bound_by_pairs, effort=int(seconds * _CELLS_IN_SECOND)),
        gives=Gives.ANSWERS | Gives.BOUNDS,
        cost=cost,
        prepare=prepare,
        selectable=False,
    )
    for seconds, cost in ((_SECONDS, _full_cost), (_BRIEF_SECONDS, _brief_cost))
]
