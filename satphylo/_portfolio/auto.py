"""Chooses among the methods from cheap features. docs/comparison.md gives the measurements."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from satphylo import _native
from satphylo._backends import make_backend
from satphylo._methods.heuristic import bound_by_pairs, heuristic, search_for_ever, typical_effort
from satphylo._methods.lazy import prepare, solve_lazily
from satphylo._methods.programmes import is_agreement, many_trees_table, pair_table, room
from satphylo._methods.run import Run
from satphylo._methods.search import (
    QUICK_EFFORT,
    grow_kept_sets,
    search,
    search_within,
    suits_kept_sets,
)
from satphylo._native import Declined

_QUICK_TABLE = 3e9
_PAIRS_EFFORT = 200_000_000  # about ten seconds
_MOST_FOR_PAIRS = 200
_MOST_FOR_CPSAT = 500  # taxa; on more, the spare core does more good in the local search
_HEAD_START = 1.5  # seconds


def _table_steps(run: Run) -> float:
    """Return about how many steps the many-tree DP takes, or infinity if it does not apply."""
    forest = run.forest
    if run.context.certify or not is_agreement(forest):
        return math.inf
    if _native.many_trees_bytes(forest) > min(room(run) / 2, 1 << 31):
        return math.inf
    n = forest.n_taxa
    steps = n * n * (n + 500) * (1 if forest.rooted else n / 4)
    if forest.n_binary():
        return steps
    # The search for fans grows with the number of edges that the trees lack.
    return steps * 2 ** min((2 * n - forest.n_nodes() / len(forest)) / 1.5, 60)


def _on_cpsat(run: Run) -> None:
    solve_lazily(run, make_backend("cpsat", run.context.settings))


def _try(run: Run, name: str, method: Callable[[Run], object]) -> None:
    with suppress(Declined, MemoryError):
        run.attempt(name, method)


def _all_the_rest(run: Run) -> None:
    """What runs beside MaxSAT when no second exact method suits: answers, bounds, and CP-SAT."""
    # Two busy cores often share one core's speed, so MaxSAT first gets a chance to finish alone.
    time.sleep(min(_HEAD_START, run.clock.left / 5))
    # A better answer shrinks the model, and a few rounds of search cost less than the pairs do.
    run.pool.search_locally(None, 10 * typical_effort(run), run.offer_tree, run.stop)
    if not run.context.certify and len(run.forest) <= _MOST_FOR_PAIRS:
        _try(run, "pairs", partial(bound_by_pairs, effort=_PAIRS_EFFORT))
    if run.forest.n_taxa <= _MOST_FOR_CPSAT:
        run.attempt("heuristic", heuristic)
        spare = max(run.context.settings.n_threads - 2, 1)
        backend = make_backend("cpsat", replace(run.context.settings, threads=spare))
        _try(run, "cpsat", partial(solve_lazily, backend=backend))
    run.method = "heuristic"
    search_for_ever(run)


def _runners(run: Run, table_steps: float) -> dict[str, Callable[[Run], None]]:
    """Return the exact methods that may finish, the likeliest first."""
    runners: dict[str, Callable[[Run], None]] = {}
    few_kept = 2 * len(run.kept) <= run.forest.n_taxa
    table = partial(many_trees_table, threads=max(run.context.settings.n_threads - 1, 1))
    if table_steps < math.inf and few_kept:
        runners["dp"] = table
    elif suits_kept_sets(run):
        runners["search"] = grow_kept_sets
    # Made before the fork, so that each piece of an instance does not import PySAT anew.
    runners["maxsat"] = partial(solve_lazily, backend=make_backend("maxsat", run.context.settings))
    if table_steps < math.inf:
        runners["dp"] = table
    return runners


def choose(run: Run) -> None:
    forest, settings = run.forest, run.context.settings
    if len(forest) == 2 and is_agreement(forest) and not run.context.certify:
        _try(run, "dp", pair_table)
    steps = _table_steps(run)
    if steps < _QUICK_TABLE:
        _try(run, "dp", many_trees_table)
    run.attempt("heuristic", prepare)
    # MaxSAT's fixed cost grows with the taxa, so a search is worth trying for longer.
    effort = QUICK_EFFORT * min(1 + forest.n_taxa // 300, 20)
    _try(run, "search", partial(search_within, effort=effort, rounds=10))
    if run.stop():
        return

    from satphylo._methods.workers import race

    # Those that a thread is left for run now, and the others only if these fail.
    waiting = _runners(run, steps)
    if settings.n_threads == 1 and list(waiting) == ["maxsat"] and not run.context.certify:
        _try(run, "pairs", partial(bound_by_pairs, effort=_PAIRS_EFFORT // 20))
    waiting["cpsat"] = _on_cpsat
    while waiting and not run.stop():
        names = list(waiting)[: min(settings.n_threads, max(len(waiting) - 1, 1))]
        runners = {name: waiting.pop(name) for name in names}
        helper = {"heuristic": _all_the_rest} if len(runners) < settings.n_threads else {}
        faults = race(run, runners | helper, len(helper))
        run.context.warnings += [f"{name} stopped early: {why}" for name, why in faults.items()]
    _try(run, "search", search)
