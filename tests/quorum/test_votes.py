"""The checker against the definition of a quorum, and the definition against the strict one."""

from random import Random

import dendropy
import pytest

from satphylo import check, solve, verify

from definitions import QuorumCase, clusters, leaves, parse, restrict, write
from samples import (
    INSTANCES,
    both_overlaps,
    both_rootings,
    cases,
    collapsed,
    four_problems,
    moved,
    names,
    quorum_cases,
    random_tree,
)


@four_problems
@both_overlaps
def test_with_no_dissent_the_definition_is_the_strict_one(rooted, problem, overlapping):
    for case in cases(25, rooted, problem, overlapping, most_taxa=6):
        same = QuorumCase(case.trees, rooted, problem, 100)
        assert same.optima() == case.optima(), case
        strict, full = (solve(case.newick, **c.options).to_dict() for c in (case, same))
        untimed = {"seconds": 0, "history": []}
        assert strict | untimed == full | untimed


@four_problems
@both_overlaps
def test_verify_is_the_definition(rooted, problem, overlapping):
    random, verdicts = Random(0), set()
    for case in quorum_cases(150, rooted, problem, overlapping, most_taxa=9):
        taxa = sorted(case.taxa)
        for source in (random.choice(case.trees), random_tree(random, taxa)):
            near = collapsed(random, source, random.choice([0, 0.3, 0.7]))
            answer = restrict(near, random.sample(taxa, min(len(taxa), random.randint(4, 8))))
            verdict = verify(write(answer or taxa[0]) + ";", case.newick, **case.options)
            verdicts.add(verdict.ok)
            assert verdict.ok == case.fits(answer or taxa[0]), (case, answer)
    assert verdicts == {True, False}


def assert_votes(case, result):
    tree = parse(result.tree)
    order = [name for name in result.tree.replace("(", ",").replace(")", ",").split(",") if name]
    assert len(result.branches) == sum(1 < len(side) < result.size for side in clusters(tree))
    for branch in result.branches:
        below = frozenset(order[order.index(branch.first) :][: branch.size])
        assert below in clusters(tree)
        assert (branch.n_for, branch.n_against) == case.votes(below, leaves(tree)), case
        assert branch.n_for + branch.n_against + branch.n_silent == len(case.trees)


@four_problems
@both_overlaps
def test_a_result_counts_the_votes_on_each_branch(rooted, problem, overlapping):
    for case in quorum_cases(40, rooted, problem, overlapping, most_taxa=9):
        result = solve(case.newick, **case.options)
        assert_votes(case, result)
        is_outvoted = any(branch.n_against > branch.n_for for branch in result.branches)
        assert any("more trees are against" in w for w in result.warnings) == is_outvoted


@both_rootings
def test_deep_trees_that_differ_everywhere(rooted):
    """Neighbours in one tree are far apart in the other, which the checker treats on its own."""
    random, taxa = Random(0), names(90)

    def caterpillar(order):
        return "(" * (len(order) - 1) + order[0] + "".join(f",{name})" for name in order[1:]) + ";"

    for cut in (30, 45, 60):
        other = [*random.sample(taxa[:cut], cut), *random.sample(taxa[cut:], 90 - cut)]
        trees = caterpillar(taxa) * 2 + caterpillar(other)
        branches = solve(trees, quorum=60, rooted=rooted).branches
        shared = [s for s in range(2, 89 + rooted) if set(other[:s]) == set(taxa[:s])]
        assert cut in shared
        assert sum(branch.n_against == 0 for branch in branches) == len(shared)


@four_problems
@both_overlaps
def test_check_gives_a_tree_or_a_minimal_conflict(rooted, problem, overlapping):
    sizes = set()
    for case in quorum_cases(120, rooted, problem, overlapping):
        verdict = check(case.newick, **case.options)
        assert verdict.ok == case.has_tree(case.taxa), case
        if verdict.ok:
            assert leaves(parse(verdict.tree)) == case.taxa
            assert case.fits(parse(verdict.tree)), case
            continue
        taxa = set(verdict.conflict.taxa)
        sizes.add(len(taxa))
        assert not case.has_tree(taxa)
        assert all(case.has_tree(taxa - {taxon}) for taxon in taxa)
    assert len(sizes) > 1


@both_rootings
@pytest.mark.parametrize("percent", [95, 70, 51])
def test_the_consensus_of_the_pruned_trees_is_our_tree(percent, rooted):
    random = Random(percent)
    base = random_tree(random, names(20))
    noisy = [moved(random, moved(random, base, f"t{i % 7}"), f"t{i % 3}") for i in range(40)]
    texts = [(INSTANCES / "wasps-bootstrap.nwk").read_text()] * (not rooted)
    for text in [*texts, "".join(write(tree) + ";" for tree in noisy)]:
        result = solve(text, quorum=percent, rooted=rooted)
        options = {"schema": "newick", "preserve_underscores": True}
        options["rooting"] = "force-rooted" if rooted else "force-unrooted"
        trees = dendropy.TreeList.get(data=text, **options)
        for tree in trees:
            tree.retain_taxa_with_labels(result.kept)
        trees = dendropy.TreeList.get(
            data=trees.as_string("newick", unquoted_underscores=True), **options
        )
        consensus = trees.consensus(min_freq=percent / 100 - 1e-9)
        ours = dendropy.Tree.get(data=result.tree, taxon_namespace=trees.taxon_namespace, **options)
        assert len(result.branches) == result.size - 3 + rooted
        assert dendropy.calculate.treecompare.symmetric_difference(consensus, ours) == 0
