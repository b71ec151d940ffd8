"""When a branch of a consensus is supported, in exact arithmetic and as the kernels take it."""

import math
from fractions import Fraction
from typing import NamedTuple

from satphylo._trees.instance import Instance

MIN_SHARE = 10  # percent of all the trees, by default
_LARGEST = 2**60  # of the numbers that the kernels multiply


class SupportRule(NamedTuple):
    quorum: Fraction | None  # of the trees that are for or against; None is the majority rule
    min_share: Fraction  # of all the trees

    @classmethod
    def from_percentages(cls, quorum: str | None, min_share: str) -> "SupportRule":
        return cls(None if quorum is None else Fraction(quorum) / 100, Fraction(min_share) / 100)

    def supports(self, n_for: int, n_against: int, total: int) -> bool:
        if not n_for or n_for < self.min_share * total:
            return False
        if self.quorum is None:
            return n_for > n_against
        return n_for >= self.quorum * (n_for + n_against)

    def dissent(self, total: int) -> int:
        """Return the most weight that may be against a branch if no tree is silent."""
        least = total // 2 + 1 if self.quorum is None else math.ceil(self.quorum * total)
        return total - max(least, math.ceil(self.min_share * total))

    def for_kernels(self, instance: Instance) -> tuple[int, int, int, bool, int]:
        """Return the rule for the weights of `instance.in_proportion`, as in consensus/sample.h."""
        weights = instance.tree_weights
        total = sum(weights.in_proportion()) if weights else instance.total_weight
        slack = 0 if total == instance.total_weight else 2 * len(instance.forest)
        least_for = max(math.ceil(self.min_share * total), 1)
        if self.quorum is None:
            return least_for, 1, 2, True, slack
        # No share of the trees lies strictly between the quorum and this fraction.
        near = self.quorum.limit_denominator(_LARGEST)
        return least_for, near.numerator, near.denominator, near < self.quorum, slack
