"""Picks the dynamic programme that fits: two trees, many trees, or a few overlapping ones."""

from satphylo import _native
from satphylo._memory import megabytes
from satphylo._methods.run import Run
from satphylo._native import Declined, Forest

_MOST_STEPS = 1e13  # about a day


def is_agreement(forest: Forest) -> bool:
    """Whether this is MAST on the same taxa. On binary trees, so is MCT."""
    return forest.same_taxa() and (forest.agree or forest.n_binary() == len(forest))


def room(run: Run) -> float:
    """Return the bytes that a table may take."""
    if run.context.settings.memory_limit is None:
        return run.context.memory
    return max(run.context.memory - _native.peak_memory(), 0)


def _require_room(run: Run, size: float) -> None:
    if size > room(run):
        raise Declined(f"its table needs {megabytes(size)}, and {megabytes(room(run))} are free")


def pair_table(run: Run) -> None:
    """MAST of two trees of any degree (Steel and Warnow 1993; Cole et al. 2001)."""
    kept = _native.mast_of_pair(run.forest, run.weights, room(run), run.stop)
    run.offer(kept)
    run.bound(run.weight_of(kept))


def many_trees_table(run: Run, threads: int | None = None) -> None:
    """MAST of many trees (Bryant 1997)."""
    size = _native.many_trees_bytes(run.forest)
    _require_room(run, size)
    threads = min(threads or run.context.settings.n_threads, int(room(run) // size))
    _native.mast_of_many(
        run.forest, run.weights, run.target, threads, run.offer, run.bound, run.stop
    )


def supertree_table(run: Run) -> None:
    """A few trees of small degree (Hoang and Sung 2008; Guillemot and Berry 2010)."""
    cells, steps = _native.supertree_table_size(run.forest)
    if steps > _MOST_STEPS and 8 * cells <= room(run):
        raise Declined(f"its table needs about {steps:.0e} steps")
    _require_room(run, 8 * cells)
    run.offer_tree(_native.best_supertree(run.forest, run.weights, run.stop))
    run.bound(run.weight)


def dynamic_programme(run: Run) -> None:
    if not is_agreement(run.forest):
        supertree_table(run)
    elif len(run.forest) == 2:
        pair_table(run)
    else:
        many_trees_table(run)
