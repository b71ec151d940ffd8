"""Every method of the reduced consensus against exhaustive search by the definition."""

from random import Random

import pytest

from satphylo import consensus
from satphylo._methods.consensus.methods import MAXSAT
from satphylo._native import ConsensusSearch
from satphylo._system.deadline import never

from definitions import ROOT, cuts, leaves, parse, splits
from samples import FOREVER, consensus_cases, four_problems, native_problem, three_kinds

SCORES = "branches", "support", "information"


def limits(case, random):
    taxa = random.sample(sorted(case.taxa), len(case.taxa))
    n_kept, n_excluded = random.choice([0, 0, 1, 3]), random.choice([0, 0, 1])
    exclude = taxa[n_kept : n_kept + n_excluded]
    return {
        "keep": taxa[:n_kept],
        "exclude": exclude,
        "max_removed": random.choice([None, None, len(exclude), len(exclude) + 1]),
        "removal_cost": random.choice([0, 0, 0.25, 1]),
    }


def solved(case, **options):
    """Return the result, once its tree, votes and score have been held against the definition."""
    result = consensus(case.newick, **case.options, supports="none", time_limit=FOREVER, **options)
    tree, expected = parse(result.tree), case.supported(result.kept)
    assert leaves(tree) == set(result.kept), case
    assert sorted(result.kept + result.removed) == sorted(case.taxa)
    assert splits(tree, case.rooted) == expected.keys(), case
    votes = sorted((round(b.n_for, 9), round(b.n_against, 9)) for b in result.branches)
    assert votes == sorted(tuple(round(float(v), 9) for v in pair) for pair in expected.values())
    assert result.value == pytest.approx(float(case.score(result.score, result.kept)))
    assert result.value_before == pytest.approx(float(case.score(result.score, case.taxa)))
    return result


def assert_optimal(case, score="branches", method="auto", **limited):
    result = solved(case, score=score, method=method, threads=1, **limited)
    net = result.value - limited.get("removal_cost", 0) * len(result.removed)
    assert (result.status, result.value_bound) == ("optimal", result.value), (case, limited)
    assert (net, result.size) == pytest.approx(case.best(score, **limited)), (case, limited)
    assert set(limited.get("keep", ())) <= set(result.kept)
    assert set(limited.get("exclude", ())) <= set(result.removed)


@four_problems
@three_kinds
@pytest.mark.parametrize("method", ["maxsat", "cpsat"])
def test_a_solver_alone_finds_the_most_branches(
    rooted, problem, kind, method, one_process, without
):
    without("first annealing")
    random = Random(0)
    for case in consensus_cases(30 if method == "maxsat" else 12, rooted, problem, kind):
        assert_optimal(case, method=method)
        assert_optimal(case, method=method, **limits(case, random))


@four_problems
@three_kinds
@pytest.mark.parametrize("score", SCORES)
def test_the_search_alone_finds_the_best_score(rooted, problem, kind, score, without):
    without("first annealing")
    random = Random(1)
    for case in consensus_cases(30, rooted, problem, kind):
        assert_optimal(case, score, "search")
        assert_optimal(case, score, "search", **limits(case, random))


@four_problems
@three_kinds
@pytest.mark.parametrize("score", SCORES)
def test_auto_proves_small_instances(rooted, problem, kind, score):
    for case in consensus_cases(12, rooted, problem, kind):
        assert_optimal(case, score)


@four_problems
@three_kinds
@pytest.mark.parametrize("score", SCORES)
def test_annealing_keeps_the_limits_and_nearly_always_finds_the_optimum(
    rooted, problem, kind, score
):
    random, misses, cases = Random(2), 0, consensus_cases(30, rooted, problem, kind)
    for case in cases:
        limited = limits(case, random)
        result = solved(case, score=score, method="heuristic", threads=2, **limited)
        cost = limited["removal_cost"] * len(result.removed)
        best = case.best(score, **limited)[0]
        assert result.value - cost - 1e-6 <= best <= result.value_bound - cost + 1e-6, case
        assert len(result.removed) <= (limited["max_removed"] or 99)
        misses += result.value - cost < best - 1e-6
    assert misses <= len(cases) // 15


@four_problems
@three_kinds
@pytest.mark.parametrize("score", ["support", "information"])
def test_the_bound_from_counting_branches_holds(rooted, problem, kind, score, one_process, swap):
    swap("heuristic", MAXSAT.work)
    for case in consensus_cases(30, rooted, problem, kind):
        result = solved(case, score=score, method="heuristic")
        assert result.value_bound >= case.best(score)[0] - 1e-6, case
        if score == "support":
            assert result.value_bound <= case.best("branches")[0] + 1e-6, case


@four_problems
@three_kinds
def test_each_removal_says_what_its_return_would_cost(rooted, problem, kind):
    n_hiding = 0
    for case in consensus_cases(30, rooted, problem, kind):
        result = solved(case, exclude=sorted(case.taxa)[-1:])
        assert sorted(name for r in result.removals for name in r.taxa) == sorted(result.removed)
        kept = frozenset(result.kept)
        for removal in result.removals:
            more = case.supported(kept.union(removal.taxa))
            assert removal.gain == result.value - len(more)
            left = splits_on(more, kept, case)
            assert len(removal.hid) == len(case.supported(kept).keys() - left)
            n_hiding += bool(removal.hid)
    assert n_hiding


def splits_on(sides, kept, case):
    return cuts(sides, kept | frozenset([ROOT] * case.rooted))


@four_problems
@three_kinds
@pytest.mark.parametrize("score", SCORES)
def test_on_many_taxa_the_moves_score_what_a_count_from_the_start_does(
    rooted, problem, kind, score
):
    n_reports = 0
    for case in consensus_cases(4, rooted, problem, kind, most_taxa=120)[1:]:
        taxa, counter = native_problem(case, score)
        reports = []
        search = ConsensusSearch(counter, 0, 1e9, never)
        start = list(range(0, len(taxa), 2))
        value = counter.value(start, never)
        search.anneal(start, value, 3, 2, lambda *found: reports.append(found), never)  # noqa: B023
        assert all(counter.value(kept, never) == value for kept, value in reports)
        n_reports += len(reports)
    assert n_reports
