"""Checks that any choice of one taxon from each group is a conflict among some trees."""

from collections.abc import Sequence

from satphylo._checkers.check import check
from satphylo._native import Forest, groups_as_leaves, two_trees_differ

Groups = Sequence[Sequence[int]]


def _groups_conflict_as_leaves(forest: Forest, groups: Groups, trees: Sequence[int]) -> bool:
    """Whether each group acts as one leaf in each tree, and those small trees have no supertree."""
    small = []
    for index in trees:
        if (tree := groups_as_leaves(forest, groups, index)) is None:
            return False
        if len(tree):
            small.append(tree)
    on_groups = Forest(small, len(groups), forest.rooted, forest.agree)
    return check(on_groups, range(len(groups))).tree is None


def are_disjoint(groups: Groups) -> bool:
    """Whether no taxon is in two groups, and no group is empty."""
    return all(groups) and len(set[int]().union(*groups)) == sum(map(len, groups))


def is_conflict(forest: Forest, groups: Groups, trees: Sequence[int]) -> bool:
    return are_disjoint(groups) and (
        two_trees_differ(forest, groups, trees) or _groups_conflict_as_leaves(forest, groups, trees)
    )
