from satphylo import solve
from satphylo.published import disjoint_conflicts

from definitions import parse
from samples import assert_valid, both_overlaps, both_rootings, cases, four_problems


def assert_real_and_disjoint(case, conflicts):
    taxa = [taxon for conflict in conflicts for taxon in conflict]
    assert len(set(taxa)) == len(taxa)
    assert not any(map(case.has_tree, conflicts)), case
    return set(taxa)


@four_problems
def test_the_ratio_on_the_same_taxa(rooted, problem):
    ratio = 3 if rooted else 4
    for case in cases(1000, rooted, problem, False, most_taxa=14):
        result = solve(case.newick, **case.options, method="approx")
        optimum = solve(case.newick, **case.options).size
        conflicts = disjoint_conflicts(case.newick, **case.options)
        assert {len(conflict) for conflict in conflicts} <= {ratio}
        removed = assert_real_and_disjoint(case, conflicts)
        assert set(result.removed) == removed or result.size == ratio - 1  # So few always agree.
        assert result.upper_bound == len(case.taxa) - len(conflicts) >= optimum
        assert len(result.removed) <= ratio * (len(case.taxa) - optimum)
        assert case.fits(parse(result.tree))


@both_rootings
def test_large_polytomies(rooted):
    for case in cases(150, rooted, "mast", False, most_taxa=60, fans=0.75):
        assert_real_and_disjoint(case, disjoint_conflicts(case.newick, **case.options))
        assert_valid(case, solve(case.newick, **case.options, method="approx"))


@four_problems
def test_supertrees_get_a_true_bound(rooted, problem):
    for case in cases(300, rooted, problem, True):
        result = solve(case.newick, **case.options, method="approx")
        assert_valid(case, result)
        assert_real_and_disjoint(case, disjoint_conflicts(case.newick, **case.options))
        assert result.size <= case.optimum <= result.upper_bound


@four_problems
@both_overlaps
def test_the_heuristic_is_valid_and_nearly_always_right(rooted, problem, overlapping):
    results = []
    for case in cases(200, rooted, problem, overlapping):
        result = solve(case.newick, **case.options, method="heuristic")
        assert_valid(case, result)
        assert result.size <= case.optimum <= result.upper_bound
        assert (result.status == "optimal") == (result.size == result.upper_bound)
        results.append(result.size == case.optimum)
    assert sum(results) > 0.97 * len(results)
