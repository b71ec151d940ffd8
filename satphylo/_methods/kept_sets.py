"""The search turned round: it branches on the taxa to keep, for when those are the few."""

import math
from collections.abc import Sequence
from functools import partial

from satphylo._checkers.check import conflict_size
from satphylo._checkers.rootings import decide_by_sat
from satphylo._methods.heuristic import warm_start
from satphylo._methods.method import EXACT, Cost, Method, Outlook
from satphylo._methods.programmes import many_trees_seconds
from satphylo._methods.rootings import Kit, solve_with
from satphylo._methods.run import Run
from satphylo._native import Forest, KeptSetSearch, order_by_conflicts
from satphylo._system.deadline import never

# It closes plants-1kp, with 24 taxa kept and 4e8 quartets, in 16 s (docs/speed.md). The caps leave
# it about twice those taxa and five times those quartets.
_MOST_KEPT = 45
_MOST_STEPS = 2e9
_MOST_KEPT_BY_QUORUM = 15  # Where 32 of bootstrap-150 stay, MaxSAT is several times faster.
_STEPS_IN_SECOND = 1e8
_TREES_AT_ONCE = 50  # Under a quorum, vector instructions count this many trees in a step.
_LARGEST_TABLE = 1 << 30  # bytes


def _steps(run: Run) -> float:
    """Return the steps that it takes to list the conflicts, or infinity if it does not suit."""
    forest = run.forest
    most = _MOST_KEPT_BY_QUORUM if forest.dissent else _MOST_KEPT
    if not (run.warmed and run.few_kept) or len(run.kept) > most or run.context.certify:
        return math.inf
    steps = sum(math.comb(len(forest[i]), conflict_size(forest)) for i in range(len(forest)))
    if forest.dissent:
        steps //= _TREES_AT_ONCE
    return steps if steps < _MOST_STEPS else math.inf


def suits_kept_sets(run: Run) -> bool:
    return _steps(run) < math.inf


def _cost(run: Run) -> Cost | None:
    """Where the many-tree DP applies, that serves the same instances better."""
    if (steps := _steps(run)) == math.inf or many_trees_seconds(run) < math.inf:
        return None
    return Cost(steps / _STEPS_IN_SECOND, Outlook.LIKELY)


def _search(
    forest: Forest, weights: Sequence[int], order: list[int], memory: float, _: object
) -> KeptSetSearch:
    return KeptSetSearch(forest, weights, order, memory, partial(decide_by_sat, never))


class _Dolls:
    """Doll i is the problem on the taxa up to place i. Its task finds the best that holds taxon i."""

    def __init__(self, run: Run) -> None:
        self._run = run
        # Taxa that any better answer holds come first, so that every doll has them.
        spare = run.total - run.target
        order = sorted(
            order_by_conflicts(run.forest, run.stop), key=lambda t: run.weights[t] < spare
        )
        self._order, self._place = order, {taxon: place for place, taxon in enumerate(order)}
        memory = min(run.room / 2, _LARGEST_TABLE)
        self._kit = Kit(_search, run.forest, run.weights, order, memory)
        self._uppers: dict[int, int] = {}  # from the tasks that have ended
        self._weights = [0] * len(order)  # of the best answer that each task found

    def _caps(self) -> list[int]:
        caps = [0]
        for place, taxon in enumerate(self._order):
            most = caps[-1] + self._run.weights[taxon]
            caps.append(max(caps[-1], min(most, self._uppers.get(place, most))))
        return caps[1:]

    def _floor(self, place: int) -> int:
        """Return the weight of an answer within the doll."""
        run = self._run
        within = [taxon for taxon in run.kept if self._place[taxon] <= place]
        return max(run.weight_of(within), *self._weights[: place + 1])

    def work(self) -> None:
        run = self._run
        waiting = [place for place in reversed(run.taxa) if place not in self._uppers]
        with run.crew(solve_with, True, self._kit) as crew:
            while not run.stop() and (waiting or crew):
                while waiting and crew.has_room(run.threads):
                    place = waiting.pop()
                    crew.start(place, self._caps()[:place], self._floor(place))
                for place, found in crew.finished():
                    self._uppers[place] = found.upper
                    if len(found.tree):
                        self._weights[place] = found.upper
                        run.offer_tree(found.tree)
                    run.bound(self._caps()[-1])


def grow_kept_sets(run: Run) -> None:
    run.state(_Dolls).work()


METHODS = [
    Method("kept-sets", grow_kept_sets, EXACT, takes_quorum=True, cost=_cost, prepare=warm_start)
]
