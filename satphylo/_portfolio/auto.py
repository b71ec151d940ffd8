"""Schedules the methods: the quick ones, a race, and turns. It knows none by name."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from satphylo._methods import table
from satphylo._methods.method import EXACT, QUICK_SECONDS, Cost, Gives, Method, Outlook
from satphylo._methods.programmes import gains_by_dividing
from satphylo._methods.run import Run, Work
from satphylo._native import Declined
from satphylo._portfolio.ranking import (
    Offer,
    all_methods,
    choose_racers,
    is_exact,
    is_favourite,
    ranked,
    takes_turns,
)
from satphylo._reductions.question import Draft, Question
from satphylo._system.workers import TaskLost

# Two busy cores often share one core's speed, so the racers first get a chance to finish alone.
_HEAD_START = 1.4  # seconds
_SPARE_TURNS = 4  # A spare core gives each method one turn only, which is this much longer.
_SHORTEST_TURN, _SECONDS_TO_DOUBLE = 0.25, 40
_LEAST_GAIN = 0.02  # of the gap
_LONGEST_REST = 4  # rounds
_AT_ONCE = 0.1  # seconds; no other method is even asked about an instance that takes less
_RACE = object()
_SHARE_RULED_OUT = 0.1
_SECONDS_FOR_NODE = 2e-5  # ten times what reading a node takes


def _quickest(run: Run, waiting: list[Method]) -> Method | None:
    """Return a method that is sure to end soon. One that should settle the run comes first."""
    for settles in (True, False):
        alike = [m for m in waiting if (is_exact(m) or m.is_probe) == settles and not m.isolated]
        for method, cost in ranked(run, alike):
            if cost.outlook is Outlook.SURE and cost.seconds <= QUICK_SECONDS:
                return method
    return None


def _try(run: Run, name: str, work: Work, seconds: float) -> bool:
    """Give a method a turn. False if it has given up, and should get no other."""
    try:
        run.attempt(name, work, seconds)
    except TaskLost as reason:
        run.context.warnings.append(f"{name} stopped early: {reason}")
    except (Declined, MemoryError):
        pass
    else:
        return True
    return False


def _in_turn(steps: list[tuple[str, Work, float]], run: Run) -> None:
    for name, work, seconds in steps:
        _try(run, name, work, seconds)


def _race(run: Run, offers: list[Offer], racers: list[Method]) -> None:
    """Give a core to each racer, and a spare one to the other methods in turn."""
    others = [(method, cost) for method, cost in offers if method not in racers]
    helper, delay = None, min(_HEAD_START, run.deadline.left / 10)
    if others and len(racers) < run.threads:
        steps = [(method.name, method.work, _SPARE_TURNS * cost.turn) for method, cost in others]
        helper = Method("a spare core", partial(_in_turn, steps), Gives.ANSWERS)
        if others[0][0].isolated:  # Loading a solver is delay enough.
            delay = 0

    from satphylo._portfolio.team import race

    race(run, racers, helper, delay)


class _Schedule:
    def __init__(self, run: Run) -> None:
        self._run, self._waiting = run, all_methods()
        self._start = run.deadline.elapsed
        self._rest: Counter[object] = Counter()  # rounds to sit out
        self._rest[_RACE] = run.context.is_rest
        self._n_fruitless: Counter[object] = Counter()  # turns in a row

    def _length(self, turn: float) -> float:
        """Turns grow with the time spent. Near the limit they shorten, so each method has one."""
        if self._run.must_repeat:
            return math.inf
        deadline = self._run.deadline
        stretch = 1 + (deadline.elapsed - self._start) / _SECONDS_TO_DOUBLE
        return min(turn * stretch, max(deadline.left / 2, _SHORTEST_TURN))

    def _turn_of(self, method: Method, cost: Cost) -> float:
        run = self._run
        is_sure = is_exact(method) and cost.outlook is Outlook.SURE
        ends_in_time = is_sure and cost.seconds / run.threads < run.deadline.left
        return math.inf if ends_in_time else self._length(cost.turn)

    def _run_quick_methods(self) -> None:
        run = self._run
        while not run.stop() and (method := _quickest(run, self._waiting)):
            self._waiting.remove(method)
            method.prepare(run)
            _in_turn([(method.name, method.work, math.inf)], run)

    def _race(self) -> bool:
        """Race until the first racer's turn is over. False if none is left."""
        run, offers = self._run, ranked(self._run, self._waiting)
        racers = choose_racers(run, offers)
        turns = [cost.turn for _, cost in racers]
        if not racers:
            return False
        may_end = max(turns) < math.inf and any(takes_turns(*offer) for offer in offers)
        with run.for_at_most(self._length(min(turns)) if may_end else math.inf):
            _race(run, offers, [method for method, _ in racers])
            # A solver may give up in the last second of its turn, which is no failure.
            if not run.stop() and not (may_end and run.deadline.left < 1):
                failed = [method for method, cost in racers if not takes_turns(method, cost)]
                self._waiting = [method for method in self._waiting if method not in failed]
        return True

    def _takers(self) -> list[Offer]:
        """Return the methods that take turns, of the exact ones only the best."""
        run = self._run
        offers = [offer for offer in ranked(run, self._waiting) if takes_turns(*offer)]
        if run.must_repeat:
            offers = [offer for offer in offers if is_favourite(*offer)]
        exact = [offer for offer in offers if is_exact(offer[0])]
        exact.sort(key=lambda offer: not is_favourite(*offer))
        others = [offer for offer in offers if offer not in exact]
        # On the rest, the race and the exact method have just had their turns.
        return others + exact[:1] if run.context.is_rest else exact[:1] + others

    def _is_due(self, key: object) -> bool:
        self._rest[key] -= 1
        return self._rest[key] < 0

    @contextmanager
    def _judged(self, key: object) -> Iterator[None]:
        """A turn that hardly narrows the gap is followed by ever more rounds without one."""
        run = self._run
        gap = run.upper - run.target
        yield
        is_fruitless = run.upper - run.target > (1 - _LEAST_GAIN) * gap
        self._n_fruitless[key] = self._n_fruitless[key] + 1 if is_fruitless else 0
        self._rest[key] = min(2 * self._n_fruitless[key], _LONGEST_REST)

    def _take_turns(self) -> None:
        """One turn may make another method ready, so they are ranked again after each."""
        asked: list[Method] = []
        while offers := [offer for offer in self._takers() if offer[0] not in asked]:
            method, cost = offers[0]
            asked.append(method)
            if is_favourite(method, cost) or self._is_due(method.work):
                with self._judged(method.work):
                    if not _try(self._run, method.name, method.work, self._turn_of(method, cost)):
                        self._waiting.remove(method)
            if self._has_shrunk():
                return

    def _has_shrunk(self) -> bool:
        return len(self._run.ruled_out) >= _SHARE_RULED_OUT * len(self._run.taxa)

    def work(self) -> None:
        run = self._run
        with run.for_at_most(_seconds_for_quick_methods(run)):
            self._run_quick_methods()
        while not run.stop():
            if not self._takers():
                if not self._race():
                    return
                continue
            if run.warmed and self._is_due(_RACE):
                with self._judged(_RACE):
                    self._race()
            self._take_turns()
            if self._has_shrunk():
                _solve_the_rest(run)
                return


def _seconds_for_quick_methods(run: Run) -> float:
    """If the first answer is slow to come, parts give it."""
    from satphylo._methods.heuristic import is_slow_to_start

    if not is_slow_to_start(run) or run.must_repeat:
        return math.inf
    return 1 + _SECONDS_FOR_NODE * run.forest.n_nodes()


def _solve_the_rest(run: Run) -> None:
    """Begin again without the taxa that are ruled out, so that every method gains by that."""
    from satphylo._portfolio.optimise import optimise  # which in turn chooses this method

    drafts: list[Draft] = []

    def listener(weight: int, upper: int) -> None:
        if weight > run.weight and drafts and (tree := drafts[-1]().tree) is not None:
            run.offer_refined(tree)
        run.bound(upper)

    question = Question(
        run.weights,
        exclude=run.ruled_out,
        floor=run.target,
        goal=run.goal,
        listener=listener,
        publish=drafts.append,
    )
    rest = optimise(
        run.context.but(deadline=run.deadline, is_rest=True, keeps_conflicts=False),
        run.forest,
        question,
    )
    if rest.tree is not None:
        run.offer_refined(rest.tree)
    run.bound(rest.upper)


def _schedule(run: Run) -> None:
    for method, cost in ranked(run, table.first_methods()):
        if cost.outlook is Outlook.SURE and cost.seconds <= _AT_ONCE:
            _in_turn([(method.name, method.work, math.inf)], run)
    if not run.stop():
        _Schedule(run).work()


AUTO = Method(
    "auto",
    work=_schedule,
    gives=EXACT | Gives.CONFLICTS,
    divides=gains_by_dividing,
    takes_quorum=True,
    credits_others=True,
    may_use_tables=True,
)
