"""OR-Tools' CP-SAT on the clauses, minimising the removed weight."""

import math
from collections.abc import Callable, Iterable, Mapping

from ortools.sat.python import cp_model

from satphylo._backends import BACKENDS
from satphylo._native import Declined
from satphylo._options.options import Settings
from satphylo._system.limits import n_threads
from satphylo.encodings import Model, Proposal
from satphylo.encodings._cnf import ClauseEncoder


class Programme:
    """Clauses on variables that count from 1, and a loss for each of some that is false."""

    def __init__(self, n_variables: int) -> None:
        self.model = cp_model.CpModel()
        self.variables = [self.model.new_bool_var("") for _ in range(n_variables)]
        self._n_own = n_variables

    def new_variable(self) -> int:
        self.variables.append(self.model.new_bool_var(""))
        return len(self.variables)

    def add(self, clauses: Iterable[list[int]]) -> None:
        variables = self.variables
        for clause in clauses:
            self.model.add_bool_or(
                [variables[x - 1] if x > 0 else ~variables[-x - 1] for x in clause]
            )

    def minimise_loss(self, losses: Mapping[int, int]) -> None:
        """No constraint asks it to beat an answer, since its cores would hardly move the bound."""
        false = [~self.variables[variable - 1] for variable in losses]
        self.model.minimize(cp_model.LinearExpr.weighted_sum(false, list(losses.values())))

    def solve(
        self, settings: Settings, seconds: float, report_loss: Callable[[int], None]
    ) -> tuple[list[bool], int] | None:
        """Return the first variables' values and the least possible loss, or None if it is late."""
        solver = cp_model.CpSolver()
        solver.best_bound_callback = lambda bound: report_loss(math.ceil(bound - 0.5))
        parameters = solver.parameters
        parameters.num_workers = n_threads(settings["threads"])
        parameters.random_seed = settings["seed"] % 2**31
        parameters.max_time_in_seconds = seconds
        parameters.catch_sigint_signal = False
        parameters.optimize_with_core = True
        parameters.subsolvers.extend(["core", "default_lp", "max_lp", "quick_restart_no_lp"])
        parameters.linearization_level = 0
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        status = solver.solve(self.model)
        if status == cp_model.UNKNOWN:
            return None  # The response's bound is not set in this case.
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise Declined(f"CP-SAT ended with {solver.status_name(status)}")
        values = list(map(solver.boolean_value, self.variables[: self._n_own]))
        return values, math.ceil(solver.best_objective_bound - 0.5)


class CpSat:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def solve(self, model: Model) -> Proposal:
        if not model.n_seen:
            self._programme = Programme(len(model.weights))
            self._encoder = ClauseEncoder(self._programme.new_variable)
        programme, total = self._programme, sum(model.weights)
        programme.add(self._encoder.new_clauses(model))
        involved = sorted({taxon for group in model.groups for taxon in group})
        losses = {taxon + 1: model.weights[taxon] for taxon in involved}
        if sum(losses.values()) > BACKENDS["cpsat"].heaviest:
            raise Declined("CP-SAT reports bounds as floats, which cannot hold these weights")
        programme.minimise_loss(losses)
        solved = programme.solve(
            self._settings, model.seconds, lambda loss: model.report_bound(total - loss)
        )
        if solved is None:
            return Proposal(None, total)
        values, least_loss = solved
        kept = [taxon for taxon, is_kept in enumerate(values) if is_kept or taxon + 1 not in losses]
        return Proposal(kept, total - least_loss)
