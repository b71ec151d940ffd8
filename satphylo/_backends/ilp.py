"""An integer programme on OR-Tools' SCIP or HiGHS. A variable is 1 if its group is removed."""

import math
from datetime import timedelta

from ortools.math_opt.python import mathopt

from satphylo._backends import BACKENDS
from satphylo._native import Declined
from satphylo._options.options import Settings
from satphylo.encodings import Model, Proposal

_SOLVERS = {"scip": mathopt.SolverType.GSCIP, "highs": mathopt.SolverType.HIGHS}


class IntegerProgramme:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def _extend(self, model: Model) -> None:
        programme, gone = self._programme, self._gone
        for taxa in model.groups[len(self._emptied) :]:
            for taxon in set(taxa) - gone.keys():
                gone[taxon] = programme.add_binary_variable()
                programme.objective.set_linear_coefficient(gone[taxon], model.weights[taxon])
            emptied = gone[taxa[0]] if len(taxa) == 1 else programme.add_binary_variable()
            self._emptied.append(emptied)
            for taxon in taxa if len(taxa) > 1 else ():
                row = programme.add_linear_constraint(ub=0)
                row.set_coefficient(emptied, 1)
                row.set_coefficient(gone[taxon], -1)
        for conflict in model.conflicts[model.n_seen :]:
            row = programme.add_linear_constraint(lb=1)
            for group in conflict:
                row.set_coefficient(self._emptied[group], 1)

    def solve(self, model: Model) -> Proposal:
        if not model.n_seen:
            self._programme = mathopt.Model()
            self._gone: dict[int, mathopt.Variable] = {}
            self._emptied: list[mathopt.Variable] = []
        self._extend(model)
        if sum(model.weights[taxon] for taxon in self._gone) > BACKENDS["ilp"].heaviest:
            raise Declined("floating-point bounds cannot be trusted with weights this fine")
        total = sum(model.weights)
        # The solver must stop a little early, or it is ended before it can give its bound.
        seconds = max(0.9 * model.seconds - 0.05, 0.01)
        parameters = mathopt.SolveParameters(
            time_limit=timedelta(seconds=seconds) if seconds < 1e8 else None,
            relative_gap_tolerance=0,
            absolute_gap_tolerance=0.5,
            random_seed=self._settings["seed"] % 2**31,
        )
        result = mathopt.solve(
            self._programme, _SOLVERS[self._settings["ilp_solver"]], params=parameters
        )
        reason, reasons = result.termination.reason, mathopt.TerminationReason
        if reason not in (reasons.OPTIMAL, reasons.FEASIBLE, reasons.NO_SOLUTION_FOUND):
            raise Declined(f"{self._settings['ilp_solver']} ended with {reason.name}")
        upper = total - math.ceil(max(result.termination.objective_bounds.dual_bound, 0) - 0.25)
        if not result.has_primal_feasible_solution():
            return Proposal(None, upper)
        values = result.variable_values()
        gone = {taxon for taxon, variable in self._gone.items() if values[variable] > 0.5}
        return Proposal([taxon for taxon in range(len(model.weights)) if taxon not in gone], upper)
