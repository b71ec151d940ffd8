"""The lazy loop on each built-in backend, and on a user's own."""

from __future__ import annotations

import math
from functools import partial
from operator import index
from typing import TYPE_CHECKING

from satphylo._backends import BACKENDS, make_backend
from satphylo._methods.lazy import prepare, solve_lazily
from satphylo._methods.method import EXACT, QUICK_SECONDS, Cost, Gives, Method, Outlook
from satphylo._methods.run import Run
from satphylo._native import Declined

if TYPE_CHECKING:  # An easy instance needs no model, and should not wait for it to load.
    from satphylo.encodings import Backend, Model, Proposal

# Where 20 trees each hold 30% of 200 taxa, CP-SAT closed four of five seeds within 4 s, and MaxSAT
# one. Where the caps should lie beyond that has not been measured.
_MOST_FOR_CPSAT, _MOST_COVERAGE = 500, 0.5
_MOST_CORES = 2000  # An estimate. RC2 needs about one for each taxon removed.
_TURN = 4  # seconds


def _maxsat_cost(run: Run) -> Cost:
    """It lowers its bound from n one core at a time, which is the wrong end if few taxa stay.

    Otherwise it is the solver that settles the most instances in docs/comparison.md.
    """
    is_far = run.few_kept or run.forest.n_taxa - len(run.kept) > _MOST_CORES
    turn = _TURN if is_far and not run.forest.dissent else math.inf
    return Cost(1e6 if run.few_kept else QUICK_SECONDS, Outlook.LIKELY, turn)


def _cpsat_cost(run: Run) -> Cost:
    # Under a quorum, good answers are hard to come by, so the spare core keeps to the search.
    is_promising = run.forest.n_taxa <= _MOST_FOR_CPSAT and not run.forest.dissent
    return Cost(60 if is_promising else 1e8, Outlook.LONG_SHOT)


def _early_cpsat_cost(run: Run) -> Cost | None:
    """It is the first that a spare core tries."""
    is_sparse = run.coverage < _MOST_COVERAGE and not run.forest.dissent
    is_promising = is_sparse and run.forest.n_taxa <= _MOST_FOR_CPSAT and not run.few_kept
    return Cost(0.5, Outlook.LONG_SHOT, _TURN / 2) if is_promising else None


def _solve_on(name: str, run: Run) -> None:
    solve_lazily(run, make_backend(name, run.context.settings | {"threads": run.threads}))


def _on_backend(name: str) -> Method:
    method = Method(
        name,
        work=partial(_solve_on, name),
        gives=EXACT | Gives.CONFLICTS,
        takes_quorum=True,
        prepare=prepare,
        isolated=(BACKENDS[name].module,),
    )
    return method._replace(cost=_COSTS[name]) if name in _COSTS else method


_COSTS = {"maxsat": _maxsat_cost, "cpsat": _cpsat_cost}
METHODS = [
    *map(_on_backend, BACKENDS),
    _on_backend("cpsat")._replace(
        gives=Gives.ANSWERS | Gives.BOUNDS | Gives.CONFLICTS,
        cost=_early_cpsat_cost,
        selectable=False,
    ),
]


class _Guarded:
    """A user's backend, whose answers are checked but whose bounds must be trusted."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def solve(self, model: Model) -> Proposal:
        from satphylo.encodings import Proposal

        proposal = self._backend.solve(model)
        try:
            upper = index(proposal.upper_bound)
            kept = None if proposal.kept is None else sorted(set(map(index, proposal.kept)))
        except (AttributeError, TypeError):
            raise Declined("it must return a Proposal of whole numbers") from None
        if kept and not 0 <= kept[0] <= kept[-1] < len(model.weights):
            raise Declined("it proposed a taxon that the model does not have")
        if kept and sum(model.weights[taxon] for taxon in kept) > max(upper, model.floor):
            raise Declined("it proposed a set that weighs more than its own bound")
        return Proposal(kept, upper)


def on_own_backend(backend: Backend) -> Method:
    """It runs in the caller's process, so it is never pickled."""
    work = partial(solve_lazily, backend=_Guarded(backend))
    return Method(
        type(backend).__name__, work, EXACT | Gives.CONFLICTS, takes_quorum=True, prepare=prepare
    )
