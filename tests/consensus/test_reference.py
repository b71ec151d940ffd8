"""`solve` with a reference, and the taxa that only one side has."""

from itertools import combinations
from random import Random

import pytest

from satphylo import InputError, consensus, solve, support, verify

from definitions import QuorumCase, clusters, leaves, parse, restrict, same_tree, write
from samples import consensus_cases, four_problems, public


def best_weight(case, reference, weights, keep):
    sides = clusters(reference)
    subsets = (
        frozenset(some)
        for size in range(len(weights) + 1)
        for some in combinations(sorted(weights), size)
    )
    fitting = (s for s in subsets if s >= set(keep) and (not s or case.shown_by(sides, s)))
    return max((sum(map(weights.get, some)) for some in fitting), default=None)


@four_problems
@pytest.mark.parametrize("kind", ["reference", "missing"])
@pytest.mark.parametrize("method", ["auto", "maxsat", "search", "ilp"])
def test_the_answer_is_the_reference_on_the_most_taxa(rooted, problem, kind, method, one_process):
    random, n_cut = Random(0), 0
    for drawn in consensus_cases(14, rooted, problem, kind, most_taxa=7)[1:]:
        reference = restrict(drawn.reference, drawn.taxa)
        case = QuorumCase(drawn.trees, rooted, problem, drawn.percent or 51)
        weights = {taxon: random.choice([1, 1, 3]) for taxon in sorted(drawn.taxa)}
        keep = random.sample(sorted(drawn.taxa), len(drawn.taxa))[: random.choice([0, 0, 1, 4])]
        given = {"weights": weights, "keep": keep, "method": method}
        result = solve(case.newick, **case.options, reference=write(reference) + ";", **given)
        best = best_weight(case, reference, weights, keep)
        assert (result.status, result.weight) == (
            ("infeasible", result.weight) if best is None else ("optimal", best)
        ), (case, reference, keep)
        if best is not None:
            assert same_tree(parse(result.tree), restrict(reference, result.kept), rooted)
            assert verify(result, case.newick, **case.options).ok
            n_cut += bool(result.removed)
    assert n_cut


TREES = "((a,b),(c,x),(d,e));((a,x),(b,c),(d,e));((a,b),c,(d,(e,x)));"


def test_the_answer_has_the_lengths_of_the_reference():
    reference = "(((a:1,x:1):2,b:4):5,c:6,(d:7,e:8):9);"
    trees = "((a,b),(c,x),(d,e));((a,b),c,(d,(e,x)));"
    result = solve(trees, reference=reference, branch_lengths=True)
    assert result.removed == ["x"]
    assert all(part in result.tree for part in ("a:3", "b:4", "c:6", "d:7", "e:8", "):5", "):9"))


@pytest.mark.parametrize("function", [solve, consensus])
def test_taxa_of_only_one_side_are_left_out_and_named(function):
    result = function(TREES, reference="((a,b),c,(d,(e,y)));", supports="none")
    assert (result.only_in_trees, result.only_in_reference, result.n_taxa) == (["x"], ["y"], 5)
    assert leaves(parse(result.tree)) <= set("abcde")
    assert [warning.rpartition(" ")[2] for warning in result.warnings[:2]] == ["x", "y"]


def test_support_leaves_its_tree_whole():
    found = support("((a,b),c,(d,(e,y)));", TREES, supports="none")
    assert leaves(parse(found.tree)) == set("abcdey")
    assert sorted(branch.n_silent for branch in found.branches) == [0, 0, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": TREES}, "must be one tree, not 3"),
        ({"reference": "((p,q),r,(a,b));"}, "shares 2 taxa with the trees"),
        ({"reference": "((a,b),c,(d,e));", "certificate": "c.json"}, "cannot go with"),
    ],
)
def test_a_reference_that_cannot_be_used(options, message):
    with pytest.raises(InputError, match=message):
        solve(TREES, **options)


def test_a_start_that_is_not_the_reference_is_not_taken_for_an_answer():
    trees, reference = "((a,b),c,(d,e));" * 2, "((a,d),c,(b,e));"
    first = solve(trees, reference=reference)
    assert solve(trees, reference=reference, start=first).size == first.size == 3
    with pytest.raises(InputError, match="start: with the reference on its taxa, the answer"):
        solve(trees, reference=reference, start=solve(trees))


def test_the_public_optimum():
    trees, best = public("data/oaks-bootstrap.nwk"), public("data/oaks-best.nwk")
    result = solve(trees, reference=best, quorum=95)
    assert (result.status, result.size) == ("optimal", 248)
