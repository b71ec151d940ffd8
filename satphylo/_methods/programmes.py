"""The dynamic programme that fits: for two trees, many trees, or a few overlapping ones."""

import math

from satphylo import _native
from satphylo._methods.method import EXACT, QUICK_SECONDS, Cost, Method, Outlook
from satphylo._methods.pareto import fill_fronts, pareto_seconds
from satphylo._methods.run import Run
from satphylo._native import Forest

_MOST_STEPS = 1e13  # about a day
# With its pruning, the many-tree DP gets through about this many of the steps counted below in a
# second. It is quickest on many of the instances in docs/comparison.md.
_STEPS_IN_SECOND = 3e9
_LARGEST_SHARED_TABLE = 1 << 31  # bytes, when other methods run beside it
_TURN = 60  # seconds
_SECONDS_FOR_TAXON = 2e-6  # of two trees; the largest pairs in docs/speed.md take about this


def is_agreement(forest: Forest) -> bool:
    """Whether this is MAST on the same taxa. On binary trees, so is MCT."""
    return forest.same_taxa() and (forest.agree or forest.n_binary() == len(forest))


def has_binary_backbone(forest: Forest) -> bool:
    """Whether this is strict MAST with a binary tree, which the many-tree DP solves best."""
    return not forest.dissent and is_agreement(forest) and forest.n_binary() > 0


def gains_by_dividing(forest: Forest) -> bool:
    """The DP for two rooted binary trees is as fast as the division at common clusters."""
    return not (len(forest) == 2 and forest.rooted and forest.n_binary() == 2)


def bitsets_seconds(run: Run) -> float:
    forest = run.forest
    if _native.many_trees_bytes(forest) > min(run.room / 2, _LARGEST_SHARED_TABLE):
        return math.inf
    n = forest.n_taxa
    steps = n * n * (n + 500) * (1 if forest.rooted else n / 4)
    if not forest.n_binary():
        # The search for fans grows with the number of edges that the trees lack.
        steps *= 2 ** min((2 * n - forest.n_nodes() / len(forest)) / 1.5, 60)
    return steps / _STEPS_IN_SECOND


def threads_for_bitsets(run: Run, n_tables: int = 1) -> int:
    return min(run.threads, int(run.room // (n_tables * _native.many_trees_bytes(run.forest))))


def many_trees_seconds(run: Run) -> float:
    """Return about how long the many-tree DP takes, or infinity if it does not apply."""
    if run.forest.dissent or not is_agreement(run.forest):
        return math.inf
    return min(bitsets_seconds(run), pareto_seconds(run))


def _is_on_fronts(run: Run) -> bool:
    return pareto_seconds(run) < bitsets_seconds(run)


def _cost(run: Run) -> Cost | None:
    if len(run.forest) == 2 and is_agreement(run.forest):
        # Nothing rivals it on two trees, so it always counts as quick.
        return Cost(min(run.forest.n_taxa * _SECONDS_FOR_TAXON, QUICK_SECONDS), Outlook.SURE)
    if (seconds := many_trees_seconds(run)) == math.inf:
        return None
    return Cost(seconds, Outlook.SURE, _TURN if _is_on_fronts(run) else math.inf)


def _refusal(run: Run) -> str | None:
    size, steps = 0.0, 0.0
    if not is_agreement(run.forest):
        cells, steps = _native.supertree_table_size(run.forest)
        size = 8 * cells
    elif len(run.forest) > 2 and not _is_on_fronts(run):
        size = _native.many_trees_bytes(run.forest)
    if reason := run.lacks_room(size):
        return reason
    return f"its table needs about {steps:.0e} steps" if steps > _MOST_STEPS else None


def _pair_table(run: Run) -> None:
    """MAST of two trees of any degree (Steel and Warnow 1993; Cole et al. 2001)."""
    kept = _native.mast_of_pair(run.forest, run.weights, run.room, run.stop)
    run.offer(kept)
    run.bound(run.weight_of(kept))


def _many_trees_table(run: Run) -> None:
    """MAST of many trees (Bryant 1997)."""
    threads = threads_for_bitsets(run)
    _native.mast_of_many(
        run.forest, run.weights, run.target, threads, run.offer, run.bound, run.stop
    )


def _supertree_table(run: Run) -> None:
    """A few trees of small degree (Hoang and Sung 2008; Guillemot and Berry 2010)."""
    run.offer_tree(_native.best_supertree(run.forest, run.weights, run.stop))
    run.bound(run.weight)


def _dynamic_programme(run: Run) -> None:
    if not is_agreement(run.forest):
        _supertree_table(run)
    elif len(run.forest) == 2:
        _pair_table(run)
    elif _is_on_fronts(run):
        fill_fronts(run)
    else:
        _many_trees_table(run)


METHODS = [
    Method(
        "dp",
        work=_dynamic_programme,
        gives=EXACT,
        refusal=_refusal,
        cost=_cost,
        divides=gains_by_dividing,
        may_use_tables=True,
    )
]
