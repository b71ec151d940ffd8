"""The scheduler on a fake clock, with steps that only use up their time."""

import math

import pytest

from satphylo._methods.method import EXACT, Method
from satphylo._native import Declined
from satphylo._portfolio import race
from satphylo._portfolio.scheduler import run_plan
from satphylo._portfolio.steps import InOrder, Rounds, Step
from satphylo._state.context import Context
from satphylo._state.question import Outcome
from satphylo._state.run import Run
from satphylo._system.deadline import Deadline

from samples import bare_run, cases

WEIGHT = 10_000  # of each taxon, so that a gain can be a small share of the gap


class FakeRun:
    """A run whose clock moves only when a step works. `done` has each step's name and seconds."""

    def __init__(self, limit, threads, monkeypatch):
        self.now, self.done, self.races = 0.0, [], []
        real, _, _ = bare_run(cases(6, True, "mast", False, most_taxa=40)[5], threads=threads)
        deadline = Deadline(limit, clock=lambda: self.now)
        context = Context(real.context.settings, deadline, real.context.workers)
        self.run = Run(context, real.forest, [WEIGHT] * len(real.taxa))
        self.run.best.has_first_answer = True
        monkeypatch.setattr(race, "race", self._race)

    def _spend(self, name, most=math.inf):
        seconds = min(self.run.resources.deadline.left, most)
        self.done.append((name, pytest.approx(seconds)))
        self.now += seconds

    def _race(self, run, racers, spare=(), delay=0, is_over=None):
        self.races.append(([r.name for r in racers], [(s.name, s.seconds) for s in spare], delay))
        has_crashed = all(racer.name.startswith("crashing") for racer in racers)
        self._spend("race", 1 if has_crashed else math.inf)

    def step(self, name, seconds=math.inf, takes=math.inf, then=None, estimate=1, **details):
        def work(run):
            self._spend(name, takes)
            if then is not None:
                then(run)

        method = Method(name, work, EXACT, estimate=lambda _: estimate)
        return Step(name, method, seconds=seconds, **details)

    def solver(self, name="solver", seconds=math.inf, **details):
        method = Method(name, None, EXACT, isolated=("math",))
        return Step(name, method, seconds=seconds, **details)

    def rounds(self, leaders=(), solver=None, first=False, reserves=(), spare=(), slices=()):
        solver = solver or self.solver(when=lambda _: False)
        run_plan([Rounds(leaders, solver, lambda _: first, reserves, spare, slices)], self.run)
        return [name for name, _ in self.done]


@pytest.fixture
def fake_run(monkeypatch):
    return lambda limit=1000, threads=2: FakeRun(limit, threads, monkeypatch)


def narrow(share):
    return lambda run: run.best.bound(run.best.upper - int(share * run.best.gap))


def close(run):
    run.best.bound(0)


def decline(_):
    raise Declined("it cannot")


def test_steps_run_in_order_where_they_apply_until_the_bounds_meet(fake_run):
    s = fake_run()
    first = [s.step("a", 2), s.step("b", when=lambda _: False), s.step("c", takes=5, then=decline)]
    second = [s.step("d", 3, then=close), s.step("e")]
    run_plan([InOrder(first), InOrder(second)], s.run)
    assert s.done == [("a", 2), ("c", 5), ("d", 3)]


def test_a_phase_has_one_limit_for_all_its_steps(fake_run):
    s = fake_run(limit=20)
    limited = InOrder([s.step("a", 2), s.step("b"), s.step("c")], seconds=7)
    run_plan([limited, InOrder([s.step("d")])], s.run)
    assert s.done == [("a", 2), ("b", 5), ("d", 13)]


def test_a_step_that_the_user_asked_for_may_not_decline_in_silence(fake_run):
    s = fake_run()
    with pytest.raises(Declined, match="it cannot"):
        run_plan([InOrder([s.step("a", takes=1, then=decline, is_required=True)])], s.run)


def test_slices_grow_to_twice_their_length_in_forty_seconds(fake_run):
    s = fake_run()
    s.rounds(slices=[s.step("a", 10, then=narrow(0.1))])
    assert s.done[:4] == [("a", 10), ("a", 10 * (1 + 10 / 40)), ("a", 15.625), ("a", 19.53125)]


def test_near_the_limit_a_slice_takes_half_of_what_is_left(fake_run):
    s = fake_run(limit=4)
    s.rounds(slices=[s.step(name, 100, then=narrow(0.1)) for name in "abc"])
    assert s.done == [("a", 2), ("b", 1), ("c", 0.5), ("a", 0.25), ("b", 0.25)]


def test_a_step_that_gains_little_misses_two_rounds_and_then_four(fake_run):
    s = fake_run()
    slices = [s.step("+", 1, then=narrow(0.03)), s.step("-", 1, then=narrow(0.01))]
    assert "".join(s.rounds(slices=slices)).startswith("+-" + "+++-" + "+++++-" + "+++++-")


def test_a_gain_ends_the_back_off(fake_run):
    s, gains = fake_run(), iter([0, 0, 0.1, 0.1, 0])
    uneven = s.step("-", 1, then=lambda run: narrow(next(gains, 0))(run))
    order = "".join(s.rounds(slices=[s.step("+", 1, then=narrow(0.03)), uneven]))
    assert order.startswith("+-" + "+++-" + "+++++-" + "+-" + "+-" + "+++-")


def test_the_race_backs_off_but_the_leader_does_not(fake_run):
    s = fake_run()
    order = s.rounds([s.step("leader", 12)], s.solver(seconds=4))
    assert order[:6] == ["race", "leader", "leader", "leader", "race", "leader"]
    assert s.done[:2] == [("race", 4), ("leader", 12 * (1 + 4 / 40))]


def test_a_race_has_no_end_if_a_racer_has_none(fake_run):
    s = fake_run(limit=60)
    s.rounds([s.step("leader", 12)], s.solver(), slices=[s.step("a", 1)])
    assert s.done == [("race", 60)]


@pytest.mark.parametrize(("estimate", "seconds"), [(100, 96), (300, 12 * (1 + 4 / 40))])
def test_a_leader_that_is_sure_to_end_in_time_is_not_interrupted(estimate, seconds, fake_run):
    s = fake_run(limit=100)
    s.rounds([s.step("leader", 12, estimate=estimate, is_sure=True)], s.solver(seconds=4))
    assert s.done[:2] == [("race", 4), ("leader", seconds)]


def test_the_least_estimate_leads_until_that_step_gives_up(fake_run):
    s = fake_run()
    leaders = [s.step("slow", 5, estimate=9), s.step("quick", 5, then=decline, estimate=2)]
    assert s.rounds(leaders, s.solver(seconds=4))[:4] == ["race", "quick", "slow", "slow"]
    assert [racers for racers, _, _ in s.races[:2]] == [["quick", "solver"], ["slow", "solver"]]


@pytest.mark.parametrize(
    ("threads", "first", "racers", "spare"),
    [
        (1, False, ["leader"], []),
        (1, True, ["solver"], []),
        (2, False, ["leader", "solver"], []),
        (3, False, ["leader", "solver"], [("a", 8)]),
    ],
)
def test_the_threads_go_to_the_racers_and_then_to_the_spare_steps(
    threads, first, racers, spare, fake_run
):
    s = fake_run(threads=threads)
    others = [s.step("a", 8), s.step("b", when=lambda _: False)]
    s.rounds([s.step("leader")], s.solver(), first, spare=others)
    assert s.races == [(racers, spare, 1.4)]


def test_the_reserves_follow_a_solver_that_fails(fake_run):
    s = fake_run()
    s.rounds(solver=s.solver("crashing"), reserves=[s.solver("crashing too"), s.step("last")])
    assert [racers for racers, _, _ in s.races] == [["crashing"], ["crashing too"], ["last"]]


def test_the_rounds_end_when_every_step_has_given_up(fake_run):
    s = fake_run()
    order = s.rounds(solver=s.solver("crashing"), slices=[s.step("a", 1, then=decline)])
    assert (order, s.run.stop()) == (["race", "a"], False)


def test_there_is_no_race_before_the_first_answer(fake_run):
    def answer(run):
        run.best.has_first_answer = True

    s = fake_run()
    s.run.best.has_first_answer = False
    slices = [s.step("a", 1), s.step("b", 1, then=answer)]
    assert s.rounds(solver=s.solver(), slices=slices) == ["a", "b", "race"]


def test_one_thread_and_no_limit_leave_the_clock_no_say(fake_run):
    s = fake_run(limit=None, threads=1)
    s.run.best.has_first_answer = False  # so that the leader's slice comes first
    s.rounds([s.step("leader", 12, takes=500, then=close)], slices=[s.step("a", 1)])
    assert s.done == [("leader", 500)]


def test_a_restart_follows_once_a_tenth_of_the_taxa_is_ruled_out(fake_run):
    s, asked = fake_run(), []
    best, tenth = s.run.best, math.ceil(len(s.run.taxa) / 10)

    def optimise(context, forest, question):
        asked.append((context.is_restart, question.exclude, question.floor))
        return Outcome(None, -1, 5 * WEIGHT)

    s.run.context.optimise = optimise
    ruling = s.step("a", 1, then=lambda _: best.rule_out(len(best.ruled_out)))
    assert s.rounds(slices=[ruling]) == ["a"] * tenth
    assert tenth > 1
    assert (asked, best.upper) == ([(True, set(range(tenth)), best.weight)], 5 * WEIGHT)


def test_after_a_restart_the_exact_methods_come_last(fake_run):
    s = fake_run()
    s.run.context.is_restart = True
    order = s.rounds([s.step("leader", 1)], s.solver(seconds=1), slices=[s.step("a", 1)])
    assert order[:3] == ["a", "leader", "race"]
