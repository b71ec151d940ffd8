"""The Lagrangian bound from pairs and triples of trees, each on its own."""

from itertools import combinations
from random import Random

from satphylo import solve
from satphylo._methods import pair_bound
from satphylo._native import PairBound
from satphylo._system.deadline import never

from definitions import leaves
from samples import (
    bare_run,
    both_overlaps,
    both_rootings,
    cases,
    four_problems,
    instance_of,
    middling,
    random_weights,
)


def bound_of(case, weights, n_steps=0):
    instance = instance_of(case)
    lagrangian = PairBound(instance.forest, list(map(weights.get, instance.names)), never)
    for _ in range(n_steps):
        lagrangian.step(1, never)
    return lagrangian


def bounds_until_stalled(case, weights):
    """Return the bound from pairs, the one from triples, and the answer that came with them."""
    run, _, _ = bare_run(case, weights)
    run.attempt("pairs", pair_bound.until_stalled)
    by_pairs = run.best.upper
    run.attempt("pairs", pair_bound.with_three_trees)
    return by_pairs, run.best.upper, run.best.weight


@four_problems
@both_overlaps
def test_the_bound_is_true_and_often_exact(rooted, problem, overlapping):
    random, exact = Random(0), 0
    for case in cases(150, rooted, problem, overlapping):
        weights = random_weights(case, random)
        _, upper, weight = bounds_until_stalled(case, weights)
        best = case.optima(weights)[0]
        assert weight <= best <= upper, case
        exact += upper == best < sum(weights.values())
    assert exact > 10


@four_problems
def test_triples_lower_the_bound_but_never_below_maxsat(rooted, problem):
    gain = 0
    for case, weights, best in middling(rooted, problem, True):
        by_pairs, by_triples, _ = bounds_until_stalled(case, weights)
        assert best <= by_triples <= by_pairs, case
        gain += by_pairs - by_triples
    assert gain > 0


@both_rootings
def test_the_table_for_three_trees_gives_their_optimum(rooted):
    random, n_tried = Random(0), 0
    for most_taxa, number in ((7, 300), (16, 60), (32, 12)):
        for case in cases(number, rooted, "mast", True, most_taxa=most_taxa, n_trees=3, fans=0):
            weights = random_weights(case, random, (1, 9, 10**6))
            lagrangian = bound_of(case, weights)
            overlaps = [len(leaves(a) & leaves(b)) for a, b in combinations(case.trees, 2)]
            assert lagrangian.add_triples(1e9, never) == (min(overlaps) >= 3)
            if min(overlaps) < 3:
                continue
            lagrangian.certify(1, never)
            if most_taxa == 7:
                best = case.optima(weights)[0]
            else:
                method = "maxsat" if most_taxa < 20 else "clades"
                best = solve(case.newick, **case.options, weights=weights, method=method).weight
            assert lagrangian.bound() == best, case
            n_tried += 1
    assert n_tried > 100


def test_steps_on_some_rootings_prove_nothing():
    case = cases(3, False, "mast", True, most_taxa=90, n_trees=5, fans=0)[2]
    lagrangian = bound_of(case, dict.fromkeys(case.taxa, 1), 1)
    before = lagrangian.bound()
    assert not lagrangian.add_triples(1000, never)
    assert lagrangian.add_triples(1e9, never)
    for _ in range(5):
        lagrangian.step(1, never)
    assert lagrangian.estimate() < lagrangian.bound() == before
    lagrangian.certify(1, never)
    assert lagrangian.bound() < before


@four_problems
@both_overlaps
def test_a_taxon_that_is_ruled_out_is_in_no_better_answer(rooted, problem, overlapping):
    random, n_ruled_out = Random(0), 0
    for case in cases(100, rooted, problem, overlapping):
        weights, ruled_out = random_weights(case, random), []
        lagrangian = bound_of(case, weights, 20)
        if random.random() < 0.5 and lagrangian.add_triples(1e9, never):
            lagrangian.step(1, never)
        best, optima = case.optima(weights)
        lagrangian.rule_out(best - 1, ruled_out.append, never)
        assert set().union(*optima).isdisjoint(instance_of(case).named(ruled_out)), case
        n_ruled_out += len(ruled_out)
    assert n_ruled_out > 5
