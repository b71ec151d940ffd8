"""Weights of any size and precision, as smaller ones whose total fits the kernels' 60 bits.

Weights that are near multiples of one unit, such as 10^30 beside 1, or 1/3 as a float, have smaller
ones that order all sets of taxa in the same way. Any others must be rounded.
"""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

_MOST_PARTS = 10**6  # into which the largest weight is cut, in the search for a unit


class Scale(NamedTuple):
    """Small weights for the free taxa, and the way between their totals and the true ones."""

    weights: dict[int, int]
    outer: Callable[[int], int]  # No set of this small weight truly weighs more than that.
    inner: Callable[[int], int]  # the largest small weight whose `outer` is at most this
    is_exact: bool


def room_for_weights(n_to_keep: int) -> int:
    """Return the largest total of the other taxa's weights that the kernels can hold."""
    return 2**59 // (n_to_keep + 1) - 2


def _common_unit(weights: Collection[int]) -> int:
    from fractions import Fraction

    largest, parts = max(weights), 1
    for weight in set(weights):
        ratio = Fraction(weight, largest).limit_denominator(_MOST_PARTS // 10)
        if (parts := math.lcm(parts, ratio.denominator)) > _MOST_PARTS:
            return 1
    return max(largest // parts, 1)


def _with_unit(weights: dict[int, int], unit: int, room: int) -> Scale | None:
    """Shrink the unit. While it is above the remainders' total, no order of sets changes."""
    wholes = {taxon: (weight + unit // 2) // unit for taxon, weight in weights.items()}
    remainders = {taxon: weight - wholes[taxon] * unit for taxon, weight in weights.items()}
    small_unit = sum(map(abs, remainders.values())) + 1
    least = sum(remainder for remainder in remainders.values() if remainder < 0)
    small = {taxon: wholes[taxon] * small_unit + remainders[taxon] for taxon in weights}
    if small_unit > unit or sum(small.values()) > room:
        return None

    def outer(total: int) -> int:
        whole, remainder = divmod(total - least, small_unit)
        return whole * unit + remainder + least

    def inner(total: int) -> int:
        whole, remainder = divmod(total - least, unit)
        return whole * small_unit + min(remainder, small_unit - 1) + least

    return Scale(small, outer, inner, is_exact=True)


def exact_scale(weights: dict[int, int], room: int) -> Scale | None:
    values = weights.values()
    scale = _with_unit(weights, math.gcd(*values) or 1, room)
    return scale or _with_unit(weights, _common_unit(values), room)


def rounded_scale(weights: dict[int, int], room: int, best: Collection[int]) -> Scale:
    """Round the best set's taxa down and the others up, so that its optimality is true."""
    unit = sum(weights.values()) // (room - len(weights)) + 1
    small = {t: w // unit if t in best else -(-w // unit) for t, w in weights.items()}
    slack = sum(weight % unit for taxon, weight in weights.items() if taxon in best)
    return Scale(
        small,
        outer=lambda total: total * unit + slack,
        inner=lambda total: (total - slack) // unit,
        is_exact=False,
    )


def free_weights(
    weights: Sequence[int], keep: Collection[int], exclude: Collection[int]
) -> dict[int, int]:
    return {t: w for t, w in enumerate(weights) if w and t not in keep and t not in exclude}


def can_hold(weights: Sequence[int], keep: Collection[int], exclude: Collection[int]) -> bool:
    """Whether one solve settles these weights, with no rounding."""
    room = room_for_weights(len(keep))
    return (
        sum(weights) <= room or exact_scale(free_weights(weights, keep, exclude), room) is not None
    )
