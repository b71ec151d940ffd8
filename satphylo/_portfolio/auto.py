"""Chooses among the methods from cheap features. docs/methods.md gives the measurements."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from satphylo import _native
from satphylo._backends import make_backend
from satphylo._methods.heuristic import search_for_ever, warm_start
from satphylo._methods.lazy import enumerate_conflicts, solve_lazily
from satphylo._methods.programmes import is_agreement, many_trees_table, pair_table, room
from satphylo._methods.run import Run
from satphylo._methods.search import search_within
from satphylo._native import Declined

_QUICK_TABLE = 3e9
_SEARCH_EFFORT = 3_000_000


def _table_steps(run: Run) -> float:
    """Return about how many steps the many-tree DP takes, or infinity if it does not apply."""
    forest = run.forest
    if run.context.certify or not is_agreement(forest):
        return float("inf")
    if _native.many_trees_bytes(forest) > min(room(run) / 2, 1 << 31):
        return float("inf")
    n = forest.n_taxa
    return n * n * (n + 500) * (1 if forest.rooted else n / 4) * (1 if forest.n_binary() else 20)


def _on(name: str, run: Run) -> None:
    solve_lazily(run, make_backend(name, run.context.settings))


def _try(run: Run, name: str, method: Callable[[Run], object]) -> None:
    with suppress(Declined, MemoryError):
        run.attempt(name, method)


def choose(run: Run) -> None:
    forest, settings = run.forest, run.context.settings
    if len(forest) == 2 and is_agreement(forest) and not run.context.certify:
        _try(run, "dp", pair_table)
    steps = _table_steps(run)
    if steps < _QUICK_TABLE:
        _try(run, "dp", many_trees_table)
    run.attempt("heuristic", warm_start)
    if settings.complete:
        run.attempt("heuristic", enumerate_conflicts)
    _try(run, "search", partial(search_within, effort=_SEARCH_EFFORT, rounds=10))
    if run.stop():
        return

    from satphylo._methods.workers import race

    runners: dict[str, Callable[[Run], None]] = {"maxsat": partial(_on, "maxsat")}
    if steps < float("inf"):
        runners["dp"] = partial(many_trees_table, threads=max(settings.n_threads - 1, 1))
    runners["cpsat"] = partial(_on, "cpsat")
    while runners and not run.stop():
        now = {name: runners.pop(name) for name in list(runners)[: settings.n_threads]}
        spare = len(now) < settings.n_threads
        faults = race(run, now | ({"heuristic": search_for_ever} if spare else {}), spare)
        run.context.warnings += [f"{name} stopped early: {why}" for name, why in faults.items()]
    _try(run, "search", partial(search_within, effort=2**62, rounds=2**62))
