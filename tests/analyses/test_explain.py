from itertools import combinations
from random import Random

from satphylo import explain

from definitions import leaves, restrict, write
from samples import both_overlaps, cases, four_problems, names, random_tree


@four_problems
@both_overlaps
def test_reasons_and_costs_by_the_definition(rooted, problem, overlapping):
    sizes = set()
    for case in cases(300 if overlapping else 80, rooted, problem, overlapping):
        found = explain(case.newick, **case.options)
        assert [reason.taxon for reason in found.reasons] == found.removed
        for reason in found.reasons:
            taxon, others = reason.taxon, set(reason.conflict.taxa) - {reason.taxon}
            sizes.add(len(others) + 1)
            assert others <= set(found.kept)
            assert not case.has_tree(others | {taxon})
            assert reason.smallest
            assert all(
                case.has_tree({taxon, *some}) for some in combinations(found.kept, len(others) - 1)
            )
            assert reason.n_holding == sum(taxon in leaves(tree) for tree in case.trees)
            assert 0 < len(reason.objecting) < reason.n_holding
            silenced = [
                restrict(tree, found.kept) if number in reason.objecting else tree
                for number, tree in enumerate(case.trees, 1)
            ]
            assert case.of(*silenced).has_tree({taxon, *found.kept})
        for tree in found.trees:
            rest = case.of(*case.trees[: tree.tree - 1], *case.trees[tree.tree :], *case.taxa)
            assert tree.cost == tree.cost_bound == rest.optimum - case.optimum, case
    assert len(sizes) > overlapping


def test_one_outlying_gene_stands_out():
    random, taxa = Random(0), names(30)
    genes = [random_tree(random, taxa)] * 9
    genes[4] = random_tree(random, taxa)
    found = explain("".join(write(gene) + ";" for gene in genes))
    assert (found.trees[0].tree, found.trees[0].cost, found.trees[1].cost) == (
        5,
        30 - found.size,
        0,
    )
    assert {tuple(reason.objecting) for reason in found.reasons} == {(5,)}


def test_one_taxon():
    trees = "(((a,b),x),(c,d));((a,b),((c,x),d));"
    assert [reason.taxon for reason in explain(trees, taxon="x").reasons] == ["x"]
    assert "a is kept" in str(explain(trees, taxon="a"))
