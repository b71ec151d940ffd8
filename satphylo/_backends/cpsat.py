"""OR-Tools' CP-SAT on the clauses, minimising the removed weight."""

import math

from ortools.sat.python import cp_model

from satphylo._backends import BACKENDS
from satphylo._native import Declined
from satphylo._options.options import Settings
from satphylo._system.limits import n_threads
from satphylo.encodings import Model, Proposal
from satphylo.encodings._cnf import ClauseEncoder


class CpSat:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def _variable(self) -> int:
        self._variables.append(self._programme.new_bool_var(""))
        return len(self._variables)

    def solve(self, model: Model) -> Proposal:
        if not model.n_seen:
            self._programme = cp_model.CpModel()
            self._variables = [self._programme.new_bool_var("") for _ in model.weights]
            self._encoder = ClauseEncoder(self._variable)
        programme, variables, total = self._programme, self._variables, sum(model.weights)
        for clause in self._encoder.new_clauses(model):
            programme.add_bool_or(
                [variables[x - 1] if x > 0 else ~variables[-x - 1] for x in clause]
            )
        involved = sorted({taxon for group in model.groups for taxon in group})
        if sum(model.weights[taxon] for taxon in involved) > BACKENDS["cpsat"].heaviest:
            raise Declined("CP-SAT reports bounds as floats, which cannot hold these weights")
        removed = cp_model.LinearExpr.weighted_sum(
            [~variables[taxon] for taxon in involved], [model.weights[taxon] for taxon in involved]
        )
        # No constraint asks it to beat the floor, since its cores would then hardly move the bound.
        programme.minimize(removed)

        def upper(least_removed: float) -> int:
            return total - math.ceil(least_removed - 0.5)

        solver = cp_model.CpSolver()
        solver.best_bound_callback = lambda bound: model.report_bound(upper(bound))
        parameters = solver.parameters
        parameters.num_workers = n_threads(self._settings["threads"])
        parameters.random_seed = self._settings["seed"] % 2**31
        parameters.max_time_in_seconds = model.seconds
        parameters.catch_sigint_signal = False
        parameters.optimize_with_core = True
        parameters.subsolvers.extend(["core", "default_lp", "max_lp", "quick_restart_no_lp"])
        parameters.linearization_level = 0
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        status = solver.solve(programme)
        if status == cp_model.UNKNOWN:
            return Proposal(None, total)  # The response's bound is not set in this case.
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise Declined(f"CP-SAT ended with {solver.status_name(status)}")
        gone = {taxon for taxon in involved if not solver.boolean_value(variables[taxon])}
        kept = [taxon for taxon in range(len(model.weights)) if taxon not in gone]
        return Proposal(kept, upper(solver.best_objective_bound))
