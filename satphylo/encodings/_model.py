"""What a backend is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True, kw_only=True)
class Model:
    """Keep the heaviest set of taxa such that each conflict has a group with no kept taxon.

    Attributes:
        weights: A positive weight for each taxon. Taxa are numbered from 0.
        groups: Each group's taxa.
        conflicts: Each conflict's groups, as indices into `groups`.
        n_seen: How many of the conflicts the previous call had. Those and their groups are
            unchanged. At 0 this is a new problem.
        floor: Only sets that weigh more than this are of interest.
        seconds: The time left, or infinity.
        report_bound: May be called with each upper bound that is proved along the way.
    """

    weights: Sequence[int]
    groups: Sequence[Sequence[int]]
    conflicts: Sequence[Sequence[int]]
    n_seen: int = 0
    floor: int = -1
    seconds: float = float("inf")
    report_bound: Callable[[int], None] = lambda _: None


@dataclass(frozen=True)
class Proposal:
    """A set that avoids the model's conflicts, if one was found, and a proven bound on any set.

    If no set weighs more than the model's floor, the bound is that floor.
    """

    kept: Sequence[int] | None
    upper_bound: int


class Backend(Protocol):
    def solve(self, model: Model) -> Proposal:
        """Solve the model. It is called again, with more conflicts, until the bounds meet."""
