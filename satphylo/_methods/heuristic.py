"""Answers without proof: greedy removal, then putting taxa back and a local search."""

from contextlib import suppress

from satphylo import _native
from satphylo._methods.approximation import approximate
from satphylo._methods.run import Run
from satphylo._native import Stopped


def typical_effort(run: Run) -> int:
    """Return a number of steps that takes about as long as a few checks of every tree."""
    return 20_000 + 20 * run.forest.n_taxa * min(run.forest.n_taxa, 500)


def _remove_greedily(run: Run) -> None:
    """This has no answer until it ends. If it is slow, it pauses for the approximation's."""
    late = 0.9 * run.clock.left

    def stop() -> bool:
        nonlocal late
        if (left := run.clock.left) < late:
            late = 0
            with suppress(Stopped):
                approximate(run, lambda: run.stop() or run.clock.left < left / 2)
        return run.stop()

    run.offer_tree(run.pool.remove_greedily(run.taxa, stop))


def warm_start(run: Run) -> None:
    """Give an exact method its first answer and its first conflicts."""
    if run.warmed:
        return
    _remove_greedily(run)
    run.warmed = True
    if not run.done:
        run.pool.search_locally(run.kept, typical_effort(run), run.offer_tree, run.stop)


def pack(run: Run) -> None:
    """Bound the answer by sharing out the taxa's weights among the known conflicts."""
    run.bound(run.total - run.pool.packing_bound())


def bound_by_pairs(run: Run, effort: int) -> None:
    """Bound agreement by the two-tree DP, and search from the taxa that the pairs favour."""
    start = _native.bound_by_pairs(run.forest, run.weights, run.target, effort, run.bound, run.stop)
    run.pool.search_locally(start, typical_effort(run), run.offer_tree, run.stop)


def heuristic(run: Run) -> None:
    """Search until a round twice as long as the last brings nothing."""
    warm_start(run)
    effort, before = 5 * typical_effort(run), -1
    while before < run.weight and not run.stop():
        pack(run)
        before = run.weight
        run.pool.search_locally(None, effort, run.offer_tree, run.stop)
        effort *= 2
    pack(run)


def search_for_ever(run: Run) -> None:
    """The local search as one runner of a race."""
    warm_start(run)
    while not run.stop():
        run.exchange()
        run.pool.search_locally(None, 10 * typical_effort(run), run.offer_tree, run.stop)
