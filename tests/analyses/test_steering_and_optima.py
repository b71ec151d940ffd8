from random import Random

import pytest

import satphylo
from satphylo import InputError, optima, solve

from definitions import leaves, parse
from samples import INSTANCES, assert_valid, both_overlaps, cases, four_problems, steering


@four_problems
@both_overlaps
@pytest.mark.parametrize(("method", "number"), [("auto", 250), ("maxsat", 30), ("ilp", 10)])
def test_keep_exclude_and_weights(rooted, problem, overlapping, method, number, one_process):
    random, statuses = Random(0), set()
    for case in cases(number, rooted, problem, overlapping):
        options = steering(case, random)
        weight, best = case.optima(**options)
        result = solve(case.newick, **case.options, **options, method=method)
        statuses.add(result.status)
        if weight is None:
            assert set(result.conflict.taxa) <= set(options["keep"])
            assert not case.has_tree(result.conflict.taxa)
            assert (result.status, result.tree) == ("infeasible", None)
        else:
            assert_valid(case, result)
            assert result.status == "optimal"
            assert frozenset(result.kept) in best, (case, options)
            assert (
                result.weight == result.weight_bound == (weight if "weights" in options else None)
            )
    assert "infeasible" in statuses or number < 100


@four_problems
@both_overlaps
@pytest.mark.parametrize(("method", "number"), [("auto", 120), ("maxsat", 8)])
def test_all_the_optima_and_their_taxa(rooted, problem, overlapping, method, number, one_process):
    random = Random(1)
    for case in cases(number, rooted, problem, overlapping):
        options = steering(case, random)
        _, best = case.optima(**options)
        results = list(optima(case.newick, **case.options, **options, method=method))
        presence = satphylo.taxa(case.newick, **case.options, **options, method=method)
        if not best:
            assert [result.status for result in results] == [presence.status] == ["infeasible"]
            continue
        assert sorted(sorted(r.kept) for r in results) == sorted(map(sorted, best)), (case, options)
        for result in results:
            assert_valid(case, result)
        always, ever = frozenset.intersection(*best), frozenset.union(*best)
        found = [
            set(getattr(presence, key)) for key in ("always", "sometimes", "never", "undecided")
        ]
        assert found == [always, ever - always, case.taxa - ever, set()], (case, options)
        assert leaves(parse(presence.tree)) == always
        assert case.fits(parse(presence.tree))


def test_taxa_that_weigh_nothing_stay_if_they_can():
    result = solve("(((a,b),c),z);(((a,c),b),z);", weights={"z": 0, "a": 0})
    assert (result.removed, result.weight, result.status) == (["a"], 2, "optimal")


def test_a_limit_on_the_list():
    assert len(list(optima(INSTANCES / "wasps-genes.nwk", limit=3))) == 3


def test_without_time_nothing_is_claimed():
    presence = satphylo.taxa(INSTANCES / "wasps-genes.nwk", time_limit=0, keep="Ibalia")
    assert (presence.always, presence.sometimes, presence.never) == (["Ibalia"], [], [])
    assert (len(presence.undecided), presence.status) == (31, "feasible")
    with pytest.warns(UserWarning, match="before all the optima"):
        assert [r.status for r in optima(INSTANCES / "wasps-genes.nwk", time_limit=0)] == [
            "feasible"
        ]


def test_an_inexact_method_is_refused():
    with pytest.raises(InputError, match="needs an exact method"):
        satphylo.taxa("(a,b,c);", method="approx")
