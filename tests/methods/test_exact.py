"""Every exact method against exhaustive search, and against each other on larger trees."""

from random import Random

import pytest

from satphylo import InputError, _native, solve
from satphylo._options.options import settle
from satphylo._reading.read import read_instance
from satphylo._system.deadline import never

from definitions import Case
from samples import SCALE, assert_valid, both_overlaps, both_rootings, cases, four_problems

# For each method, its options and how many cases it can do quickly.
METHODS = {
    "auto": ({}, 300),
    "dp": ({"method": "dp"}, 300),
    "search": ({"method": "search"}, 300),
    "search-plain": ({"method": "search", "encoding": "plain"}, 100),
    "fpt": ({"method": "fpt"}, 300),
    "hitting-set": ({"method": "hitting-set"}, 200),
    "maxsat": ({"method": "maxsat"}, 100),
    "maxsat-plain": ({"method": "maxsat", "encoding": "plain", "complete": True}, 25),
    "maxsat-complete": ({"method": "maxsat", "complete": True}, 25),
    "sat": ({"method": "sat"}, 50),
    "cpsat": ({"method": "cpsat", "threads": 1}, 25),
    "scip": ({"method": "ilp"}, 25),
    "highs": ({"method": "ilp", "ilp_solver": "highs"}, 15),
}


def solved(case, **options):
    """Return the result, or None if a DP's table would be too large for a quick test."""
    is_large = len(case.trees) > 3 and case.newick.count("t") > 16
    if options.get("method") == "dp" and is_large and not _is_plain_mast(case):
        return None
    return solve(case.newick, **case.options, **options)


def _is_plain_mast(case):
    return case.problem == "mast" and all(case.of(tree).taxa == case.taxa for tree in case.trees)


@four_problems
@both_overlaps
@pytest.mark.parametrize("name", METHODS)
def test_the_method_is_optimal(name, rooted, problem, overlapping, cold):
    options, number = METHODS[name]
    for case in cases(number, rooted, problem, overlapping):
        if result := solved(case, **options):
            assert_valid(case, result)
            assert (result.status, result.size) == ("optimal", case.optimum), case


@four_problems
@pytest.mark.parametrize("name", METHODS)
def test_trees_that_agree_in_pairs_but_not_all_together(name, rooted, problem, cold):
    hard = [case for case in cases(600, rooted, problem, True) if case.agrees_only_in_pairs]
    results = [(case, solved(case, **METHODS[name][0])) for case in hard[: 15 * SCALE]]
    assert sum(result is not None for _, result in results) >= 2
    for case, result in results:
        if result:
            assert_valid(case, result)
            assert (result.status, result.size) == ("optimal", case.optimum), case


@four_problems
@both_overlaps
@pytest.mark.parametrize(
    "name", ["auto", "dp", "search", "fpt", "hitting-set", "maxsat", "sat", "cpsat", "scip"]
)
def test_weights(name, rooted, problem, overlapping, cold):
    options, number = METHODS[name]
    random = Random(0)
    for case in cases(number // 3, rooted, problem, overlapping):
        weights = {taxon: random.choice([1, 1, 2, 3, 20]) for taxon in sorted(case.taxa)}
        if result := solved(case, **options, weights=weights):
            assert_valid(case, result)
            assert result.weight == result.weight_bound == case.optima(weights)[0], (case, weights)


@four_problems
@both_overlaps
@pytest.mark.parametrize(
    "name", ["auto", "dp", "search", "fpt", "hitting-set", "maxsat", "sat", "cpsat", "scip"]
)
def test_the_decision_question(name, rooted, problem, overlapping, cold):
    options, number = METHODS[name]
    for case in cases(number // 4, rooted, problem, overlapping):
        least = len(case.taxa) - case.optimum
        for allowed in range(max(least - 1, 0), least + 2):
            if (result := solved(case, **options, max_removed=allowed)) is None:
                continue
            assert result.upper_bound >= case.optimum
            if allowed < least:
                assert (result.status, result.tree) == ("infeasible", None), case
            else:
                assert_valid(case, result)
                assert len(result.removed) <= allowed, case


@four_problems
@pytest.mark.parametrize("n_trees", [2, 3, 6])
def test_methods_agree_on_larger_trees(rooted, problem, n_trees, cold):
    """The DPs and the conflicts have nothing in common, so each checks the other."""
    for case in cases(40, rooted, problem, False, most_taxa=22, n_trees=n_trees):
        methods = ["auto", "search", "maxsat"] + ["dp"] * (problem == "mast")
        results = [solve(case.newick, **case.options, method=method) for method in methods]
        assert len({(result.size, result.upper_bound) for result in results}) == 1, case
        assert_valid(case, results[-1])


@both_rootings
@pytest.mark.parametrize("fans", [0, 0.3, 0.7])
def test_the_two_tree_programmes_against_the_many_tree_one(rooted, fans):
    random = Random(1)
    for case in cases(150, rooted, "mast", False, most_taxa=40, n_trees=2, fans=fans):
        if len(case.taxa) < 4:
            continue
        forest = read_instance([case.newick], settle(case.options)).forest
        most = random.choice([1, 9, 2**40])
        weights, bounds = [random.randint(1, most) for _ in case.taxa], []
        kept = _native.mast_of_pair(forest, weights, 1e9, never)
        _native.mast_of_many(forest, weights, 0, 2, lambda _: None, bounds.append, never)
        assert sum(weights[taxon] for taxon in kept) == bounds[-1], case
        assert _native.check_displays(forest[0].restrict(kept), forest, 1) is None


@pytest.mark.parametrize(
    "engine", ["glucose3", "glucose42", "minisat22", "cadical153", "cadical195"]
)
@pytest.mark.parametrize("method", ["maxsat", "sat"])
def test_each_sat_engine(engine, method, cold):
    for case in cases(15, False, "mct", False):
        result = solve(case.newick, **case.options, method=method, sat_engine=engine)
        assert result.size == result.upper_bound == case.optimum


@pytest.mark.parametrize("cardinality", ["seqcounter", "sortnetwrk", "cardnetwrk", "kmtotalizer"])
def test_each_cardinality_encoding(cardinality, cold):
    for case in cases(30, True, "mast", False):
        result = solve(case.newick, **case.options, method="sat", cardinality=cardinality)
        assert result.size == result.upper_bound == case.optimum


def test_the_best_unrooted_answer_may_lie_on_one_side_of_a_common_split():
    """Inside the split, the trees are one unrooted tree with two different roots."""
    inside = [
        (("a", "b"), ("c", ("d", ("e", ("f", ("g", "h")))))),
        (("g", "h"), ("f", ("e", ("d", ("c", ("a", "b")))))),
    ]
    case = Case(tuple((tree, "x", "y") for tree in inside), False, "mast")
    for method in ("auto", "dp", "maxsat"):
        assert solve(case.newick, **case.options, method=method).removed == ["x", "y"]


@pytest.mark.parametrize(
    ("method", "trees", "reason"),
    [
        ("merge", "((a,b),c);((b,c),d);((a,d),c);((a,d),b);", "in one tree or in all"),
        ("triples", "(a,b,(c,d));(a,c,(b,d));", "triples are rooted"),
        ("triples", "((a,b),(c,d));((c,e),(d,f));((a,e),(b,f));", "not complete"),
        (
            "dp",
            "((a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p),q);((a,q),b,c,d,e,f,g,h,i,j,k,l,m,n,o,p);",
            "table needs",
        ),
    ],
)
def test_a_method_says_why_it_cannot_take_an_instance(method, trees, reason):
    with pytest.raises(InputError, match=f"{method} cannot take this instance: .*{reason}"):
        solve(trees, method=method, problem="mct")
