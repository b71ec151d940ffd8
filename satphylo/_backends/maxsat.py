"""Core-guided MaxSAT with PySAT's RC2, kept warm from one round of conflicts to the next."""

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from satphylo._settings import Settings
from satphylo.encodings import Model, Proposal
from satphylo.encodings._cnf import ClauseEncoder, kept_in


class CoreGuided:
    def __init__(self, settings: Settings) -> None:
        self._engine = settings.sat_engine

    def _start(self, model: Model) -> None:
        formula = WCNF()
        for taxon, weight in enumerate(model.weights):
            formula.append([taxon + 1], weight=weight)
        self._rc2 = RC2(formula, solver=self._engine, exhaust=True, minz=True)
        self._encoder = ClauseEncoder(self._rc2.pool.id)

    def solve(self, model: Model) -> Proposal:
        if not model.n_seen:
            self._start(model)
        rc2, total = self._rc2, sum(model.weights)
        rc2.oracle.append_formula(self._encoder.new_clauses(model))
        # RC2's own loop neither reports its cost nor stops at the floor. Its stratified form
        # hardens soft clauses, which later conflicts would make wrong, so the strata are here.
        least = max(rc2.wght.values(), default=0) // 8
        while total - rc2.cost > model.floor:
            soft = rc2.sels + rc2.sums
            assumed = [literal for literal in soft if rc2.wght[literal] > least]
            if not rc2.oracle.solve(assumptions=assumed):
                rc2.get_core()
                if not rc2.core:
                    break
                rc2.process_core()
                model.report_bound(total - rc2.cost)
            elif len(assumed) < len(soft):
                least = max(w for literal in soft if (w := rc2.wght[literal]) <= least) // 8
            else:
                kept = kept_in(rc2.oracle.get_model() or [], len(model.weights))
                return Proposal(kept, total - rc2.cost)
        return Proposal(None, model.floor)
