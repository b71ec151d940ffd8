"""For a removed taxon: its smallest conflict with the kept taxa, and the trees that object."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from satphylo._checkers.check import Checked, check, conflict_size
from satphylo._native import Forest, Stopped, Tree, objecting_trees
from satphylo._portfolio.verifier import show_conflict
from satphylo._results.records import Conflict, Reason
from satphylo._state.features import is_agreement
from satphylo._system.deadline import Deadline
from satphylo._system.progress import StatusLine
from satphylo._trees.instance import Instance

_ROUNDS = 40  # of the search for a smallest conflict among several trees
_CLASSES_AT_ONCE = 500_000  # for taxa times trees


class _Case:
    """One removed taxon. Of the trees that are equal on it and the kept taxa, one is used."""

    def __init__(
        self,
        instance: Instance,
        kept: list[int],
        taxon: int,
        classes: list[int],
        stop: Callable[[], bool],
    ) -> None:
        self._kept, self._taxon, self._classes, self._stop = kept, taxon, classes, stop
        commonest = instance.commonest_first(classes)
        self._firsts = sorted(commonest)
        self._forest = forest = instance.forest.select(self._firsts).restrict([*kept, taxon])
        self._distinct = [bisect_left(self._firsts, first) for first in commonest]
        is_in_all = forest.same_taxa() and len(forest) and taxon in forest[0].taxa()
        self._holders = [i for i in self._distinct if is_in_all or taxon in forest[i].taxa()]

    def show(self, instance: Instance, found: Checked) -> Conflict:
        firsts = self._firsts
        on_few = self._forest.restrict(found.taxa).classes()
        coarser = {-1: -1} | {firsts[i]: firsts[j] if j >= 0 else -1 for i, j in enumerate(on_few)}
        classes = list(map(coarser.__getitem__, self._classes))
        return show_conflict(instance, found.taxa, [firsts[i] for i in found.trees], classes)

    def _check(self, trees: list[int], kept: Sequence[int]) -> Checked:
        if self._stop():
            raise Stopped("stopped")
        tree, taxa, shown = check(self._forest.select(trees), [*kept, self._taxon], self._stop)
        return Checked(tree, taxa, [] if tree is not None else [trees[i] for i in shown])

    def conflict(self) -> tuple[Checked, bool]:
        """Return a conflict if there is one, and whether none is smaller."""
        found = self._check(self._distinct, self._kept)
        least = conflict_size(self._forest)
        if found.tree is not None or len(found.taxa) == least:
            return found, True
        # The smallest conflicts of all are between two trees.
        for pair in combinations(self._holders, 2):
            shared = set(self._forest[pair[0]].taxa()).intersection(self._forest[pair[1]].taxa())
            if (between := self._check(list(pair), sorted(shared - {self._taxon}))).tree is None:
                return between, True
        return (found, True) if len(found.taxa) == least + 1 else self._shrink(found)

    def _shrink(self, best: Checked) -> tuple[Checked, bool]:
        """Every conflict meets each set of kept taxa whose removal lets the taxon in."""
        from pysat.examples.rc2 import RC2
        from pysat.formula import WCNF

        formula = WCNF()
        for taxon in self._kept:
            formula.append([-taxon - 1], weight=1)
        with RC2(formula) as solver:
            for _ in range(_ROUNDS):
                taxa = [literal - 1 for literal in solver.compute() if literal > 0]
                if len(taxa) + 1 >= len(best.taxa):
                    return best, True
                if (found := self._check(self._distinct, taxa)).tree is None:
                    return found, True
                # Drop other taxa of each conflict until none is left, then put back what fits.
                gone: set[int] = set()
                while (found := self._without(gone)).tree is None:
                    best = min(best, found, key=lambda checked: len(checked.taxa))
                    gone.add(min(set(found.taxa) - {self._taxon, *taxa}))
                for taxon in sorted(gone):
                    if self._without(gone - {taxon}).tree is not None:
                        gone.remove(taxon)
                solver.add_clause([taxon + 1 for taxon in gone])
        return best, False

    def _without(self, gone: set[int]) -> Checked:
        return self._check(self._distinct, [taxon for taxon in self._kept if taxon not in gone])

    def objecting(self) -> list[int]:
        """Let each tree, the commonest first, add its place for the taxon. Return the misfits."""
        refused = set(self._holders[1:])
        if not is_agreement(self._forest):
            forest, holders = self._forest, set(self._holders)
            bare = {i: forest[i].restrict(self._kept) for i in holders}
            refused = set(holders)
            for holder in self._holders:
                refused.remove(holder)
                trees = [bare[i] if i in refused else forest[i] for i in self._distinct]
                trial = Forest(trees, forest.n_taxa, forest.rooted, forest.agree)
                if check(trial, [*self._kept, self._taxon], self._stop).tree is None:
                    refused.add(holder)
        refused = {self._firsts[index] for index in refused}
        return [number for number, first in enumerate(self._classes, 1) if first in refused]


class _CaseUnderQuorum:
    def __init__(self, forest: Forest, answer: Tree, taxon: int, stop: Callable[[], bool]) -> None:
        self._forest, self._answer, self._taxon, self._stop = forest, answer, taxon, stop

    def conflict(self) -> tuple[Checked, bool]:
        """Return a minimal conflict if there is one, and whether it is known to be smallest."""
        found = check(self._forest, [*self._answer.taxa(), self._taxon], self._stop)
        return found, len(found.taxa) <= conflict_size(self._forest)

    def show(self, instance: Instance, found: Checked) -> Conflict:
        return show_conflict(instance, found.taxa, found.trees)

    def objecting(self) -> list[int]:
        """Return the trees that object to the taxon where it is least opposed in the answer."""
        return [index + 1 for index in objecting_trees(self._answer, self._taxon, self._forest)]


def _cases(
    instance: Instance, answer: Tree, removed: list[int], stop: Callable[[], bool]
) -> Iterator[_Case | _CaseUnderQuorum]:
    forest = instance.forest
    if forest.dissent:
        yield from (_CaseUnderQuorum(forest, answer, taxon, stop) for taxon in removed)
        return
    kept, step = answer.taxa(), _CLASSES_AT_ONCE // len(forest) + 1
    for batch in (removed[at : at + step] for at in range(0, len(removed), step)):
        for taxon, classes in zip(batch, forest.classes_with_each(kept, batch, stop), strict=True):
            yield _Case(instance, kept, taxon, classes, stop)


def find_reasons(
    instance: Instance, answer: Tree, removed: list[int], deadline: Deadline, status: StatusLine
) -> list[Reason]:
    """Return a reason for each removed taxon, or for as many as the time allows."""
    reasons: list[Reason] = []
    held, shown = instance.weight_holding(), instance.shown_weight
    with suppress(Stopped):
        cases = _cases(instance, answer, removed, deadline.passed)
        for taxon, case in zip(removed, cases, strict=True):
            status.show(f"reasons for {len(reasons):,} of {len(removed):,} removed taxa")
            if deadline.passed():
                break
            found, smallest = case.conflict()
            conflict, objecting = None, []
            if found.tree is None:
                conflict = case.show(instance, found)
                objecting = case.objecting()
            reasons.append(
                Reason(
                    taxon=instance.names[taxon],
                    conflict=conflict,
                    smallest=smallest,
                    objecting=objecting,
                    n_holding=shown(held[taxon]),
                    n_objecting=shown(instance.weight_of(number - 1 for number in objecting)),
                )
            )
    return reasons
