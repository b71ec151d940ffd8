"""A Lagrangian bound from pairs and triples of trees, and a search from the taxa it favours."""

import math
from enum import Enum, auto

from satphylo._methods.heuristic import mend, warm_start
from satphylo._methods.kept_sets import suits_kept_sets
from satphylo._methods.method import Cost, Gives, Method, Outlook
from satphylo._methods.programmes import many_trees_seconds
from satphylo._methods.regrafting import is_sparse, regraft, suits_regrafting
from satphylo._methods.run import Run
from satphylo._native import PairBound

# It gives the bounds on legumes-2228 and birds-opentree in docs/speed.md, where MaxSAT stalls.
_SECONDS, _TURN, _TURN_OF_TRIPLES = 10, 3, 20
_BRIEF_CELLS, _BRIEF_SECONDS = 10_000_000, 0.5
_STEPS_IN_ROUND, _MOST_BRIEF_STEPS = 20, 200
_LEAST_GAIN, _PATIENCE = 0.01, 2  # of the gap in a round; and rounds in a row that may gain less
_WIDEST_GAP = 6  # taxa; a guess at the most that keeping one taxon costs the pairs
_MOST_HOLDERS = 200  # of a taxon, on average. With more, its pairs are too many for a few steps.


class Phase(Enum):
    PAIRS = auto()
    TRIPLES = auto()  # They follow once the pairs have stalled.
    OVER = auto()


class Progress:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.pairs = PairBound(run.forest, run.weights, run.stop)
        self.has_triples = False
        self._n_poor = self._n_steps = 0
        self._estimate = math.inf
        self._seconds_to_certify = 0.0

    @property
    def has_stalled(self) -> bool:
        return self._n_poor >= _PATIENCE

    @property
    def phase(self) -> Phase:
        if self.has_triples:
            return Phase.OVER if self.has_stalled else Phase.TRIPLES
        return Phase.TRIPLES if self.has_stalled else Phase.PAIRS

    def _stop(self) -> bool:
        """A step may outlast a turn, and would be lost if the turn's end stopped it."""
        run = self._run
        run.listen()
        return run.done or run.context.deadline.passed()

    def step(self) -> None:
        self.pairs.suggest(self._run.kept)
        self.pairs.step(self._run.threads, self._stop)
        self._run.bound(self.pairs.bound())

    def _certify(self) -> None:
        run, start = self._run, self._run.deadline.elapsed
        self.pairs.certify(run.threads, self._stop)
        run.bound(self.pairs.bound())
        self._seconds_to_certify = run.deadline.elapsed - start

    def add_triples(self) -> None:
        run = self._run
        if self.pairs.add_triples(run.room / run.threads, run.stop):
            self._n_poor = self._n_steps = 0
            self._certify()
        self.has_triples = True

    def finish_round(self) -> None:
        """Steps on triples prove nothing until they are certified, so time is kept for that."""
        run, deadline = self._run, self._run.context.deadline
        while self._n_steps < _STEPS_IN_ROUND:
            self.step()
            self._n_steps += 1
            if deadline.left < 1.5 * self._seconds_to_certify:
                break
            if not self.has_triples and run.stop():
                return
        if self.has_triples and self.pairs.estimate() < run.upper:
            self._certify()
        before, self._estimate, self._n_steps = self._estimate, self.pairs.estimate(), 0
        is_poor = before - self._estimate <= _LEAST_GAIN * (run.upper - run.target)
        self._n_poor = self._n_poor + 1 if is_poor else 0

    def search_from_favour(self) -> None:
        run, favour = self._run, self.pairs.favour()
        if suits_regrafting(run):
            regraft(run, 1, favour)
        else:
            mend(run, [taxon for taxon in run.taxa if favour[taxon] >= 0.5])


def _until_stalled(run: Run) -> None:
    progress = run.state(Progress)
    while not (progress.has_stalled or run.stop()):
        progress.finish_round()
        progress.search_from_favour()
        gap = (run.upper - run.target) * run.forest.n_taxa / run.total
        if 0 < gap <= _WIDEST_GAP:
            progress.pairs.rule_out(run.target, run.ruled_out.add, run.stop)


def _with_triples(run: Run) -> None:
    if not run.state(Progress).has_triples:
        run.state(Progress).add_triples()
    _until_stalled(run)


def _briefly(run: Run) -> None:
    progress = run.state(Progress)
    n_steps = min(int(_BRIEF_CELLS / (progress.pairs.cells() + 1)), _MOST_BRIEF_STEPS)
    for _ in range(n_steps):
        if not run.stop():
            progress.step()
    if n_steps and not run.stop():
        progress.search_from_favour()


def _phase(run: Run) -> Phase:
    return run.state(Progress).phase if run.has_state(Progress) else Phase.PAIRS


def _full_cost(run: Run) -> Cost | None:
    forest = run.forest
    if _phase(run) is not Phase.PAIRS:
        return None
    # Under mct, only pairs without a polytomy count.
    if not forest.agree and 2 * forest.n_binary() < len(forest):
        return None
    is_light = run.n_leaves <= _MOST_HOLDERS * forest.n_taxa
    return Cost(_SECONDS, Outlook.SURE, _TURN) if is_light else None


def _cost_with_triples(run: Run) -> Cost | None:
    is_due = _phase(run) is Phase.TRIPLES and is_sparse(run)
    return Cost(_SECONDS, Outlook.SURE, _TURN_OF_TRIPLES) if is_due else None


def _brief_cost(run: Run) -> Cost | None:
    """One thread has no core to spare, so the bound gets a turn if only a solver would follow."""
    if run.threads > 1 or suits_kept_sets(run) or many_trees_seconds(run) < math.inf:
        return None
    return Cost(_BRIEF_SECONDS, Outlook.SURE)


_IN_FULL = Method(
    "pairs",
    work=_until_stalled,
    gives=Gives.ANSWERS | Gives.BOUNDS,
    cost=_full_cost,
    prepare=warm_start,
    selectable=False,
)
METHODS = [
    _IN_FULL,
    _IN_FULL._replace(work=_with_triples, cost=_cost_with_triples),
    _IN_FULL._replace(work=_briefly, cost=_brief_cost),
]
