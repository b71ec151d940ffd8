"""The Lagrangian bound from pairs of trees, tried on small instances."""

from random import Random

from satphylo import solve
from satphylo._methods.pair_bound import bound_by_pairs

from samples import both_overlaps, cases, four_problems


def weights_for(case, random, most):
    return {taxon: random.randint(1, most) for taxon in sorted(case.taxa)}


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
