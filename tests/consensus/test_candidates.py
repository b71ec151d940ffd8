"""The exact model on every set of taxa: each supported branch counts once, and no clause lies."""

from itertools import combinations
from random import Random

from satphylo._native import Candidates
from satphylo._system.deadline import never

from definitions import ConsensusCase
from samples import (
    collapsed,
    consensus_cases,
    four_problems,
    moved,
    names,
    native_problem,
    random_tree,
    three_kinds,
)


def check_model(case):
    """Return how many of the candidates ever count."""
    taxa, problem = native_problem(case)
    candidates, counting, clauses = Candidates(problem, 0, 1e9, never), {}, []
    everyone = range(len(candidates.sizes))
    for size in range(3, len(taxa) + 1):
        for kept in combinations(range(len(taxa)), size):
            broken = candidates.separate(kept, everyone, never)
            counted = set(everyone) - {candidate for candidate, _, _ in broken}
            assert len(counted) == len(case.supported(taxa[taxon] for taxon in kept)), case
            assert not any(holds(clause, set(kept)) for clause in broken)
            clauses += broken
            for candidate in counted:
                counting.setdefault(candidate, []).append(set(kept))
    for clause in clauses + candidates.first_clauses():
        assert all(holds(clause, kept) for kept in counting.get(clause[0], ())), case
    return len(counting)


def holds(clause, kept):
    _, groups, any_of = clause
    return any(map(kept.isdisjoint, groups)) or not kept.isdisjoint(any_of)


@four_problems
@three_kinds
def test_the_model_is_exact_on_every_set_of_taxa(rooted, problem, kind):
    assert sum(map(check_model, consensus_cases(15, rooted, problem, kind)))


@four_problems
def test_so_it_is_where_no_one_tree_has_all_the_supported_quartets(rooted, problem):
    n_beyond_one_tree = 0
    for seed in range(25):
        random, taxa = Random(seed), names(8 - rooted)
        trees = [random_tree(random, taxa, 0)]
        for _ in range(random.choice([2, 4, 6]) if seed else 90):
            trees.append(moved(random, random.choice(trees), random.choice(taxa)))
        trees = [collapsed(random, tree, 0.2 * (seed % 3 == 0)) for tree in trees]
        weights = tuple(random.randint(1, 3) for _ in trees) if seed % 2 else None
        case = ConsensusCase(tuple(trees), rooted, problem, random.choice([None, 60]), 10, weights)
        n_beyond_one_tree += check_model(case) > 5
    assert n_beyond_one_tree >= 2
