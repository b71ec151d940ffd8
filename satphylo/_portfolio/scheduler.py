"""Runs a plan. It reads the time only from the run's deadline, whose clock can be passed in."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from satphylo._portfolio.steps import InOrder, Phase, Rounds, Step, seconds_on
from satphylo._state.context import Proving
from satphylo._state.question import Progress, Question
from satphylo._state.run import Run

# Two busy cores often share one core's speed, so the racers first get a chance to finish alone.
_HEAD_START = 1.4  # seconds
_SHORTEST_SLICE = 0.25  # seconds
_SECONDS_TO_DOUBLE = 40  # After this long, the time slices are twice as long as the plan says.
_LEAST_GAIN = 0.02  # of the gap; a step that gains less misses the next rounds
_MOST_ROUNDS_MISSED = 4
_SHARE_RULED_OUT = 0.1  # of the taxa, at which the solve begins again without them
_RACE = "the race"


def run_plan(phases: Iterable[Phase], run: Run) -> None:
    for phase in phases:
        if isinstance(phase, InOrder):
            run.attempt("auto", partial(_run_in_order, phase), seconds_on(run, phase.seconds))
        else:
            _RoundsScheduler(phase, run).work()
        if run.stop():
            return


def _run_in_order(phase: InOrder, run: Run) -> None:
    for step in phase.steps:
        if run.stop():
            return
        if not step.applies(run):
            continue
        if step.method.isolated:
            from satphylo._portfolio.race import race

            race(run, [step])
        else:
            step.perform(run)


class _BackOff:
    """A step that hardly narrows the gap misses two rounds, and after another such slice four."""

    def __init__(self, run: Run) -> None:
        self._best = run.best
        self.rounds_to_miss: Counter[str] = Counter()
        self._n_failures: Counter[str] = Counter()  # in a row

    def is_due(self, name: str) -> bool:
        """This is asked once in each round."""
        self.rounds_to_miss[name] -= 1
        return self.rounds_to_miss[name] < 0

    @contextmanager
    def judging(self, name: str) -> Iterator[None]:
        gap = self._best.gap
        yield
        has_failed = self._best.gap > (1 - _LEAST_GAIN) * gap
        self._n_failures[name] = self._n_failures[name] + 1 if has_failed else 0
        self.rounds_to_miss[name] = min(2 * self._n_failures[name], _MOST_ROUNDS_MISSED)


class _RoundsScheduler:
    def __init__(self, rounds: Rounds, run: Run) -> None:
        self._rounds, self._run, self._resources = rounds, run, run.resources
        self._start = run.resources.deadline.elapsed
        self._given_up: set[str] = set()
        self._back_off = _BackOff(run)
        if run.context.is_restart:  # The exact methods have just run, so the others go first.
            self._back_off.rounds_to_miss[_RACE] = 1

    def work(self) -> None:
        run = self._run
        while not run.stop():
            if not self._has_slices():
                if not self._race():
                    return
            else:
                if run.best.has_first_answer and self._back_off.is_due(_RACE):
                    with self._back_off.judging(_RACE):
                        self._race()
                self._give_slices()
            if self._has_shrunk() and not run.stop():
                _restart_on_fewer_taxa(run)
                return

    def _ready(self, steps: Iterable[Step]) -> list[Step]:
        return [s for s in steps if s.name not in self._given_up and s.applies(self._run)]

    def _leader(self) -> list[Step]:
        """Return the leader, or nothing if there is none."""
        leaders = self._ready(self._rounds.leaders)
        return sorted(leaders, key=lambda step: step.method.estimate(self._run))[:1]

    def _seconds(self, step: Step) -> float:
        return seconds_on(self._run, step.seconds)

    def _can_resume(self, step: Step) -> bool:
        return self._seconds(step) < math.inf and not step.method.isolated

    def _has_slices(self) -> bool:
        others = [] if self._resources.must_repeat else self._ready(self._rounds.slices)
        return bool(others) or any(map(self._can_resume, self._leader()))

    def _has_shrunk(self) -> bool:
        return len(self._run.best.ruled_out) >= _SHARE_RULED_OUT * len(self._run.taxa)

    def _stretched(self, seconds: float) -> float:
        """Slices grow with the time spent, and shrink near the limit so that each step has one."""
        if self._resources.must_repeat:
            return math.inf
        deadline = self._resources.deadline
        stretch = 1 + (deadline.elapsed - self._start) / _SECONDS_TO_DOUBLE
        return min(seconds * stretch, max(deadline.left / 2, _SHORTEST_SLICE))

    def _racers(self) -> list[Step]:
        rounds = self._rounds
        racers = self._leader() + self._ready([rounds.solver])
        if rounds.solver_comes_first(self._run):
            racers.reverse()
        return racers[: self._resources.threads] or self._ready(rounds.reserves)[:1]

    def _race(self) -> bool:
        """Return False if no step is left to race."""
        from satphylo._portfolio.race import race  # Only a race needs threads and processes.

        run, resources = self._run, self._resources
        if not (racers := self._racers()):
            return False
        limits = list(map(self._seconds, racers))
        has_end = max(limits) < math.inf and self._has_slices()
        spare = []
        if len(racers) < resources.threads:
            racing = [step.method for step in racers]
            spare = [step for step in self._ready(self._rounds.spare) if step.method not in racing]
        is_slow_to_load = bool(spare and spare[0].method.isolated)

        def work(run: Run) -> None:
            delay = 0 if is_slow_to_load else min(_HEAD_START, resources.deadline.left / 10)
            endless = [step.lasting(math.inf) for step in racers]
            race(run, endless, spare=spare, delay=delay, is_over=self._has_shrunk)
            # A solver may return in the last second of its time, and has not then given up.
            is_late = run.stop() or (has_end and resources.deadline.left < 1)
            if not (is_late or self._has_shrunk()):
                self._given_up.update(s.name for s in racers if not self._can_resume(s))

        run.attempt("auto", work, self._stretched(min(limits)) if has_end else math.inf)
        return True

    def _give_slices(self) -> None:
        """A slice may change which steps apply, so each is asked only when its time has come."""
        others = [] if self._resources.must_repeat else self._rounds.slices
        if not self._run.context.is_restart:
            self._give_leader_a_slice()
        for step in others:
            if self._has_shrunk():
                return
            if self._ready([step]) and self._back_off.is_due(step.name):
                with self._back_off.judging(step.name):
                    self._give_slice(step, self._stretched(self._seconds(step)))
        if self._run.context.is_restart and not self._has_shrunk():
            self._give_leader_a_slice()

    def _give_leader_a_slice(self) -> None:
        for step in filter(self._can_resume, self._leader()):
            estimate = step.method.estimate(self._run) / self._resources.threads
            will_end = step.is_sure and estimate < self._resources.deadline.left
            self._give_slice(step, math.inf if will_end else self._stretched(self._seconds(step)))

    def _give_slice(self, step: Step, seconds: float) -> None:
        if not (self._run.stop() or step.lasting(seconds).perform(self._run)):
            self._given_up.add(step.name)


def _restart_on_fewer_taxa(run: Run) -> None:
    """Begin again without the taxa that are ruled out, so that every method gains by that."""
    best, context = run.best, run.context

    def listener(progress: Progress) -> None:
        if progress.weight > best.weight:
            best.offer_refined(progress.build_tree(), progress.method)
        best.bound(progress.upper, progress.method)

    context.log("auto", f"a restart leaves out {len(best.ruled_out):,} taxa that are ruled out")
    question = Question(
        run.weights, exclude=best.ruled_out, floor=best.target, goal=best.goal, listener=listener
    )
    fresh = context.but(deadline=run.resources.deadline, is_restart=True, proving=Proving.NEVER)
    outcome = context.optimise(fresh, run.forest, question)
    if outcome.tree is not None:
        best.offer_refined(outcome.tree)
    best.bound(outcome.upper)
