"""A tree as its triples and fans, or its quartets and stars (Berry and Nicolas 2007)."""

from collections.abc import Iterator
from itertools import combinations

from satphylo._checkers.check import star
from satphylo._native import Tree


def outliers(tree: Tree) -> Iterator[tuple[frozenset[int], int | None]]:
    """Yield each three taxa of a rooted tree, with the one that stands apart, or None for a fan."""
    parent, taxon = tree.parent, tree.taxon
    below: list[list[list[int]]] = [[] for _ in parent]
    for node in reversed(range(len(parent))):
        branches = below.pop()
        for one, other in combinations(branches, 2):
            for near, far in ((one, other), (other, one)):
                for a, b in combinations(near, 2):
                    yield from ((frozenset((a, b, c)), c) for c in far)
        for first, second, third in combinations(branches, 3):
            yield from ((frozenset((a, b, c)), None) for a in first for b in second for c in third)
        if node:
            taxa = [leaf for branch in branches for leaf in branch]
            below[parent[node]].append(taxa or [taxon[node]])


def decompose(tree: Tree, rooted: bool) -> Iterator[Tree]:
    """Yield the tree on each three taxa, or on each four if it is unrooted."""
    taxa = tree.taxa()
    for at in range(1 if rooted else len(taxa)):
        root = [] if rooted else [taxa[at]]
        hung = tree if rooted else tree.restrict(taxa[at:]).hang_from(taxa[at])
        for three, outlier in outliers(hung):
            if outlier is None:
                yield star(root + sorted(three))
            else:
                pair = sorted(three - {outlier})
                yield Tree([-1, 0, 1, 1, 0] + [0] * len(root), [-1, -1, *pair, outlier, *root])
