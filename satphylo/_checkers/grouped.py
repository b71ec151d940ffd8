"""Checks that any choice of one taxon from each group is a conflict among some trees.

It shares no code with the routines that widen conflicts, so that a certificate is a real check.
"""

from collections.abc import Sequence
from itertools import combinations

from satphylo._checkers.check import check, conflict_size
from satphylo._native import Forest, Tree

Groups = Sequence[Sequence[int]]


class _Sides:
    """A tree cut down to some groups: which groups lie wholly on either side of each edge.

    An edge is named by its lower node. A rooted tree has a last group above its root.
    """

    def __init__(self, tree: Tree, groups: Groups, rooted: bool) -> None:
        tree = tree.restrict([taxon for group in groups for taxon in group])
        self.tree = tree if rooted else tree.unrooted()
        self.parent = self.tree.parent
        group_of = {taxon: i for i, group in enumerate(groups) for taxon in group}
        everything = (1 << len(groups) + rooted) - 1
        self.touched = [0] * len(self.parent)  # groups with a taxon below the edge
        self.below = [0] * len(self.parent)  # groups with every taxon below it
        counts = [dict[int, int]() for _ in self.parent]
        for node, taxon in reversed(list(enumerate(self.tree.taxon))):
            if taxon >= 0:
                counts[node][group_of[taxon]] = 1
            for group, held in counts[node].items():
                self.touched[node] |= 1 << group
                self.below[node] |= (held == len(groups[group])) << group
                if node:
                    above = counts[self.parent[node]]
                    above[group] = above.get(group, 0) + held
        self.above = [everything & ~touched for touched in self.touched]

    def edges_between(self, one: int, other: int) -> set[int]:
        """Return the edges that part two sets of groups, given as bit masks."""
        return {
            node
            for node, (below, above) in enumerate(zip(self.below, self.above, strict=True))
            if not (one & ~below | other & ~above) or not (other & ~below | one & ~above)
        }

    def ends(self, edges: set[int]) -> set[int]:
        return (edges | {self.parent[edge] for edge in edges}) - {-1}


def _pair_differs(first: _Sides, second: _Sides, agree: bool) -> bool:
    """Whether the first tree always shows ab|cd, while in the second the paths a-b and c-d meet."""
    for a, b, c, d in ((1, 2, 4, 8), (1, 4, 2, 8), (1, 8, 2, 4)):
        if not first.edges_between(a | b, c | d):
            continue
        near, far = second.edges_between(a, b), second.edges_between(c, d)
        meetings = second.ends(near) & second.ends(far)
        # Paths that share only a node give a star, unless the node has just three edges.
        if near & far or (agree and meetings):
            return True
        for node in meetings:
            edges = second.parent.count(node) + (node > 0 or second.above[0] > 0)
            if edges == 3:
                return True
    return False


def _knot_holds(forest: Forest, groups: Groups, trees: Sequence[int]) -> bool:
    """Whether each group acts as one leaf in each tree, and those small trees have no supertree."""
    small = []
    for tree in map(forest.__getitem__, trees):
        held = set(tree.taxa())
        present = [i for i, group in enumerate(groups) if held.issuperset(group)]
        if len(present) < conflict_size(forest):
            continue
        sides = _Sides(tree, [groups[i] for i in present], forest.rooted)
        everything = (1 << len(present) + forest.rooted) - 1
        if not all(sides.edges_between(1 << i, everything ^ 1 << i) for i in range(len(present))):
            return False
        leaves = sides.tree.restrict([groups[i][0] for i in present])
        number = {groups[i][0]: i for i in present}
        small.append(Tree(leaves.parent, [number.get(taxon, -1) for taxon in leaves.taxon]))
    knot = Forest(small, len(groups), forest.rooted, forest.agree)
    return check(knot, range(len(groups))).tree is None


def are_disjoint(groups: Groups) -> bool:
    """Whether no taxon is in two groups, and no group is empty."""
    taxa = [taxon for group in groups for taxon in group]
    return all(groups) and len(set(taxa)) == len(taxa)


def is_conflict(forest: Forest, groups: Groups, trees: Sequence[int]) -> bool:
    if not are_disjoint(groups):
        return False
    n_taxa = sum(map(len, groups))
    if len(groups) == conflict_size(forest):
        views = [_Sides(forest[index], groups, forest.rooted) for index in trees]
        for one, other in combinations([view for view in views if len(view.tree) == n_taxa], 2):
            if _pair_differs(one, other, forest.agree) or _pair_differs(other, one, forest.agree):
                return True
    return _knot_holds(forest, groups, trees)
