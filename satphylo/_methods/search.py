"""Branch and bound on grouped conflicts, with packing bounds, forced taxa and components."""

from satphylo._methods.heuristic import pack
from satphylo._methods.kept_sets import grow_kept_sets, suits_kept_sets
from satphylo._methods.lazy import examine, prepare
from satphylo._methods.method import EXACT, Cost, Gives, Method, Outlook
from satphylo._methods.run import Run
from satphylo._native import Declined

_ENDLESS = 2**62
# This takes a few hundredths of a second. The search is quickest on many of the instances in
# docs/comparison.md, so it is tried before any solver starts.
_QUICK_EFFORT, _QUICK_ROUNDS, _QUICK_SECONDS = 3_000_000, 10, 0.05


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


def _search(run: Run) -> None:
    if suits_kept_sets(run) and not search_within(run, _QUICK_EFFORT, _QUICK_ROUNDS):
        grow_kept_sets(run)
    elif not search_within(run, _ENDLESS, _ENDLESS):
        raise Declined("its search tree would be thousands of levels deep")


def _search_briefly(run: Run) -> None:
    # A solver's fixed cost grows with the taxa, so a search is worth trying for longer.
    search_within(run, _QUICK_EFFORT * min(1 + run.forest.n_taxa // 300, 20), _QUICK_ROUNDS)


METHODS = [
    # It needs no process, so it is still there when every solver has failed.
    Method(
        "search",
        work=_search,
        gives=EXACT | Gives.CONFLICTS,
        cost=lambda _: Cost(1e9, Outlook.LONG_SHOT),
        takes_quorum=True,
        prepare=prepare,
    ),
    Method(
        "search",
        work=_search_briefly,
        gives=Gives.ANSWERS | Gives.BOUNDS | Gives.CONFLICTS,
        cost=lambda _: Cost(_QUICK_SECONDS, Outlook.SURE),
        takes_quorum=True,
        prepare=prepare,
        selectable=False,
    ),
]
