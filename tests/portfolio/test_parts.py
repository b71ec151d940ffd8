"""Bounds and answers from parts of the taxa, each on its own, and the turns that auto gives."""

from random import Random

import pytest

from satphylo import solve
from satphylo._checkers.check import check
from satphylo._methods import heuristic, table
from satphylo._methods.method import EXACT, Cost, Method, Outlook
from satphylo._native import CladeSearch
from satphylo._portfolio import auto
from satphylo._portfolio.parts import bound_by_parts, improve_by_parts, merge_parts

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
    run.attempt("parts", bound_by_parts)
    is_lower = run.upper < run.total
    run.attempt("parts", lambda run: bound_by_parts(run, with_whole=True))
    assert min(bounds, default=best) >= best, case
    assert run.weight == run.upper == best, case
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
@pytest.mark.parametrize("steps", [[improve_by_parts], [bound_by_parts, merge_parts]])
def test_answers_from_parts_are_valid_and_not_far_off(steps, rooted, problem):
    found = optima = 0
    for case, weights, best in middling(rooted, problem, True)[::2]:
        run, _, _ = bare_run(case, weights)
        for step in steps:
            run.attempt("parts", step)
        assert check(run.forest, run.kept).tree is not None, case
        assert run.weight <= best
        found, optima = found + run.weight, optima + best
    assert found > 0.7 * optima


def test_a_large_supertree_keeps_what_agrees_before_its_own_first_answer(monkeypatch):
    case = cases(6, True, "mct", True, most_taxa=40, n_trees=5, fans=0.3)[5]
    monkeypatch.setattr(heuristic, "_LARGE", 0)
    monkeypatch.setattr(heuristic, "_remove_greedily", lambda run: None)
    monkeypatch.setattr(heuristic, "mend", lambda run, kept: None)
    run, _, _ = bare_run(case)
    heuristic.warm_start(run)
    assert len(run.kept) > 5
    assert check(run.forest, run.kept).tree is not None


@four_problems
def test_auto_begins_again_without_the_taxa_that_are_ruled_out(rooted, problem, monkeypatch):
    sizes = []

    def rule_out(run):
        sizes.append(len(run.taxa))
        run.warmed = True
        for taxon in run.taxa[:3]:
            run.offer(solve_exactly(run, taxon))
            run.ruled_out.add(taxon)

    def solve_exactly(run, taxon):
        weights = [weight + run.total * (t == taxon) for t, weight in enumerate(run.weights)]
        search = CladeSearch(run.forest, weights, run.guide.tree, 0)
        root, others = (-1, run.taxa) if rooted else (taxon, [t for t in run.taxa if t != taxon])
        return search.solve(root, others, 0, 2**60, 1e9, run.stop)[1].taxa()

    rows = middling(rooted, problem, True)[1::4]
    only = Method("some", rule_out, EXACT, cost=lambda _: Cost(2, Outlook.LIKELY, 1e6))
    monkeypatch.setattr(table, "first_methods", list)
    monkeypatch.setattr(table, "other_methods", lambda: [only])
    monkeypatch.setattr(auto, "_SHARE_RULED_OUT", 0.01)
    for case, weights, best in rows:
        result = solve(case.newick, **case.options, weights=weights, threads=1)
        assert_valid(case, result)
        assert (result.status, result.weight) == ("optimal", best), case
    assert len(sizes) > len(rows)
