"""Plain SAT with a cardinality bound, tightened each time that a better answer is found."""

from pysat.formula import IDPool
from pysat.solvers import Solver

from satphylo._options.options import Settings
from satphylo.encodings import Model, Proposal
from satphylo.encodings._cnf import ClauseEncoder, at_most, kept_in


class CardinalitySearch:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def solve(self, model: Model) -> Proposal:
        total = sum(model.weights)
        if not model.n_seen:
            self._solver = Solver(name=self._settings["sat_engine"])
            self._pool = IDPool(start_from=len(model.weights) + 1)
            self._encoder = ClauseEncoder(self._pool.id)
            self._budget = total
        self._solver.append_formula(self._encoder.new_clauses(model))
        if (budget := total - model.floor - 1) < self._budget:
            self._budget = budget
            bound, self._pool.top = at_most(
                model.weights, budget, self._pool.top, self._settings["cardinality"]
            )
            self._solver.append_formula(bound)
        self._solver.set_phases(range(1, len(model.weights) + 1))
        if not self._solver.solve():
            return Proposal(None, model.floor)
        return Proposal(kept_in(self._solver.get_model() or [], len(model.weights)), total)
