"""The trees for and against each branch of an answer, and whether it meets a quorum."""

from typing import NamedTuple

from satphylo import _native
from satphylo._native import Forest, Tree


class Tally(NamedTuple):
    """The votes on an inner branch, or on a polytomy. The taxa below it are a run of the leaves."""

    first: int
    last: int
    size: int
    n_for: int
    n_against: int


def as_percent_of(n_for: int, n_trees: int, decimals: int) -> str:
    """Rounded down, so that 100 means every tree."""
    return f"{100 * 10**decimals * n_for // n_trees / 10**decimals:g}"


class Votes:
    """`branches` are in the order in which Newick closes them. An unrooted tree's must differ."""

    def __init__(self, tree: Tree, forest: Forest) -> None:
        self._dissent = forest.dissent
        in_favour, against, against_polytomy = _native.count_votes(tree, forest)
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
            Tally(first[v], last[v], size[v], in_favour[v], against[v]) for v in inner if v
        ]
        self.polytomies = [
            Tally(first[v], last[v], size[v], 0, against_polytomy[v])
            for v in inner
            if against_polytomy[v]
        ]

    def fault(self) -> tuple[str, Tally] | None:
        """Return the branch or polytomy to which the most trees object, if they are too many."""
        parts = [("branch", tally) for tally in self.branches]
        parts += [("polytomy", tally) for tally in self.polytomies]
        worst = max(parts, key=lambda part: part[1].n_against, default=None)
        return worst if worst and worst[1].n_against > self._dissent else None
