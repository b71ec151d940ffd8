"""The Lagrangian bound from pairs of trees, tried on small instances."""

from random import Random

from satphylo._methods.pair_bound import bound_by_pairs
from satphylo._native import PairBound
from satphylo._system.deadline import never

from samples import bare_run, both_overlaps, cases, four_problems, instance_of, random_weights


@four_problems
@both_overlaps
def test_the_bound_is_true_and_often_exact(rooted, problem, overlapping):
    random, exact = Random(0), 0
    for case in cases(150, rooted, problem, overlapping):
        weights = random_weights(case, random)
        run, _, _ = bare_run(case, weights)
        run.attempt("pairs", lambda run: bound_by_pairs(run, 100_000))
        best = case.optima(weights)[0]
        assert run.weight <= best <= run.upper, case
        exact += run.upper == best < run.total
    assert exact > 10


@four_problems
@both_overlaps
def test_a_taxon_that_is_ruled_out_is_in_no_better_answer(rooted, problem, overlapping):
    random, n_ruled_out = Random(0), 0
    for case in cases(100, rooted, problem, overlapping):
        weights = random_weights(case, random)
        instance, floor, ruled_out = instance_of(case), case.optima(weights)[0] - 1, []
        pairs = PairBound(instance.forest, list(map(weights.get, instance.names)), never)
        pairs.tighten(floor, 20_000, lambda _: None, never)
        pairs.rule_out(floor, ruled_out.append, never)
        in_an_optimum = set().union(*case.optima(weights)[1])
        assert in_an_optimum.isdisjoint(instance.named(ruled_out)), case
        n_ruled_out += len(ruled_out)
    assert n_ruled_out > 5
