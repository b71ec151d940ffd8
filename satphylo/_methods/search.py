"""Branch and bound on grouped conflicts, with packing bounds, forced taxa and components."""

from satphylo._methods.heuristic import pack
from satphylo._methods.lazy import examine
from satphylo._methods.run import Run
from satphylo._native import Declined

_ENDLESS = 2**62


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
    if not search_within(run, _ENDLESS, _ENDLESS):
        raise Declined("its search tree would be thousands of levels deep")
