"""Widened conflicts against the definition, and the certificate's own check of them."""

from functools import partial
from itertools import combinations, product
from random import Random

import pytest

from satphylo import _native
from satphylo._checkers.grouped import is_conflict
from satphylo._checkers.rootings import decide_by_sat
from satphylo._options.options import settle
from satphylo._reading.read import read_instance
from satphylo._system.deadline import never

from samples import both_overlaps, cases, four_problems


def pool_for(case, grouped=True):
    instance = read_instance([case.newick], settle(case.options))
    weights, decide = [1] * len(instance.names), partial(decide_by_sat, never)
    return instance, _native.Conflicts(instance.forest, weights, grouped, 0, decide)


def holds_by_definition(case, instance, groups, trees):
    shown = case.of(*(case.trees[index] for index in trees))
    return not any(shown.has_tree(instance.named(choice)) for choice in product(*groups))


@four_problems
@both_overlaps
def test_every_choice_from_the_groups_is_a_conflict(rooted, problem, overlapping):
    random, n_wide = Random(0), 0
    for case in cases(150, rooted, problem, overlapping, most_taxa=9):
        instance, pool = pool_for(case)
        taxa = range(len(instance.names))
        for size in (len(taxa), len(taxa) - 1, len(taxa) * 3 // 4):
            pool.scan(random.sample(taxa, size), 5, never)
        for groups, trees in pool.conflicts(0):
            n_wide += max(map(len, groups)) > 1
            assert holds_by_definition(case, instance, groups, trees), case
            assert is_conflict(instance.forest, groups, trees), case
    assert n_wide > 50


@four_problems
@both_overlaps
def test_a_changed_conflict_passes_only_if_it_still_is_one(rooted, problem, overlapping):
    random, verdicts = Random(0), set()
    for case in cases(150, rooted, problem, overlapping, most_taxa=9):
        instance, pool = pool_for(case)
        pool.scan(range(len(instance.names)), 5, never)
        for groups, trees in pool.conflicts(0):
            taxon = random.randrange(len(instance.names))
            groups = [[other for other in group if other != taxon] for group in groups]
            random.choice(groups).append(taxon)
            verdicts.add(passes := is_conflict(instance.forest, groups, trees))
            assert not passes or holds_by_definition(case, instance, groups, trees), case
    assert verdicts == {True, False}


@four_problems
@both_overlaps
@pytest.mark.parametrize("grouped", [True, False])
def test_the_complete_model_has_exactly_the_conflicts_of_pairs(
    rooted, problem, overlapping, grouped
):
    for case in cases(80, rooted, problem, overlapping):
        instance, pool = pool_for(case, grouped)
        pool.enumerate(10**6, never)
        listed = set()
        for groups, trees in pool.conflicts(0):
            assert is_conflict(instance.forest, groups, trees), case
            listed |= {frozenset(instance.named(choice)) for choice in product(*groups)}
        pairs = [case.of(*pair) for pair in combinations(case.trees, 2)]
        tuples = map(frozenset, combinations(case.taxa, 4 - rooted))
        assert listed == {t for t in tuples if not all(pair.has_tree(t) for pair in pairs)}, case
