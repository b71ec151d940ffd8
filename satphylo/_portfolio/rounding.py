"""Solves with weights too large for the kernels, and widens the bound by any rounding.

It then branches on taxa, for a few more solves, until the rounding no longer hides which answer is
the best.
"""

from collections.abc import Callable, Iterable

from satphylo._native import Tree
from satphylo._state.context import Context
from satphylo._state.question import Grouped, Outcome, Progress, ProvenBound, Question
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
        self._total = sum(question.weights)
        self._floor, self._goal, self._listener = question.floor, question.goal, question.listener
        self._tree: Tree | None = None  # of the best answer
        self._kept: set[int] = set()
        self._weight = -1
        self._n_solves = 0
        if question.start is not None and self._keep <= set(question.start.taxa()):
            self._take(question.start)

    def _weigh(self, taxa: Iterable[int]) -> int:
        return sum(self._weights[taxon] for taxon in taxa)

    def _take(self, tree: Tree | None) -> bool:
        """Return whether the tree is a better answer."""
        if tree is None or (weight := self._weigh(tree.taxa())) <= self._weight:
            return False
        self._tree, self._kept, self._weight = tree, set(tree.taxa()), weight
        return True

    @property
    def _target(self) -> int:
        return max(self._weight, self._floor)

    def _solve(self, keep: set[int], exclude: set[int]) -> tuple[Outcome, ProvenBound, Scale]:
        """Return the outcome and its proof, with their bounds in the true weights."""
        free, room = free_weights(self._weights, keep, exclude), room_for_weights(len(keep))
        scale = exact_scale(free, room) or rounded_scale(free, room, self._kept)
        fixed = self._weigh(keep)
        self._n_solves += 1
        last_weight, true_weight = -1, -1

        def listener(progress: Progress) -> None:
            nonlocal last_weight, true_weight
            if scale.is_exact:
                true_weight = fixed + scale.outer(progress.weight)
            elif progress.weight != last_weight:
                last_weight = progress.weight
                true_weight = self._weigh(progress.build_tree().taxa())
            # The later solves bound only one branch each.
            upper = fixed + scale.outer(progress.upper) if self._n_solves == 1 else self._total
            self._listener(progress._replace(weight=true_weight, upper=upper))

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
            )
        )
        conflicts, proved = outcome.proven_bound()
        if not outcome.conflict:
            outcome = outcome._replace(upper=fixed + scale.outer(outcome.upper))
        return outcome, (conflicts, fixed + scale.outer(proved)), scale

    def _branching_taxon(self, free: dict[int, int], rival: set[int]) -> int:
        """A taxon so heavy that it costs the light ones their digits, or else one in dispute."""
        disputed = [taxon for taxon in rival ^ self._kept if taxon in free]
        is_wide = max(free.values()) > min(free.values()) << 32
        return max(free if is_wide or not disputed else disputed, key=free.__getitem__)

    def _is_over(self) -> bool:
        is_enough = self._goal is not None and self._weight >= self._goal
        return is_enough or self._context.deadline.passed()

    def run(self) -> Outcome:
        most = max(_TAXA_IN_ALL_SOLVES // len(self._weights), _FEWEST_SOLVES)
        all_conflicts: list[Grouped] = []
        highest_upper = highest_proved = -1  # of the branches that are closed
        # Each branch has a bound, and a bound that the conflicts so far can prove.
        todo = [(self._keep, set[int](), self._total, self._total)]
        while todo:
            keep, exclude, upper, proved = todo.pop()
            possible = self._total - self._weigh(exclude)
            upper, proved = min(upper, possible), min(proved, possible)
            is_open = upper > self._target and self._n_solves < most and not self._is_over()
            if is_open or not self._n_solves:
                outcome, (conflicts, bound), scale = self._solve(keep, exclude)
                all_conflicts += conflicts
                if outcome.conflict:
                    continue
                upper, proved = min(upper, outcome.upper), min(proved, bound)
                is_better = self._take(outcome.tree)
                if upper > self._target and not scale.is_exact:
                    branches = [(keep, exclude)]  # To round about the new answer may be enough.
                    if not is_better:
                        found = set(outcome.tree.taxa() if outcome.tree is not None else ())
                        free = free_weights(self._weights, keep, exclude)
                        taxon = self._branching_taxon(free, found)
                        branches = [(keep, exclude | {taxon}), (keep | {taxon}, exclude)]
                    todo += [(*branch, upper, proved) for branch in branches]
                    continue
            highest_upper, highest_proved = max(highest_upper, upper), max(highest_proved, proved)
        upper = max(highest_upper, self._target)
        if upper > self._target and self._n_solves >= most and not self._is_over():
            self._context.warnings.append(_TOO_FINE)
        proof = all_conflicts, max(highest_proved, upper)
        return Outcome(self._tree, self._weight, upper, prove=lambda: proof)
