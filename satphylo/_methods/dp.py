"""The dynamic programme that fits: for two trees, many trees, or a few overlapping ones."""

import math
from typing import TYPE_CHECKING

from satphylo import _native
from satphylo._methods.method import EXACT, Method
from satphylo._state.run import Run

if TYPE_CHECKING:
    from satphylo._methods.rootings import Rootings

_MOST_STEPS = 1e13  # about a day
# With its pruning, the many-tree DP gets through about this many of the steps counted below in a
# second. It is quickest on many of the instances in docs/comparison.md.
_STEPS_IN_SECOND = 3e9
_LARGEST_SHARED_TABLE = 1 << 31  # bytes, when other methods run beside it
_SECONDS_FOR_TAXON = 2e-6  # of two trees; the largest pairs in docs/speed.md take about this
_SECONDS_FOR_BYTE = 2e-9  # of the Pareto fronts' table in one rooting; fitted to influenza-b
_SECONDS_TO_START = 0.03  # threads, and the modules for them


def bitsets_seconds(run: Run) -> float:
    forest = run.forest
    if _native.many_trees_bytes(forest) > min(run.resources.room / 2, _LARGEST_SHARED_TABLE):
        return math.inf
    n = forest.n_taxa
    steps = n * n * (n + 500) * (1 if forest.rooted else n / 4)
    if not forest.n_binary():
        # The search for fans grows with the number of edges that the trees lack.
        steps *= 2 ** min((2 * n - forest.n_nodes() / len(forest)) / 1.5, 60)
    return steps / _STEPS_IN_SECOND


def pareto_seconds(run: Run) -> float:
    forest = run.forest
    if (size := _native.pareto_bytes(forest)) > run.resources.room / 2:
        return math.inf
    # Each rooting has one taxon fewer than the last.
    rootings = 2 if forest.rooted else 1 + forest.n_taxa / 3
    return _SECONDS_TO_START + size * _SECONDS_FOR_BYTE * rootings


def threads_for_bitsets(run: Run, n_tables: int = 1) -> int:
    return min(
        run.resources.threads,
        int(run.resources.room // (n_tables * _native.many_trees_bytes(run.forest))),
    )


def _estimate(run: Run) -> float:
    """The DP for overlapping trees has none: its table grows exponentially with the trees."""
    if not run.features.is_strict_agreement:
        return math.inf
    if len(run.forest) == 2:
        return run.forest.n_taxa * _SECONDS_FOR_TAXON
    return min(bitsets_seconds(run), pareto_seconds(run))


def is_easy(run: Run) -> bool:
    """Whether no other method is worth a try: there are two trees, or it takes under 0.1 s."""
    return (len(run.forest) == 2 and run.features.is_strict_agreement) or _estimate(run) <= 0.1


def is_on_fronts(run: Run) -> bool:
    return pareto_seconds(run) < bitsets_seconds(run)


def _refusal(run: Run) -> str | None:
    size, steps = 0.0, 0.0
    if not run.features.is_strict_agreement:
        cells, steps = _native.supertree_table_size(run.forest)
        size = 8 * cells
    elif len(run.forest) > 2 and not is_on_fronts(run):
        size = _native.many_trees_bytes(run.forest)
    if reason := run.resources.lacks_room(size):
        return reason
    return f"its table needs about {steps:.0e} steps" if steps > _MOST_STEPS else None


def _pair_table(run: Run) -> None:
    """MAST of two trees of any degree (Steel and Warnow 1993; Cole et al. 2001)."""
    # The DP for a rooted binary pair takes linear memory, and is quicker than asking how much.
    room = math.inf if run.features.is_rooted_binary_pair else run.resources.room
    kept = _native.mast_of_pair(run.forest, run.weights, room, run.stop)
    run.best.offer(kept)
    run.best.bound(run.weight_of(kept))


def _many_trees_table(run: Run) -> None:
    """MAST of many trees (Bryant 1997)."""
    threads = threads_for_bitsets(run)
    _native.mast_of_many(
        run.forest, run.weights, run.best.target, threads, run.best.offer, run.best.bound, run.stop
    )


def _rootings(run: Run) -> "Rootings":
    from satphylo._methods.rootings import Rootings, SharedSearch

    order = run.taxa if run.forest.rooted else run.guide.taxa()
    return Rootings(run, SharedSearch(_native.ParetoMast, run.forest, run.weights), order)


def fill_fronts(run: Run) -> None:
    """The same DP on Pareto fronts, for a few trees on thousands of taxa."""
    run.state(_rootings).work()


def _supertree_table(run: Run) -> None:
    """A few trees of small degree (Hoang and Sung 2008; Guillemot and Berry 2010)."""
    run.best.offer_tree(_native.best_supertree(run.forest, run.weights, run.stop))
    run.best.bound(run.best.weight)


def _dynamic_programme(run: Run) -> None:
    if not run.features.is_strict_agreement:
        _supertree_table(run)
    elif len(run.forest) == 2:
        _pair_table(run)
    elif is_on_fronts(run):
        fill_fronts(run)
    else:
        _many_trees_table(run)


DP = Method("dp", _dynamic_programme, EXACT, refusal=_refusal, estimate=_estimate)
METHODS = [DP]
