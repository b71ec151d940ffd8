"""Weights of any size and precision, on kernels whose totals must fit in 60 bits.

Weights that are near multiples of one unit, such as 10^30 beside 1, or 1/3 as a float, are replaced
by smaller ones that order all sets of taxa in the same way. Any others are rounded, and the bound
is widened by the rounding. A few more solves then usually close that gap.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from satphylo._methods.run import Context, Listener
from satphylo._native import Forest
from satphylo._portfolio.optimise import Outcome, optimise_small, room_for_weights

_MOST_PARTS = 10**6  # into which the largest weight is cut, in the search for a unit
_TAXA_IN_ALL_SOLVES = 2000  # Small instances are closed by branching; large ones get a few tries.
_FEWEST_SOLVES = 4
_TOO_FINE = (
    "--weights: they have too many digits to be held exactly, so the bound is widened by their "
    "rounding; for a proof, give fewer digits"
)


@dataclass(frozen=True)
class _Scale:
    """Small weights for the free taxa, and the way between their totals and the true ones."""

    weights: dict[int, int]
    outer: Callable[[int], int]  # No set of this small weight truly weighs more than that.
    inner: Callable[[int], int]  # the largest small weight whose `outer` is at most this
    is_exact: bool


def _common_unit(weights: Collection[int]) -> int:
    from fractions import Fraction

    largest, parts = max(weights), 1
    for weight in set(weights):
        ratio = Fraction(weight, largest).limit_denominator(_MOST_PARTS // 10)
        if (parts := math.lcm(parts, ratio.denominator)) > _MOST_PARTS:
            return 1
    return max(largest // parts, 1)


def _with_unit(weights: dict[int, int], unit: int, room: int) -> _Scale | None:
    """If the remainders together are less than the unit, any unit above their sum does as well."""
    wholes = {taxon: (weight + unit // 2) // unit for taxon, weight in weights.items()}
    rests = {taxon: weight - wholes[taxon] * unit for taxon, weight in weights.items()}
    small_unit = sum(map(abs, rests.values())) + 1
    least = sum(rest for rest in rests.values() if rest < 0)
    small = {taxon: wholes[taxon] * small_unit + rests[taxon] for taxon in weights}
    if small_unit > unit or sum(small.values()) > room:
        return None

    def outer(total: int) -> int:
        whole, rest = divmod(total - least, small_unit)
        return whole * unit + rest + least

    def inner(total: int) -> int:
        whole, rest = divmod(total - least, unit)
        return whole * small_unit + min(rest, small_unit - 1) + least

    return _Scale(small, outer, inner, is_exact=True)


def _exactly(weights: dict[int, int], room: int) -> _Scale | None:
    values = weights.values()
    scale = _with_unit(weights, math.gcd(*values) or 1, room)
    return scale or _with_unit(weights, _common_unit(values), room)


def _rounded(weights: dict[int, int], room: int, best: Collection[int]) -> _Scale:
    """The best set's taxa are rounded down and the others up. If it still wins, it truly does."""
    unit = sum(weights.values()) // (room - len(weights)) + 1
    small = {t: w // unit if t in best else -(-w // unit) for t, w in weights.items()}
    slack = sum(weight % unit for taxon, weight in weights.items() if taxon in best)
    return _Scale(
        small,
        outer=lambda total: total * unit + slack,
        inner=lambda total: (total - slack) // unit,
        is_exact=False,
    )


def _free(
    weights: Sequence[int], keep: Collection[int], exclude: Collection[int]
) -> dict[int, int]:
    return {t: w for t, w in enumerate(weights) if w and t not in keep and t not in exclude}


def can_hold(weights: Sequence[int], keep: Collection[int], exclude: Collection[int]) -> bool:
    """Whether one solve settles these weights, with no rounding."""
    room = room_for_weights(len(keep))
    return sum(weights) <= room or _exactly(_free(weights, keep, exclude), room) is not None


class _Search:
    """Branches on taxa until the rounding no longer hides which answer is the best."""

    def __init__(
        self,
        context: Context,
        forest: Forest,
        weights: Sequence[int],
        floor: int,
        goal: int | None,
        listener: Listener,
    ) -> None:
        self._context, self._forest, self._weights = context, forest, weights
        self._floor, self._goal, self._listener = floor, goal, listener
        self._best = Outcome(None, -1, -1, proof_bound=-1)
        self._kept: set[int] = set()
        self._n_solves = 0

    @property
    def _target(self) -> int:
        return max(self._best.weight, self._floor)

    def _solve(self, keep: set[int], exclude: set[int]) -> tuple[Outcome, _Scale]:
        """Return the outcome in true weights."""
        free, room = _free(self._weights, keep, exclude), room_for_weights(len(keep))
        scale = _exactly(free, room) or _rounded(free, room, self._kept)
        fixed = sum(self._weights[taxon] for taxon in keep)
        is_first = not self._n_solves
        self._n_solves += 1

        def listener(weight: int, upper: int) -> None:
            if is_first:
                weight = fixed + scale.outer(weight) if scale.is_exact else 0
                self._listener(weight, fixed + scale.outer(upper))

        total, goal = sum(scale.weights.values()), None
        if scale.is_exact and self._goal is not None:
            goal = min(max(scale.inner(self._goal - 1 - fixed) + 1, 0), total + 1)
        outcome = optimise_small(
            self._context,
            self._forest,
            [scale.weights.get(taxon, 0) for taxon in range(len(self._weights))],
            keep=keep,
            exclude=exclude,
            floor=min(max(scale.inner(self._target - fixed), -1), total),
            goal=goal,
            listener=listener,
        )
        if not outcome.conflict:
            outcome.upper = fixed + scale.outer(outcome.upper)
            outcome.proof_bound = fixed + scale.outer(outcome.proof_bound)
        if outcome.tree is not None:
            outcome.weight = sum(self._weights[taxon] for taxon in outcome.tree.taxa())
        return outcome, scale

    def _branching_taxon(self, free: dict[int, int], rival: set[int]) -> int:
        """A taxon so heavy that it costs the light ones their digits, or else one in dispute."""
        disputed = [taxon for taxon in rival ^ self._kept if taxon in free]
        is_wide = max(free.values()) > min(free.values()) << 32
        return max(free if is_wide or not disputed else disputed, key=free.__getitem__)

    def _is_over(self) -> bool:
        is_enough = self._goal is not None and self._best.weight >= self._goal
        return is_enough or self._context.clock.expired()

    def run(self, keep: set[int], exclude: set[int]) -> Outcome:
        best, weights = self._best, self._weights
        most = max(_TAXA_IN_ALL_SOLVES // len(weights), _FEWEST_SOLVES)
        # Each part of the space has a bound, and a bound that the conflicts so far can prove.
        todo = [(keep, exclude, sum(weights), sum(weights))]
        while todo:
            keep, exclude, upper, proved = todo.pop()
            possible = sum(weights) - sum(weights[taxon] for taxon in exclude)
            upper, proved = min(upper, possible), min(proved, possible)
            is_open = upper > self._target and self._n_solves < most and not self._is_over()
            if is_open or not self._n_solves:
                outcome, scale = self._solve(keep, exclude)
                if outcome.conflict and self._n_solves == 1:
                    return outcome
                best.proof += outcome.conflicts_for_proof()
                if outcome.conflict:
                    continue
                upper, proved = min(upper, outcome.upper), min(proved, outcome.proof_bound)
                found = set(outcome.tree.taxa() if outcome.tree is not None else ())
                if is_better := outcome.weight > best.weight:
                    best.tree, best.weight, self._kept = outcome.tree, outcome.weight, found
                if upper > self._target and not scale.is_exact:
                    parts = [(keep, exclude)]  # To round about the new answer may be enough.
                    if not is_better:
                        taxon = self._branching_taxon(_free(weights, keep, exclude), found)
                        parts = [(keep, exclude | {taxon}), (keep | {taxon}, exclude)]
                    todo += [(*part, upper, proved) for part in parts]
                    continue
            best.upper, best.proof_bound = max(best.upper, upper), max(best.proof_bound, proved)
        best.upper = max(best.upper, self._target)
        best.proof_bound = max(best.proof_bound, best.upper)
        if best.upper > self._target and self._n_solves >= most and not self._is_over():
            self._context.warnings.append(_TOO_FINE)
        return best


def optimise(
    context: Context,
    forest: Forest,
    weights: Sequence[int],
    keep: Collection[int] = (),
    exclude: Collection[int] = (),
    floor: int = -1,
    goal: int | None = None,
    listener: Listener = lambda *_: None,
) -> Outcome:
    """Answers that weigh `floor` or less are of no interest, and one of `goal` is enough.

    Weights are whole numbers of any size. A taxon of weight 0 is left out unless it must be kept.
    """
    if sum(weights) <= room_for_weights(len(keep)):
        return optimise_small(context, forest, weights, keep, exclude, floor, goal, listener)
    return _Search(context, forest, weights, floor, goal, listener).run(set(keep), set(exclude))
