"""Small trees against a large one, where the checks and the grafting look only at shared taxa."""

from random import Random

import pytest

from satphylo import check, solve, verify

from definitions import Case, leaves, parse, restrict, write
from samples import SCALE, collapsed, four_problems, moved, neighbourhoods, random_tree


def small_trees(random, whole, n_trees, problem):
    taxa = sorted(leaves(whole))
    trees = [
        restrict(whole, set(random.sample(taxa, random.randint(3, 7)))) for _ in range(n_trees)
    ]
    return [collapsed(random, tree, 0.3) if problem == "mct" else tree for tree in trees]


@four_problems
def test_the_check_of_a_supertree_is_the_definition(rooted, problem):
    verdicts = set()
    for seed in range(25 * SCALE):
        random = Random(seed)
        whole = random_tree(random, [f"t{i}" for i in range(400)], fans=seed % 2 * 0.3)
        trees = small_trees(random, whole, 150, problem)
        if seed % 3:
            trees[-1] = moved(random, trees[-1], random.choice(sorted(leaves(trees[-1]))))
        case = Case(tuple(trees), rooted, problem)
        answer = restrict(whole, case.taxa)
        verdict = verify(write(answer) + ";", case.newick, **case.options).ok
        assert verdict == case.fits(answer), seed
        verdicts.add(verdict)
    assert verdicts == {True, False}


@four_problems
def test_taxa_of_one_tree_only_are_all_grafted_back(rooted, problem):
    for seed in range(8 * SCALE):
        random = Random(seed)
        whole = random_tree(random, [f"t{i}" for i in range(500)], fans=seed % 2 * 0.3)
        shared = random.sample(sorted(leaves(whole)), 250)
        own = iter(sorted(leaves(whole).difference(shared)))
        trees = [restrict(whole, set(shared))]
        for _ in range(80):
            taxa = {*random.sample(shared, random.randint(0, 4)), next(own), next(own), next(own)}
            trees.append(restrict(whole, taxa))
        case = Case(tuple(trees), rooted, problem)
        result = solve(case.newick, **case.options)
        assert (result.status, result.size) == ("optimal", len(case.taxa)), seed
        assert case.fits(parse(result.tree)), seed


@pytest.mark.parametrize("problem", ["mast", "mct"])
def test_ten_thousand_trees_without_a_conflict(problem):
    trees = neighbourhoods(10_000, 50_000)
    result = solve(trees, rooted=True, problem=problem)
    assert (result.status, result.size) == ("optimal", 50_000)
    assert check(trees, rooted=True, problem=problem).ok
