"""The two methods that the portfolio keeps for hard instances, tried here on small ones."""

from random import Random

import pytest

from satphylo import solve
from satphylo._methods.kept_sets import grow_kept_sets
from satphylo._methods.pair_bound import bound_by_pairs

from samples import assert_valid, both_overlaps, cases, four_problems


def weights_for(case, random, most):
    return {taxon: random.randint(1, most) for taxon in sorted(case.taxa)}


@four_problems
@both_overlaps
def test_growing_kept_sets_is_optimal(rooted, problem, overlapping, swap):
    swap("heuristic", work=grow_kept_sets)
    random = Random(0)
    for case in cases(300, rooted, problem, overlapping):
        weights = weights_for(case, random, random.choice([1, 9]))
        result = solve(case.newick, **case.options, method="heuristic", weights=weights)
        assert_valid(case, result)
        assert result.weight == result.weight_bound == case.optima(weights)[0], case
    for case in cases(40, rooted, problem, overlapping, most_taxa=18):
        sizes = {solve(case.newick, **case.options, method=m).size for m in ("heuristic", "search")}
        assert len(sizes) == 1, case


def test_growing_kept_sets_past_two_words_of_taxa(swap):
    swap("heuristic", work=grow_kept_sets)
    for case in cases(8, True, "mast", False, most_taxa=150, n_trees=8, fans=0)[1:]:
        expected = solve(case.newick, **case.options, method="dp").size
        if expected < 20:
            assert solve(case.newick, **case.options, method="heuristic").size == expected
            return
    pytest.fail("no case kept few taxa")


@four_problems
@both_overlaps
def test_the_bound_from_pairs_is_true_and_often_exact(rooted, problem, overlapping, swap):
    swap("heuristic", work=lambda run: bound_by_pairs(run, 100_000))
    random, exact = Random(0), 0
    for case in cases(150, rooted, problem, overlapping):
        weights = weights_for(case, random, random.choice([1, 9, 10**9]))
        result = solve(case.newick, **case.options, method="heuristic", weights=weights)
        best = case.optima(weights)[0]
        assert result.weight <= best <= result.weight_bound, case
        exact += result.weight_bound == best < sum(weights.values())
    assert exact > 10
