"""What each value of --method does with one piece of an instance."""

from collections.abc import Callable
from functools import partial

from satphylo._backends import BACKENDS, make_backend
from satphylo._methods.approximation import approximate
from satphylo._methods.heuristic import heuristic, warm_start
from satphylo._methods.lazy import prepare, solve_lazily
from satphylo._methods.programmes import dynamic_programme
from satphylo._methods.run import Run
from satphylo._methods.search import search
from satphylo._native import Declined
from satphylo._portfolio.auto import choose

INEXACT = {"approx", "heuristic"}
# The published algorithms whose bounds and ratios are stated for whole trees.
UNDIVIDED = {"approx", "fpt", "triples"}
# These prove their bounds without leaving conflicts that a certificate could hold.
WITHOUT_CONFLICTS = {"dp", "fpt", "triples"}


def _built_in_backend(name: str, run: Run) -> None:
    from satphylo._methods.workers import race

    prepare(run)
    if not run.done:
        backend = make_backend(name, run.context.settings)
        if faults := race(run, {name: partial(solve_lazily, backend=backend)}):
            run.context.warnings.append(f"{name} stopped early: {faults[name]}")


def _outside_backend(run: Run) -> None:
    from satphylo._methods.outside import Guarded

    prepare(run)
    assert run.context.settings.backend is not None
    solve_lazily(run, Guarded(run.context.settings.backend))


def _search(run: Run) -> None:
    prepare(run)
    search(run)


def _hitting_set(run: Run) -> None:
    from satphylo._methods.hitting_set import through_hitting_set

    if run.context.warm_start:
        warm_start(run)
    through_hitting_set(run)


def _search_tree(run: Run) -> None:
    from satphylo._methods.search_tree import search_tree

    search_tree(run)


def _triples(run: Run) -> None:
    from satphylo._methods.triples import search_triples

    search_triples(run)


def _merge(run: Run) -> None:
    if not run.forest.same_taxa():
        raise Declined("it needs each taxon to be in one tree or in all")
    choose(run)


METHODS: dict[str, Callable[[Run], None]] = {
    "auto": choose,
    "dp": dynamic_programme,
    "search": _search,
    "approx": approximate,
    "heuristic": heuristic,
    "fpt": _search_tree,
    "hitting-set": _hitting_set,
    "triples": _triples,
    "merge": _merge,
    "backend": _outside_backend,
} | {name: partial(_built_in_backend, name) for name in BACKENDS}
