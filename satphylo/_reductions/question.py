"""What is asked of some trees, and what was found."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from satphylo._checkers.check import Checked
from satphylo._methods.run import Listener
from satphylo._native import Tree

Grouped = tuple[list[list[int]], list[int]]  # a conflict's groups, and the trees that show it


def ignore(*_: object) -> None:
    """A listener that another process can be sent."""


class Question(NamedTuple):
    """Which is the heaviest set of taxa that has a tree? Weights are whole numbers of any size."""

    weights: Sequence[int]
    keep: Collection[int] = ()
    exclude: Collection[int] = ()
    floor: int = -1  # Answers that weigh no more than this are of no interest.
    goal: int | None = None  # An answer of this weight is enough.
    keeps_zeros: bool = False  # Otherwise a taxon of weight 0 goes, unless it must be kept.
    start: Tree | None = None  # an answer that is known
    upper: int | None = None  # a bound that is known
    prover: str = ""  # of that bound
    will_be_verified: bool = False  # against the input, so that no check need come before that
    listener: Listener = ignore  # hears of each better answer and bound
    publish: Callable[["Draft"], None] = ignore  # is given the means to look at the work midway


class Outcome:
    """No answer weighs more than `upper`. There is no tree if none was found."""

    def __init__(
        self,
        tree: Tree | None,
        weight: int,
        upper: int,
        conflict: Checked | None = None,  # among the taxa that had to be kept
        proof: Sequence[Grouped] = (),  # if a certificate was asked for
        proof_bound: int = 0,
    ) -> None:
        self.tree, self.weight, self.upper, self.conflict = tree, weight, upper, conflict
        self.proof, self.proof_bound = list(proof), proof_bound
        # Where the conflicts are still to be found: this finds them, and returns the bound too.
        self.prove: Callable[[], tuple[list[Grouped], int]] | None = None

    def with_proof(self) -> "Outcome":
        """Find the conflicts behind the bound, which may take far longer than the bound did."""
        if self.prove is not None:
            (self.proof, self.proof_bound), self.prove = self.prove(), None
        return self

    def conflicts_for_proof(self) -> list[Grouped]:
        if self.conflict:
            return [([[taxon] for taxon in self.conflict.taxa], self.conflict.trees)]
        return self.proof


Draft = Callable[[], Outcome]  # returns the outcome as it stands
