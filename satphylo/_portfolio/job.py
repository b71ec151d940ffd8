"""One call's instance, steering and clock, which the solve and the analyses work from."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from satphylo._clock import Clock
from satphylo._errors import CannotTake, InputError, InputWarning
from satphylo._instance import Instance
from satphylo._methods.run import Context
from satphylo._portfolio.optimise import Outcome
from satphylo._portfolio.precision import can_hold, optimise
from satphylo._portfolio.steering import Steering
from satphylo._portfolio.table import INEXACT
from satphylo._portfolio.verifier import describe, make_result
from satphylo._progress import StatusLine
from satphylo._reading.read import read_instance
from satphylo._results import Result
from satphylo._settings import Settings, require_whole


class Job:
    def __init__(self, instance: Instance, settings: Settings, clock: Clock) -> None:
        self.instance = instance
        self.steering = Steering(instance, settings)
        if settings.method == "hitting-set":
            settings = replace(settings, encoding="plain")
        if settings.method == "approx" and self.steering.keep:
            raise CannotTake("approx cannot take --keep: it removes every taxon of a conflict")
        self.context = Context(settings, clock, StatusLine(settings.progress))
        self.history: list[tuple[float, float, float]] = []  # seconds, best answer, bound
        self._best = 0, sum(self.steering.weights)
        self._announced: set[str] = set()
        self.announce()
        Clock.solving = True

    @classmethod
    def read(cls, trees: Iterable[object], settings: Settings) -> "Job":
        clock = Clock(settings.time_limit)
        return cls(read_instance(trees, settings), settings, clock)

    def announce(self) -> None:
        """Issue the warnings that are new."""
        self.context.status.clear()
        for message in [*self.instance.warnings, *self.context.warnings]:
            if message not in self._announced:
                self._announced.add(message)
                warnings.warn(message, InputWarning, stacklevel=4)

    def fields(self) -> dict[str, Any]:
        """Return the fields that every kind of result starts with."""
        self.announce()
        return describe(self.instance, self.context.warnings)

    def refuse_steering(self, what: str) -> None:
        if self.steering.keep or self.steering.weighted:
            raise InputError(f"{what} takes neither --keep nor --weights")

    def require_exact(self, what: str) -> None:
        if (method := self.context.settings.method) in INEXACT:
            raise CannotTake(f"{what} needs an exact method, and {method} is not one")

    def _listen(self, weight: int, upper: int) -> None:
        best = max(weight, self._best[0]), min(upper, self._best[1])
        if best != self._best or not self.history:
            self._best = best
            low, high = map(self.steering.shown, best)
            self.history.append((self.context.clock.elapsed, low, high))
            self.context.status.show(f"kept {low:,}, bound {high:,}")

    def optimise(self, floor: int = -1, goal: int | None = None) -> Outcome:
        steering = self.steering
        self._listen(*self._best)
        with self.context.status:
            if 0 in steering.weights:
                outcome = self._optimise_with_zeros()
            else:
                constraints = steering.keep, steering.exclude, floor, goal
                outcome = optimise(
                    self.context, self.instance.forest, steering.weights, *constraints, self._listen
                )
            self._listen(outcome.weight, outcome.upper)
        return outcome

    def _optimise_with_zeros(self) -> Outcome:
        """Of the heaviest answers, prefer one that has the most taxa of weight 0."""
        weights, keep, exclude = self.steering.weights, self.steering.keep, self.steering.exclude
        solve = partial(optimise, self.context, self.instance.forest, exclude=exclude)
        spread = weights.count(0) + 1  # All of those together count for less than one unit.
        spread_out = [weight * spread or 1 for weight in weights]
        if can_hold(spread_out, keep, exclude):
            outcome = solve(
                spread_out,
                keep,
                listener=lambda low, high: self._listen(low // spread, high // spread),
            )
            outcome.weight //= spread
            outcome.upper //= spread
            outcome.proof_bound //= spread
            return outcome
        outcome = solve(weights, keep, listener=self._listen)
        if outcome.tree is not None and self.context.settings.method != "approx":
            zeros = [int(not weight) for weight in weights]
            outcome.tree = solve(zeros, set(outcome.tree.taxa())).tree or outcome.tree
        return outcome

    def result(self, outcome: Outcome, floor: int = -1) -> Result:
        self.announce()
        return make_result(self.instance, self.steering, self.context, outcome, floor)

    def solve(self, max_removed: int | None = None) -> tuple[Result, Outcome]:
        if max_removed is None:
            outcome = self.optimise()
            return self.result(outcome), outcome
        max_removed = require_whole("max_removed", max_removed, 0)
        self.require_exact("--max-removed")
        if self.steering.weighted:
            raise InputError("--max-removed counts taxa, so it cannot go with --weights")
        goal = max(len(self.instance.names) - max_removed, 0)
        outcome = self.optimise(goal - 1, goal)
        return self.result(outcome, goal - 1), outcome
