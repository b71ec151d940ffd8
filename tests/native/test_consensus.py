"""The kernels of the consensus against each other, on more taxa than the definition can take."""

from random import Random

import pytest

from satphylo import consensus, solve, support

from definitions import write
from samples import (
    FOREVER,
    SCALE,
    collapsed,
    consensus_cases,
    four_problems,
    moved,
    names,
    random_tree,
    three_kinds,
)


def optimum(trees, method, **options):
    result = consensus(trees, method=method, time_limit=FOREVER, threads=2, **options)
    assert result.status == "optimal"
    return result.value, result.size


@four_problems
def test_maxsat_and_the_search_agree_on_trees_that_drift_apart(
    rooted, problem, one_process, without
):
    without("first annealing")
    for seed in range(3 * SCALE):
        random, taxa = Random(seed), names(12)
        trees = [random_tree(random, taxa)]
        for _ in range(random.choice([4, 8, 70])):
            trees.append(moved(random, random.choice(trees), random.choice(taxa)))
        text = "".join(write(collapsed(random, t, 0.1 * (seed % 3 == 1))) + ";" for t in trees)
        options = {"rooted": rooted, "problem": problem, "quorum": [None, None, 70][seed % 3]}
        assert optimum(text, "maxsat", **options) == optimum(text, "search", **options), text


@four_problems
@three_kinds
def test_the_kernels_on_several_words_of_taxa_and_on_several_threads(
    rooted, problem, kind, one_process
):
    case = consensus_cases(2, rooted, problem, kind, most_taxa=90)[1]
    options = case.options | {"time_limit": 0.3, "threads": 3}
    found = [consensus(case.newick, **options, method=method) for method in ("heuristic", "maxsat")]
    assert max(own.value for own in found) <= min(own.value_bound for own in found)
    if kind != "plain":
        del options["min_share"]
        assert solve(case.newick, **options | {"quorum": 70}, method="heuristic").size >= 2
        given = {"rooted": rooted, "problem": problem}
        one, three = (
            support(options["reference"], case.newick, **given, threads=n) for n in (1, 3)
        )
        assert one == three


@pytest.mark.parametrize("text", ["a;", "(a,b);", "((a,b),c);((a,c),b);", "(a,b,c,d,e);"])
@pytest.mark.parametrize("method", ["auto", "maxsat", "search"])
def test_trees_with_no_branch_to_count(text, method, one_process):
    for reference in (None, text.partition(";")[0] + ";"):
        assert optimum(text, method, unrooted=True, reference=reference)[0] == 0


@four_problems
@three_kinds
@pytest.mark.parametrize("score", ["support", "information"])
def test_the_search_never_passes_the_bound_of_the_other_scores(rooted, problem, kind, score):
    for case in consensus_cases(3, rooted, problem, kind):
        first = consensus(
            case.newick, **case.options, score=score, method="heuristic", time_limit=FOREVER
        )
        value, _ = optimum(case.newick, "search", **case.options, score=score)
        assert first.value - 1e-6 <= value <= first.value_bound + 1e-6
