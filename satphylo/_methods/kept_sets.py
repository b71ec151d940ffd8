"""The search turned round: it branches on the taxa to keep, for when those are the few."""

import math

from satphylo._checkers.check import conflict_size
from satphylo._methods.lazy import prepare
from satphylo._methods.method import EXACT, Cost, Method, Outlook
from satphylo._methods.programmes import many_trees_seconds
from satphylo._methods.run import Run
from satphylo._native import kept_sets_bytes

# It closes plants-1kp, with 24 taxa kept and 4e8 quartets, in 16 s (docs/speed.md). The caps leave
# it about twice those taxa and five times those quartets.
_MOST_KEPT = 45
_MOST_STEPS = 2e9
_MOST_KEPT_BY_QUORUM = 15  # Where 32 of bootstrap-150 stay, MaxSAT is several times faster.
_STEPS_IN_SECOND = 1e8
_TREES_AT_ONCE = 50  # Under a quorum, vector instructions count this many trees in a step.
_LARGEST_TABLE = 1 << 30  # bytes


def _steps(run: Run) -> float:
    """Return the steps that it takes to list the conflicts, or infinity if it does not suit."""
    forest = run.forest
    most = _MOST_KEPT_BY_QUORUM if forest.dissent else _MOST_KEPT
    if not (run.warmed and run.few_kept) or len(run.kept) > most or run.context.certify:
        return math.inf
    if kept_sets_bytes(forest) > min(run.room / 2, _LARGEST_TABLE):
        return math.inf
    steps = sum(math.comb(len(forest[i]), conflict_size(forest)) for i in range(len(forest)))
    if forest.dissent:
        steps //= _TREES_AT_ONCE
    return steps if steps < _MOST_STEPS else math.inf


def suits_kept_sets(run: Run) -> bool:
    return _steps(run) < math.inf


def _cost(run: Run) -> Cost | None:
    """Where the many-tree DP applies, that serves the same instances better."""
    if (steps := _steps(run)) == math.inf or many_trees_seconds(run) < math.inf:
        return None
    return Cost(steps / _STEPS_IN_SECOND, Outlook.LIKELY)


def grow_kept_sets(run: Run) -> None:
    run.pool.grow_kept_sets(run.offer_tree, run.bound, run.stop)


METHODS = [
    Method(
        "search",
        grow_kept_sets,
        EXACT,
        takes_quorum=True,
        cost=_cost,
        prepare=prepare,
        selectable=False,
    )
]
