"""The slow definitions must themselves be right."""

import pytest

from definitions import Case, parse, splits
from samples import names


@pytest.mark.parametrize(("n", "number"), [(1, 1), (2, 1), (3, 4), (4, 26), (5, 236)])
def test_the_search_meets_every_tree_once(n, number):
    """These are Schröder's numbers. One more taxon gives as many unrooted trees."""
    for rooted, taxa in ((True, names(n)), (False, names(n + 1))):
        trees = [frozenset(sides) for sides in Case((), rooted, "mast").supertrees(taxa)]
        assert len(set(trees)) == len(trees) == number


def test_a_polytomy_is_a_claim_or_an_uncertainty():
    trees = parse("(a,b,c)"), parse("((a,b),c)")
    assert [Case(trees, True, problem).optimum for problem in ("mast", "mct")] == [2, 3]


def test_the_root_counts_only_in_rooted_trees():
    one, other = parse("((a,b),(c,d))"), parse("(a,(b,(c,d)))")
    assert splits(one, False) == splits(other, False)
    assert splits(one, True) != splits(other, True)
