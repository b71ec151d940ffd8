"""A Lagrangian bound from subproblems of two or three trees, and answers from what they keep."""

import math
from enum import Enum, auto

from satphylo._methods.heuristic import repair
from satphylo._methods.method import Gives, Method
from satphylo._methods.regrafting import regraft, suits_regrafting
from satphylo._native import PairBound
from satphylo._state.run import Run

_BRIEF_CELLS, _MOST_BRIEF_STEPS = 10_000_000, 200  # Those cells of the DPs take about 0.5 s.
_STEPS_IN_ROUND = 20
_LEAST_GAIN, _PATIENCE = 0.01, 2  # It stalls after this many rounds that gain less of the gap.
_WIDEST_GAP = 6  # taxa. Keeping one taxon seldom costs the bound more, so then none is ruled out.


class Stage(Enum):
    TWO_TREES = auto()
    THREE_TREES = auto()  # These subproblems follow once the bound has stalled.
    OVER = auto()


class Descent:
    """The steps that lower the bound, by sharing out the taxa's weights anew."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.pairs = PairBound(run.forest, run.weights, run.stop)
        self.has_three_trees = False
        self._n_poor = self._n_steps = 0
        self._estimate = math.inf
        self._seconds_to_certify = 0.0

    @property
    def has_stalled(self) -> bool:
        return self._n_poor >= _PATIENCE

    def _stop(self) -> bool:
        """A step may outlast a time slice, and would be lost if the slice's end stopped it."""
        run = self._run
        run.stop()  # This takes in the news.
        return run.best.done or run.context.deadline.passed()

    def step(self) -> None:
        self.pairs.suggest(self._run.best.kept)
        self.pairs.step(self._run.resources.threads, self._stop)
        self._run.best.bound(self.pairs.bound())

    def _certify(self) -> None:
        run, start = self._run, self._run.resources.deadline.elapsed
        self.pairs.certify(run.resources.threads, self._stop)
        run.best.bound(self.pairs.bound())
        self._seconds_to_certify = run.resources.deadline.elapsed - start

    def add_three_trees(self) -> None:
        run = self._run
        if self.pairs.add_triples(run.resources.room / run.resources.threads, run.stop):
            self._n_poor = self._n_steps = 0
            self._certify()
        self.has_three_trees = True

    def finish_round(self) -> None:
        """A step on three trees tries few rootings and proves nothing. Time is kept to try all."""
        run, deadline = self._run, self._run.context.deadline
        while self._n_steps < _STEPS_IN_ROUND:
            self.step()
            self._n_steps += 1
            if deadline.left < 1.5 * self._seconds_to_certify:
                break
            if not self.has_three_trees and run.stop():
                return
        if self.has_three_trees and self.pairs.estimate() < run.best.upper:
            self._certify()
        before, self._estimate, self._n_steps = self._estimate, self.pairs.estimate(), 0
        is_poor = before - self._estimate <= _LEAST_GAIN * run.best.gap
        self._n_poor = self._n_poor + 1 if is_poor else 0

    def search_from_favour(self) -> None:
        run, favour = self._run, self.pairs.favour()
        if suits_regrafting(run):
            regraft(run, 1, favour)
        else:
            repair(run, [taxon for taxon in run.taxa if favour[taxon] >= 0.5])


def stage(run: Run) -> Stage:
    if not run.has_state(Descent):
        return Stage.TWO_TREES
    descent = run.state(Descent)
    if descent.has_three_trees:
        return Stage.OVER if descent.has_stalled else Stage.THREE_TREES
    return Stage.THREE_TREES if descent.has_stalled else Stage.TWO_TREES


def until_stalled(run: Run) -> None:
    descent, best = run.state(Descent), run.best
    while not (descent.has_stalled or run.stop()):
        descent.finish_round()
        descent.search_from_favour()
        if 0 < best.gap * run.forest.n_taxa / run.features.total <= _WIDEST_GAP:
            descent.pairs.rule_out(best.target, best.rule_out, run.stop)


def with_three_trees(run: Run) -> None:
    if not run.state(Descent).has_three_trees:
        run.state(Descent).add_three_trees()
    until_stalled(run)


def briefly(run: Run) -> None:
    descent = run.state(Descent)
    n_steps = min(int(_BRIEF_CELLS / (descent.pairs.cells() + 1)), _MOST_BRIEF_STEPS)
    for _ in range(n_steps):
        if not run.stop():
            descent.step()
    if n_steps and not run.stop():
        descent.search_from_favour()


PAIRS = Method("pairs", until_stalled, Gives.ANSWERS | Gives.BOUNDS)  # Only `auto` uses it.
