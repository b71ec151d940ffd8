from itertools import combinations
from random import Random

import pytest

from satphylo import InputError, published, solve
from satphylo._reductions.kernel import CommonTaxa

from definitions import (
    Case,
    clusters,
    cuts,
    least_hitting_set,
    leaves,
    parse,
    restrict,
    same_tree,
    splits,
    write,
)
from samples import both_rootings, cases, collapsed, four_problems, names, random_tree


def text(*trees):
    return [write(tree) + ";" for tree in trees]


@four_problems
def test_merge_trees_shows_both(rooted, problem):
    for seed in range(400):
        random, taxa = Random(seed), names(12)
        whole = random_tree(random, taxa, 0.3)
        tree, backbone = (restrict(whole, random.sample(taxa, random.randint(1, 10))) for _ in "ab")
        if problem == "mct":
            tree = collapsed(random, tree, 0.4)
        merged = parse(published.merge_trees(*text(tree, backbone), rooted=rooted))
        assert leaves(merged) == leaves((tree, backbone))
        assert Case((tree,), rooted, problem).fits(merged)
        assert Case((backbone,), rooted, "mast").fits(merged)


def test_merge_trees_refuses_trees_that_conflict():
    with pytest.raises(InputError, match="does not refine"):
        published.merge_trees("((a,b),c);", "((a,c),b);")


@four_problems
def test_two_trees_are_merged_optimally_and_keep_their_own_taxa(rooted, problem):
    for case in cases(150, rooted, problem, True, n_trees=2):
        result = solve(case.newick, **case.options, method="merge")
        assert case.fits(parse(result.tree))
        assert result.size == result.upper_bound == case.optimum
        aside = set(published.set_aside(case.newick, **case.options))
        assert leaves(case.trees[0]) ^ leaves(case.trees[1]) <= aside
        assert all(aside <= optimum for optimum in case.optima()[1])


@four_problems
def test_merge_is_buildsmast_step_by_step(rooted, problem, monkeypatch):
    """The optimum on the common taxa comes first, and MergeTrees then adds each tree's own."""
    lifts, lift = [], CommonTaxa.lift
    monkeypatch.setattr(CommonTaxa, "lift", lambda *pair: lifts.append(1) or lift(*pair))
    for seed in range(60):
        random, common = Random(seed), names(5)
        trees = [
            random_tree(random, common + [f"own{i}x{j}" for j in range(random.randint(0, 2))], 0.2)
            for i in range(random.randint(2, 4))
        ]
        case = Case(tuple(trees), rooted, problem)
        result = solve(case.newick, **case.options, method="merge")
        core = case.of(*(restrict(tree, common) for tree in trees))
        own = case.taxa - set(common)
        assert (result.status, result.method) == ("optimal", "merge")
        assert result.size == core.optimum + len(own)
        expected = restrict(parse(result.tree), common)
        for tree in trees:
            part = restrict(tree, own | leaves(expected))
            expected = parse(published.merge_trees(*text(part, expected), rooted=rooted))
        assert case.fits(expected)
        assert splits(parse(result.tree), rooted) <= splits(expected, rooted) or not rooted
    assert len(lifts) == 60
    solve(case.newick, **case.options)
    assert len(lifts) == 60


def without_disputed_edges(tree, other, rooted):
    shared = leaves(tree) & leaves(other) | ({"^"} if rooted else set())
    theirs = cuts(clusters(other), shared)

    def children(node):
        if isinstance(node, str):
            return [node]
        below = [part for child in node for part in children(child)]
        return [tuple(below)] if cuts([leaves(node)], shared) <= theirs else below

    return children(tree)[0]


@both_rootings
def test_the_strict_consensus_supertree_is_that_of_all_agreement_supertrees(rooted):
    for case in cases(150, rooted, "mast", True, n_trees=2):
        one, other = case.trees
        tamed = case.of(
            *(without_disputed_edges(*pair, rooted) for pair in ((one, other), (other, one)))
        )
        everything = case.taxa | ({"^"} if rooted else set())
        expected = frozenset.intersection(
            *(cuts(s, everything) for s in tamed.supertrees(case.taxa))
        )
        found = parse(published.strict_consensus_supertree(case.newick, rooted=rooted))
        assert (leaves(found), splits(found, rooted)) == (case.taxa, expected), case


@both_rootings
def test_decomposition_gives_the_tree_on_each_few_taxa(rooted):
    for case in cases(40, rooted, "mast", False, most_taxa=9, n_trees=1):
        parts = list(map(parse, published.decompose(case.newick, rooted=rooted)))
        assert sorted(sorted(leaves(part)) for part in parts) == sorted(
            map(list, combinations(sorted(case.taxa), 4 - rooted))
        )
        assert all(same_tree(part, restrict(case.trees[0], leaves(part)), rooted) for part in parts)


def test_a_conflict_among_k_binary_trees_has_at_most_2k_taxa():
    sizes = set()
    for case in cases(300, True, "mast", True, most_taxa=9, fans=0):
        tree, conflict = published.supertree_or_conflict(case.newick, rooted=True)
        sizes.add(len(conflict))
        if tree:
            assert leaves(parse(tree)) == case.taxa
            assert case.fits(parse(tree))
        else:
            assert len(conflict) <= 2 * len(case.trees)
            assert not case.has_tree(conflict)
    assert {0, 3, 4} <= sizes


def test_complete_triples():
    sizes = set()
    for seed in range(120):
        random = Random(seed)
        taxa = names(random.randint(3, 7))
        whole = random_tree(random, taxa)
        triples = [restrict(whole, three) for three in combinations(taxa, 3)]
        for _ in range(random.randint(0, 3)):
            at = random.randrange(len(triples))
            changed = random_tree(random, sorted(leaves(triples[at])))
            triples[at : at + (random.random() < 0.8)] = [changed]
        case = Case(tuple(triples), True, "mast")
        tree, conflict = published.triples_tree_or_conflict(case.newick)
        sizes.add(len(conflict))
        assert case.fits(parse(tree)) if tree else not case.has_tree(conflict)
        removed = least_hitting_set(published.triples_hitting_set(case.newick))
        result = solve(case.newick, method="triples")
        assert len(taxa) - removed == result.size == result.upper_bound == case.optimum
    assert sizes == {0, 3, 4}
