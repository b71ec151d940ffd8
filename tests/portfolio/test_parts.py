"""Bounds and answers from parts of the taxa, each on its own."""

from random import Random

import pytest

from satphylo import solve
from satphylo._checkers.check import check
from satphylo._methods.heuristic import HEURISTIC
from satphylo._methods.method import EXACT, Method
from satphylo._methods.parts import method as parts
from satphylo._native import CladeSearch
from satphylo._portfolio import conditions, plan, scheduler
from satphylo._portfolio.steps import Rounds, Step

from samples import (
    assert_valid,
    bare_run,
    both_overlaps,
    cases,
    four_problems,
    middling,
    quorum_cases,
    random_weights,
)

pytestmark = pytest.mark.usefixtures("one_process")


def assert_bounds_hold(case, weights, best):
    """Return whether the parts alone gave a bound below the total."""
    run, _, bounds = bare_run(case, weights)
    run.attempt("parts", parts.bound)
    is_lower = run.best.upper < run.features.total
    run.attempt("parts", lambda run: parts.bound(run, with_whole=True))
    assert min(bounds, default=best) >= best, case
    assert run.best.weight == run.best.upper == best, case
    return is_lower


@four_problems
@both_overlaps
def test_the_bound_is_true_and_ends_at_the_optimum(rooted, problem, overlapping):
    random = Random(0)
    for case in cases(30, rooted, problem, overlapping) + quorum_cases(
        10, rooted, problem, overlapping
    ):
        weights = random_weights(case, random)
        assert_bounds_hold(case, weights, case.optima(weights)[0])
    assert sum(assert_bounds_hold(*row) for row in middling(rooted, problem, overlapping)[1::3]) > 1


@four_problems
@pytest.mark.parametrize("steps", [[parts.improve], [parts.bound, parts.merge]])
def test_answers_from_parts_are_valid_and_not_far_off(steps, rooted, problem):
    found = optima = 0
    for case, weights, best in middling(rooted, problem, True)[::2]:
        run, _, _ = bare_run(case, weights)
        for step in steps:
            run.attempt("parts", step)
        assert check(run.forest, run.best.kept).tree is not None, case
        assert run.best.weight <= best
        found, optima = found + run.best.weight, optima + best
    assert found > 0.7 * optima


def test_a_large_supertree_first_keeps_what_agrees_strictly(monkeypatch, without):
    case = cases(6, True, "mct", True, most_taxa=40, n_trees=5, fans=0.3)[5]
    monkeypatch.setattr(conditions, "_LARGE", 0)
    run, _, _ = bare_run(case)
    without("greedy removal", "first local search")
    scheduler.run_plan(plan.one_method(HEURISTIC._replace(work=lambda run: None)), run)
    assert len(run.best.kept) > 5
    assert check(run.forest, run.best.kept).tree is not None


@four_problems
def test_auto_begins_again_without_the_taxa_that_are_ruled_out(rooted, problem, monkeypatch):
    sizes = []

    def rule_out(run):
        sizes.append(len(run.taxa))
        run.best.has_first_answer = True
        for taxon in run.taxa[:3]:
            run.best.offer(solve_exactly(run, taxon))
            run.best.rule_out(taxon)

    def solve_exactly(run, taxon):
        weights = [
            weight + run.features.total * (t == taxon) for t, weight in enumerate(run.weights)
        ]
        search = CladeSearch(run.forest, weights, run.guide.tree, 0)
        root, others = (-1, run.taxa) if rooted else (taxon, [t for t in run.taxa if t != taxon])
        return search.solve(root, others, 0, 2**60, 1e9, run.stop)[1].taxa()

    rows = middling(rooted, problem, True)[1::4]
    only = Step("some roots", Method("some", rule_out, EXACT), seconds=1e6)
    rounds = Rounds([only], only._replace(when=lambda _: False), lambda _: False, [], [], [])
    monkeypatch.setattr(plan, "auto", lambda: [rounds])
    monkeypatch.setattr(scheduler, "_SHARE_RULED_OUT", 0.01)
    for case, weights, best in rows:
        result = solve(case.newick, **case.options, weights=weights, threads=1)
        assert_valid(case, result)
        assert (result.status, result.weight) == ("optimal", best), case
    assert len(sizes) > len(rows)
