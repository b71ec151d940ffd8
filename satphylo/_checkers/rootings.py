"""Decides whether unrooted trees without a common taxon have a supertree, which is NP-complete.

They have one exactly when each can be rooted so that the rooted trees have one. A SAT model
chooses the rootings, BUILD tests them, and each failure rules out a region of choices.
"""

from collections.abc import Callable
from itertools import count
from typing import Any

from satphylo._native import Forest, Stopped, Tree, root_positions, try_rootings


def decide_by_sat(
    stop: Callable[[], bool], forest: Forest, anchor: int, guessed: list[int]
) -> tuple[Tree | None, list[int]]:
    """Return a supertree, or a conflict's taxa. Trees that hold the anchor are rooted at it."""
    from pysat.solvers import Glucose4

    with Glucose4() as solver:
        model = _RootingModel(solver, forest, anchor)
        positions = list(guessed)
        while True:
            tree, nogoods = try_rootings(forest, positions, stop)
            if tree is not None:
                return tree, []
            for taxa, regions in nogoods:
                model.forbid(taxa, regions)
            if not model.choose(positions, stop):
                return None, sorted({anchor} | {literal - 1 for literal in solver.get_core()})


class _RootingModel:
    """Variable t + 1 keeps taxon t. These are assumptions, so a core is a conflict's taxa."""

    def __init__(self, solver: Any, forest: Forest, anchor: int) -> None:
        self._solver, self._forest, self._anchor = solver, forest, anchor
        self._fresh = count(forest.n_taxa + 1)
        self._taxa: set[int] = set()
        self._places: dict[int, dict[int, int]] = {}
        self._regions: dict[tuple[int, ...], int] = {}

    def _places_of(self, index: int) -> dict[int, int]:
        if index not in self._places:
            tree = self._forest[index]
            options = (
                [] if self._anchor in tree.taxa() else root_positions(tree, self._forest.agree)
            )
            self._places[index] = dict(zip(options, self._fresh, strict=False))
            if options:
                self._solver.add_clause(list(self._places[index].values()))
        return self._places[index]

    def forbid(self, taxa: list[int], regions: list[tuple[int, list[int]]]) -> None:
        self._taxa.update(taxa)
        clause = [-taxon - 1 for taxon in taxa]
        for index, region in regions:
            if not (places := self._places_of(index)):
                continue
            key = (index, *region)
            if key not in self._regions:
                inside = self._regions[key] = next(self._fresh)
                for position in places.keys() & region:
                    self._solver.add_clause([-places[position], inside])
            clause.append(-self._regions[key])
        self._solver.add_clause(clause)

    def choose(self, positions: list[int], stop: Callable[[], bool]) -> bool:
        """Choose rootings that no clause forbids, near the last ones. False if there are none."""
        assumed = [taxon + 1 for taxon in sorted(self._taxa)]
        free = {index: places for index, places in self._places.items() if places}
        staying = {places[positions[index]] for index, places in free.items()}
        while not self._solve(assumed + sorted(staying), stop):
            if not (blamed := staying.intersection(self._solver.get_core())):
                return False
            staying.remove(max(blamed))
        values = self._solver.get_model()
        for index, places in free.items():
            if places[positions[index]] not in staying:
                allowed = (
                    position for position, chosen in places.items() if values[chosen - 1] > 0
                )
                positions[index] = min(allowed, key=lambda at: abs(at - positions[index]))
        return True

    def _solve(self, assumptions: list[int], stop: Callable[[], bool]) -> bool:
        while not stop():
            self._solver.conf_budget(2000)
            # Unless an interruption is expected, PySAT replaces the handler of SIGINT.
            answer = self._solver.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None:
                return bool(answer)
        raise Stopped("stopped")
