"""From a question to a smaller one, without the taxa whose fate is plain, and the way back."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from satphylo._checkers.check import check
from satphylo._methods.method import Reduction
from satphylo._native import Forest, Stopped, Tree
from satphylo._reductions.kernel import Kernel, Whole
from satphylo._reductions.question import Outcome, Question
from satphylo._trees.scaling import can_hold


def _with_zeros_as_ties(question: Question) -> tuple[Sequence[int], int]:
    """Return weights in which the zeros together count for less than one unit, and that unit."""
    weights = question.weights
    if question.keeps_zeros and not all(weights):
        unit = weights.count(0) + 1
        spread = [weight * unit or 1 for weight in weights]
        if can_hold(spread, question.keep, question.exclude):
            return spread, unit
    return weights, 1


class Reduced:
    """`forest` and `question` are left to solve, unless the outcome is `settled` already."""

    def __init__(
        self,
        forest: Forest,
        question: Question,
        stop: Callable[[], bool],
        reduction: Callable[[Forest], Reduction] | None = None,
    ) -> None:
        self._input, self._asked, self._stop = forest, question, stop
        self.settled: Outcome | None = None
        self._on_kept: Tree | None = None
        self._check_taxa_to_keep()
        if self.settled:
            return
        weights, self._unit = _with_zeros_as_ties(question)
        keep, exclude = question.keep, question.exclude
        self._taxa: Sequence[int] = range(forest.n_taxa)
        self._has_zeros = not all(weights)
        if exclude or self._has_zeros:
            self._taxa = [t for t in self._taxa if t not in exclude and (weights[t] or t in keep)]
            forest, weights = forest.renumber(self._taxa), [weights[t] for t in self._taxa]
        self._kernel = kernel = Whole(forest) if forest.dissent else (reduction or Kernel)(forest)
        is_whole = len(kernel.taxa) == len(weights)
        left = weights if is_whole else [weights[taxon] for taxon in kernel.taxa]
        self._aside = 0 if is_whole else sum(weights) - sum(left)
        self.forest = kernel.forest
        self._left = Question(
            weights=left,
            keep={i for i, t in enumerate(kernel.taxa) if self._taxa[t] in keep} if keep else (),
            floor=self._inner(question.floor + 1) - 1,
            goal=None if question.goal is None else self._inner(question.goal),
            start=self._inside(question.start) if question.start else None,
            upper=None if question.upper is None else self._inner(question.upper + 1) - 1,
            prover=question.prover,
            will_be_verified=question.will_be_verified,
        )

    @property
    def question(self) -> Question:
        """It is not stored: that would be a cycle, which holds the trees long after their use."""
        return self._left._replace(
            listener=lambda low, high: self._asked.listener(self._outer(low), self._outer(high)),
            publish=lambda draft: self._asked.publish(lambda: self.lift(draft())),
        )

    def _inner(self, weight: int) -> int:
        return weight * self._unit - self._aside

    def _outer(self, weight: int) -> int:
        return (weight + self._aside) // self._unit

    def _original(self, taxon: int) -> int:
        return self._taxa[self._kernel.taxa[taxon]]

    def _inside(self, tree: Tree) -> Tree:
        """Return what is left of a tree on the kernel's taxa, in their numbers."""
        label = [-1] * self._input.n_taxa
        for taxon in range(self.forest.n_taxa):
            label[self._original(taxon)] = taxon
        tree = tree.relabel(label)
        return tree if self.forest.rooted else tree.unrooted()

    def _check_taxa_to_keep(self) -> None:
        weights, keep, exclude = self._asked[:3]
        if not keep:
            return
        try:
            checked = check(self._input, sorted(keep), self._stop)
        except Stopped:
            possible = sum(weights) - sum(weights[taxon] for taxon in exclude)
            self.settled = Outcome(None, -1, possible, proof_bound=possible)
            return
        self._on_kept = checked.tree
        if checked.tree is None:
            self.settled = Outcome(None, -1, -1, checked, proof_bound=-1)

    def _kept_alone(self) -> tuple[Tree, int]:
        """Return the answer that holds only the taxa that must be kept, in the kernel's numbers."""
        assert self._on_kept is not None
        weights, keep = self._left[:2]
        return self._inside(self._on_kept), sum(weights[taxon] for taxon in keep)

    def _with_zeros_that_fit(self, tree: Tree) -> Tree:
        """For weights too large to break ties: put back the taxa of weight 0 one at a time."""
        weights, keep, exclude = self._asked[:3]
        with suppress(Stopped):
            for taxon, weight in enumerate(weights):
                if not (weight or taxon in keep or taxon in exclude or self._stop()):
                    tree = check(self._input, [*tree.taxa(), taxon], self._stop).tree or tree
        return tree

    def lift(self, found: Outcome) -> Outcome:
        """Return the outcome of the reduced question as one of the original."""
        if self.settled:
            return self.settled
        tree, weight = self._kept_alone() if found.tree is None else (found.tree, found.weight)
        tree = self._kernel.lift(tree)
        if not isinstance(self._taxa, range):
            tree = tree.relabel(self._taxa)
        if self._asked.keeps_zeros and self._unit == 1 and self._has_zeros:
            tree = self._with_zeros_that_fit(tree)
        proof = [
            (
                [list(map(self._original, group)) for group in groups],
                [self._kernel.trees[index] for index in trees],
            )
            for groups, trees in found.proof
        ]
        weight, upper, proved = map(self._outer, (weight, found.upper, found.proof_bound))
        return Outcome(tree, weight, upper, proof=proof, proof_bound=proved)
