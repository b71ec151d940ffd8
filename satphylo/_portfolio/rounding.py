"""Solves with weights too large for the kernels, and widens the bound by any rounding.

It then branches on taxa, for a few more solves, until the rounding no longer hides which answer is
the best.
"""

from collections.abc import Callable, Iterable
from functools import partial

from satphylo._methods.run import Context
from satphylo._reductions.question import Draft, Outcome, Question
from satphylo._trees.scaling import (
    Scale,
    exact_scale,
    free_weights,
    room_for_weights,
    rounded_scale,
)

_TAXA_IN_ALL_SOLVES = 2000  # Small instances are closed by branching; large ones get a few tries.
_FEWEST_SOLVES = 4
_TOO_FINE = (
    "--weights: they have too many digits to be held exactly, so the bound is widened by their "
    "rounding; for a proof, give fewer digits"
)


class ScaledSearch:
    def __init__(
        self, context: Context, question: Question, optimise: Callable[[Question], Outcome]
    ) -> None:
        """`optimise` answers questions about the same trees, with weights that fit."""
        self._context, self._optimise = context, optimise
        self._weights, self._keep = question.weights, set(question.keep)
        self._floor, self._goal, self._listener = question.floor, question.goal, question.listener
        self._best = Outcome(None, -1, -1, proof_bound=-1)
        self._kept: set[int] = set()
        self._n_solves = 0
        self._publish = question.publish
        if question.start is not None and self._keep <= (kept := set(question.start.taxa())):
            self._best.tree, self._best.weight, self._kept = question.start, self._weigh(kept), kept

    def _weigh(self, taxa: Iterable[int]) -> int:
        return sum(self._weights[taxon] for taxon in taxa)

    def _in_true_weights(self, draft: Draft) -> Outcome:
        trees = [tree for tree in (self._best.tree, draft().tree) if tree is not None]
        tree = max(trees, key=lambda tree: self._weigh(tree.taxa()), default=None)
        return Outcome(tree, -1 if tree is None else self._weigh(tree.taxa()), sum(self._weights))

    @property
    def _target(self) -> int:
        return max(self._best.weight, self._floor)

    def _solve(self, keep: set[int], exclude: set[int]) -> tuple[Outcome, Scale]:
        """Return the outcome in true weights."""
        free, room = free_weights(self._weights, keep, exclude), room_for_weights(len(keep))
        scale = exact_scale(free, room) or rounded_scale(free, room, self._kept)
        fixed = self._weigh(keep)
        is_first = not self._n_solves
        self._n_solves += 1

        def listener(weight: int, upper: int) -> None:
            if is_first:
                weight = fixed + scale.outer(weight) if scale.is_exact else 0
                self._listener(weight, fixed + scale.outer(upper))

        total, goal = sum(scale.weights.values()), None
        if scale.is_exact and self._goal is not None:
            goal = min(max(scale.inner(self._goal - 1 - fixed) + 1, 0), total + 1)
        outcome = self._optimise(
            Question(
                weights=[scale.weights.get(taxon, 0) for taxon in range(len(self._weights))],
                keep=keep,
                exclude=exclude,
                floor=min(max(scale.inner(self._target - fixed), -1), total),
                goal=goal,
                listener=listener,
                publish=lambda draft: self._publish(partial(self._in_true_weights, draft)),
            )
        )
        if not outcome.conflict:
            outcome.upper = fixed + scale.outer(outcome.upper)
            outcome.proof_bound = fixed + scale.outer(outcome.proof_bound)
        if outcome.tree is not None:
            outcome.weight = self._weigh(outcome.tree.taxa())
        return outcome, scale

    def _branching_taxon(self, free: dict[int, int], rival: set[int]) -> int:
        """A taxon so heavy that it costs the light ones their digits, or else one in dispute."""
        disputed = [taxon for taxon in rival ^ self._kept if taxon in free]
        is_wide = max(free.values()) > min(free.values()) << 32
        return max(free if is_wide or not disputed else disputed, key=free.__getitem__)

    def _is_over(self) -> bool:
        is_enough = self._goal is not None and self._best.weight >= self._goal
        return is_enough or self._context.deadline.passed()

    def run(self) -> Outcome:
        best, weights = self._best, self._weights
        most = max(_TAXA_IN_ALL_SOLVES // len(weights), _FEWEST_SOLVES)
        # Each part of the space has a bound, and a bound that the conflicts so far can prove.
        todo = [(self._keep, set[int](), sum(weights), sum(weights))]
        while todo:
            keep, exclude, upper, proved = todo.pop()
            possible = sum(weights) - sum(weights[taxon] for taxon in exclude)
            upper, proved = min(upper, possible), min(proved, possible)
            is_open = upper > self._target and self._n_solves < most and not self._is_over()
            if is_open or not self._n_solves:
                outcome, scale = self._solve(keep, exclude)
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
                        taxon = self._branching_taxon(free_weights(weights, keep, exclude), found)
                        parts = [(keep, exclude | {taxon}), (keep | {taxon}, exclude)]
                    todo += [(*part, upper, proved) for part in parts]
                    continue
            best.upper, best.proof_bound = max(best.upper, upper), max(best.proof_bound, proved)
        best.upper = max(best.upper, self._target)
        best.proof_bound = max(best.proof_bound, best.upper)
        if best.upper > self._target and self._n_solves >= most and not self._is_over():
            self._context.warnings.append(_TOO_FINE)
        return best
