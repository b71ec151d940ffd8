"""The local search whose moves are DPs on two trees."""

from random import Random

import pytest

from satphylo import _native, solve, verify
from satphylo._system.deadline import never

from definitions import parse
from samples import both_overlaps, both_rootings, cases, instance_of, middling, random_weights


def reported(case, weights, n_steps):
    """Return each tree that the search reports, and the weight of the last."""
    instance, trees = instance_of(case), []
    own = [weights[name] for name in instance.names]
    _native.Regrafting(instance.forest, own, 0).search(-1, n_steps, 1, trees.append, never)
    last = sum(own[taxon] for taxon in trees[-1].taxa())
    return [parse(tree.newick(instance.names, [])) for tree in trees], last


@both_rootings
@both_overlaps
def test_every_tree_fits_and_the_last_is_nearly_always_best(rooted, overlapping):
    random, all_cases, n_best = Random(0), cases(150, rooted, "mast", overlapping, fans=0), 0
    for case in all_cases:
        weights = random_weights(case, random)
        trees, weight = reported(case, weights, 40)
        assert all(map(case.fits, trees)), case
        n_best += weight == case.optima(weights)[0]
    assert n_best > 0.97 * len(all_cases)


@both_rootings
def test_it_mostly_finds_the_optimum_of_maxsat(rooted):
    shortfalls = []
    for case, weights, best in middling(rooted, "mast", True):
        forest = instance_of(case).forest
        if forest.n_binary() == len(forest):
            trees, weight = reported(case, weights, 200)
            assert all(map(case.fits, trees)), case
            shortfalls.append(best - weight)
    assert min(shortfalls) == 0
    assert 2 * shortfalls.count(0) > len(shortfalls) > 4


def test_it_takes_only_binary_trees():
    forest = instance_of(cases(2, True, "mast", True, most_taxa=30, fans=0.5)[1]).forest
    with pytest.raises(ValueError, match="must be binary"):
        _native.Regrafting(forest, [1] * forest.n_taxa, 0)


@both_rootings
@pytest.mark.parametrize("problem", ["mast", "mct"])
def test_a_large_supertree_keeps_what_it_must(rooted, problem):
    case = cases(3, rooted, problem, True, most_taxa=260, n_trees=3, fans=0)[2]
    options = case.options | {"method": "heuristic", "threads": 1}
    free = solve(case.newick, **options)
    forced = solve(case.newick, **options, keep=free.removed[:2])
    assert set(free.removed[:2]) <= set(forced.kept)
    assert verify(forced, case.newick, **case.options)
    assert free.size <= free.upper_bound < free.n_taxa
