"""Small trees against a large one, where the checks and the grafting look only at shared taxa."""

from random import Random

import pytest

from satphylo import _native, check, solve, verify
from satphylo._methods import regrafting

from definitions import Case, QuorumCase, leaves, parse, restrict, write
from samples import SCALE, collapsed, four_problems, instance_of, moved, neighbourhoods, random_tree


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


@four_problems
def test_the_votes_of_small_trees_are_the_definition(rooted, problem):
    most = [0, 0, 0]
    for seed in range(3 * SCALE):
        random = Random(seed)
        whole = random_tree(random, [f"t{i}" for i in range(250)], fans=0.4)
        trees = small_trees(random, whole, 40, problem)
        trees[::2] = [random_tree(random, sorted(leaves(tree)), 0.2) for tree in trees[::2]]
        case = QuorumCase(tuple(trees), rooted, problem)
        instance = instance_of(case.of(*trees, whole))
        answer, names = instance.forest[40], instance.names
        below = [frozenset([names[taxon]] if taxon >= 0 else []) for taxon in answer.taxon]
        for node, above in reversed(list(enumerate(answer.parent))[1:]):
            below[above] |= below[node]
        counted = _native.count_votes(answer, instance.forest.select(range(40)))
        for side, *votes in zip(below, *counted, strict=True):
            against_polytomy = case.against_polytomy(side, below, below[0])
            assert votes == [*case.votes(side, below[0]), against_polytomy], seed
            most = list(map(max, most, votes))
    assert all(most)


@pytest.mark.parametrize("quorum", [100, 70])
@pytest.mark.parametrize("problem", ["mast", "mct"])
def test_ten_thousand_trees_without_a_conflict(problem, quorum):
    trees = neighbourhoods(10_000, 50_000)
    result = solve(trees, rooted=True, problem=problem, quorum=quorum)
    assert (result.status, result.size) == ("optimal", 50_000)
    assert check(trees, rooted=True, problem=problem).ok


def test_few_conflicts_among_many_trees_are_removed_without_regrafting(monkeypatch):
    monkeypatch.setattr(regrafting, "build", lambda _: pytest.fail("it regrafts"))
    trees = neighbourhoods(1000, 5000, swapped=0.02)
    result = solve(trees, rooted=True, threads=1)
    assert result.status == "optimal"
    assert solve(trees, rooted=True, method="approx").size <= result.size < 5000
