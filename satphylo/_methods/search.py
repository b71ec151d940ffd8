"""Branch and bound on grouped conflicts, with packing bounds, forced taxa and components."""

import math

from satphylo._checkers.check import conflict_size
from satphylo._methods.heuristic import pack
from satphylo._methods.lazy import examine
from satphylo._methods.programmes import room
from satphylo._methods.run import Run
from satphylo._native import Declined, kept_sets_bytes

_ENDLESS = 2**62
QUICK_EFFORT = 3_000_000  # a few hundredths of a second


def search_within(run: Run, effort: int, rounds: int) -> bool:
    """Search for some rounds of at most `effort` steps each. False if a round was cut short."""
    for _ in range(rounds):
        pack(run)
        run.exchange()
        if run.stop():
            break
        budget = run.total - run.target - 1
        finished, kept = run.pool.branch_and_bound(budget, effort, run.stop)
        if not finished:
            return False
        run.bound(-1 if kept is None else run.weight_of(kept))
        if kept is not None:
            examine(run, kept)
    return True


def search(run: Run) -> None:
    if run.warmed and suits_kept_sets(run) and not search_within(run, QUICK_EFFORT, 10):
        grow_kept_sets(run)
    elif not search_within(run, _ENDLESS, _ENDLESS):
        raise Declined("its search tree would be thousands of levels deep")


def kept_sets_steps(run: Run) -> float:
    """Return the steps that it takes to list the conflicts for `grow_kept_sets`, if they fit."""
    forest = run.forest
    if kept_sets_bytes(forest) > min(room(run) / 2, 1 << 30) or run.context.certify:
        return math.inf
    return sum(math.comb(len(forest[i]), conflict_size(forest)) for i in range(len(forest)))


def grow_kept_sets(run: Run) -> None:
    """The search turned round: branch on the taxa to keep, for when those are the few."""
    run.pool.grow_kept_sets(run.offer_tree, run.bound, run.stop)


def suits_kept_sets(run: Run) -> bool:
    return len(run.kept) <= min(run.forest.n_taxa / 2, 45) and kept_sets_steps(run) < 2e9
