"""A small pair of rooted binary trees, against the same pair on the way through the portfolio."""

from dataclasses import replace

import pytest

from satphylo import InputWarning, _native, solve
from satphylo._analyses import short_way

from samples import assert_valid, cases

PAIR = "((a,b),(c,d)); ((a,c),(b,d));"


@pytest.fixture
def short_solves(monkeypatch):
    made = []
    monkeypatch.setattr(
        short_way, "agreement_of_pair", lambda f: made.append(f) or _native.agreement_of_pair(f)
    )
    return made


@pytest.mark.parametrize("problem", ["mast", "mct"])
@pytest.mark.parametrize("most_taxa", [4, 9, 80])
def test_the_result_is_that_of_the_portfolio(problem, most_taxa, short_solves):
    pairs = cases(40, True, problem, False, most_taxa=most_taxa, n_trees=2, fans=0)
    for case in pairs:
        short, long = (solve(case.newick, **case.options, **o) for o in ({}, {"time_limit": 1e6}))
        assert replace(short, seconds=0) == replace(long, seconds=0), case
        assert_valid(case, short)
    assert len(pairs) // 2 < len(short_solves) <= len(pairs)


@pytest.mark.parametrize(
    "options",
    [{"keep": ["a"]}, {"exclude": ["a"]}, {"method": "maxsat"}, {"max_removed": 1}],
)
def test_any_other_wish_takes_the_long_way(options, short_solves):
    solve(PAIR, **options)
    assert not short_solves


def test_a_warning_is_still_issued():
    with pytest.warns(InputWarning, match="only in case"):
        solve(PAIR.replace("d", "A"))


def test_the_answer_is_still_verified(monkeypatch):
    monkeypatch.setattr(short_way, "agreement_of_pair", lambda forest: forest[0])
    with pytest.raises(AssertionError, match="does not fit"):
        solve(PAIR)
