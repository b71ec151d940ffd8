"""The trees for and against each branch of an answer, and whether it meets a quorum."""

from typing import NamedTuple

from satphylo import _native
from satphylo._native import Tree
from satphylo._trees.instance import Instance


class Tally(NamedTuple):
    """The votes on an inner branch, or on a polytomy. The taxa below it are a run of the leaves.

    The votes are in the units of the instance's `total_weight`.
    """

    first: int
    last: int
    size: int
    n_for: int
    n_against: int
    node: int


def as_percent_of(n_for: int, n_trees: int, decimals: int) -> str:
    """Rounded down, so that 100 means every tree."""
    return f"{100 * 10**decimals * n_for // n_trees / 10**decimals:g}"


def count_votes(tree: Tree, instance: Instance) -> tuple[list[int], ...]:
    """Return, for each node, the exact weight for and against its branch, and against the node."""
    if instance.tree_weights is None:
        return _native.count_votes(tree, instance.forest)
    totals = tuple([0] * len(tree.parent) for _ in range(3))
    for shift, weights in instance.tree_weights.in_limbs():
        counted = _native.count_votes(tree, instance.forest.with_tree_weights(weights))
        for total, votes in zip(totals, counted, strict=True):
            total[:] = [known + (more << shift) for known, more in zip(total, votes, strict=True)]
    return totals


class Votes:
    """`branches` are in Newick's closing order. Unrooted, the root must have three children."""

    def __init__(self, tree: Tree, instance: Instance) -> None:
        self._dissent = instance.dissent
        in_favour, against, against_polytomy = count_votes(tree, instance)
        parent, taxon = tree.parent, tree.taxon
        first, last, size = list(taxon), list(taxon), [int(leaf >= 0) for leaf in taxon]
        end = list(range(len(parent)))
        for node in reversed(range(1, len(parent))):
            above = parent[node]
            if not size[above]:
                last[above], end[above] = last[node], end[node]
            first[above] = first[node]
            size[above] += size[node]
        inner = [node for node, leaf in enumerate(taxon) if leaf < 0]
        inner.sort(key=lambda node: (end[node], -node))
        self.branches = [
            Tally(first[v], last[v], size[v], in_favour[v], against[v], v) for v in inner if v
        ]
        self.polytomies = [
            Tally(first[v], last[v], size[v], 0, against_polytomy[v], v)
            for v in inner
            if against_polytomy[v]
        ]

    def fault(self) -> tuple[str, Tally] | None:
        """Return the branch or polytomy to which the most trees object, if they are too many."""
        parts = [("branch", tally) for tally in self.branches]
        parts += [("polytomy", tally) for tally in self.polytomies]
        worst = max(parts, key=lambda part: part[1].n_against, default=None)
        return worst if worst and worst[1].n_against > self._dissent else None
