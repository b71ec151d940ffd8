"""Plain SAT with a cardinality bound, tightened each time that a better answer is found."""

from pysat.card import CardEnc, EncType
from pysat.formula import IDPool
from pysat.solvers import Solver

from satphylo._native import Declined
from satphylo._settings import Settings
from satphylo.encodings import Model, Proposal
from satphylo.encodings._cnf import ClauseEncoder, kept_in


def at_most(model: Model, budget: int, pool: IDPool, encoding: str) -> list[list[int]]:
    """Return clauses that remove at most `budget`. A taxon counts once for each unit of weight."""
    light = [(taxon, weight) for taxon, weight in enumerate(model.weights) if weight <= budget]
    clauses = [[taxon + 1] for taxon, weight in enumerate(model.weights) if weight > budget]
    units = sum(weight for _, weight in light)
    if units <= budget:
        return clauses
    if units * (units if encoding == "totalizer" else budget) > 3e7:
        raise Declined(f"a bound of {budget:,} on a weight of {units:,} takes too many clauses")
    removals = [-taxon - 1 for taxon, weight in light for _ in range(weight)]
    bound = CardEnc.atmost(removals, budget, top_id=pool.top, encoding=getattr(EncType, encoding))
    pool.top = max(pool.top, bound.nv)
    return [*clauses, *bound.clauses]


class CardinalitySearch:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def solve(self, model: Model) -> Proposal:
        total = sum(model.weights)
        if not model.n_seen:
            self._solver = Solver(name=self._settings.sat_engine)
            self._pool = IDPool(start_from=len(model.weights) + 1)
            self._encoder = ClauseEncoder(self._pool.id)
            self._budget = total
        self._solver.append_formula(self._encoder.new_clauses(model))
        if (budget := total - model.floor - 1) < self._budget:
            self._budget = budget
            self._solver.append_formula(at_most(model, budget, self._pool, self._settings.cardinality))
        self._solver.set_phases(range(1, len(model.weights) + 1))
        if not self._solver.solve():
            return Proposal(None, model.floor)
        return Proposal(kept_in(self._solver.get_model() or [], len(model.weights)), total)
