"""Explicit hitting set, with reduction rules and case branching after Niedermeier and Rossmanith.

Berry and Nicolas (2006) reach MAST and MCT through 3-hitting set. The cases here are coarser
than those behind the 2.27^p bound, so it is not claimed: docs/comparison.md counts nodes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from satphylo._methods.lazy import enumerate_conflicts, solve_lazily
from satphylo._methods.method import EXACT, Gives, Method, Takes
from satphylo._native import Stopped
from satphylo._state.run import Run

if TYPE_CHECKING:  # An easy instance needs no model, and should not wait for it to load.
    from satphylo.encodings import Model, Proposal

Sets = set[frozenset[int]]


def _holders(sets: Sets) -> dict[int, Sets]:
    holders: dict[int, Sets] = defaultdict(set)
    for members in sets:
        for element in members:
            holders[element].add(members)
    return holders


def _decide(sets: Sets, taken: set[int], spared: set[int]) -> Sets:
    return {members - spared for members in sets if taken.isdisjoint(members)}


def _reduce(sets: Sets, weights: Sequence[int]) -> tuple[Sets, set[int]]:
    """Apply the rules until none applies. Return the remaining sets and the forced elements."""
    forced: set[int] = set()
    while frozenset() not in sets:
        if singles := {element for members in sets if len(members) == 1 for element in members}:
            forced |= singles
            sets = _decide(sets, singles, set())
            continue
        # A set that holds a pair is hit whenever the pair is.
        sets = {
            members
            for members in sets
            if len(members) == 2 or sets.isdisjoint(map(frozenset, combinations(members, 2)))
        }
        # An element is dominated by one that is in all of its sets and weighs no more.
        spared: set[int] = set()
        for element, held in _holders(sets).items():
            rivals = frozenset.intersection(*held) - spared - {element}
            if any(weights[rival] <= weights[element] for rival in rivals):
                spared.add(element)
        if not spared:
            break
        sets = _decide(sets, set(), spared)
    return sets, forced


def _cases(sets: Sets) -> list[tuple[set[int], set[int]]]:
    """Return the branches, each as the elements taken and those spared."""
    holders = _holders(sets)
    # Sparing an element of a pair forces the other, so the elements of pairs go first.
    x = max(holders, key=lambda e: (sum(len(s) == 2 for s in holders[e]), len(holders[e])))
    if all(len(members) > 2 for members in holders[x]):
        shared = _holders(holders[x])
        y = max(shared.keys() - {x}, key=lambda e: len(shared[e]))
        if len(shared[y]) > 1:  # Sparing both x and y shrinks several sets by two.
            return [({x}, set()), ({y}, {x}), (set(), {x, y})]
    return [({x}, set()), (set(), {x})]


def hitting_set(
    sets: Sets, weights: Sequence[int], budget: int, visit: Callable[[], None]
) -> set[int] | None:
    """Return elements within the budget that hit every set. `visit` is called at each node."""
    todo = [(sets, set[int](), set[int](), set[int]())]
    while todo:
        sets, chosen, taken, spared = todo.pop()
        if sum(weights[element] for element in chosen | taken) > budget:
            continue
        visit()
        sets, forced = _reduce(_decide(sets, taken, spared), weights)
        chosen = chosen | taken | forced
        if frozenset() in sets or sum(weights[element] for element in chosen) > budget:
            continue
        if not sets:
            return chosen
        todo += [(sets, chosen, *case) for case in reversed(_cases(sets))]
    return None


class HittingSet:
    """The search as a backend, for conflicts whose groups are single taxa."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def _visit(self) -> None:
        self._run.context.nodes += 1
        if self._run.stop():
            raise Stopped("stopped")

    def solve(self, model: Model) -> Proposal:
        from satphylo.encodings import Proposal

        sets = {frozenset(model.groups[g][0] for g in conflict) for conflict in model.conflicts}
        total = sum(model.weights)
        removed = hitting_set(sets, model.weights, total - model.floor - 1, self._visit)
        if removed is None:
            return Proposal(None, model.floor)
        return Proposal([taxon for taxon in self._run.taxa if taxon not in removed], total)


def _through_hitting_set(run: Run) -> None:
    enumerate_conflicts(run)
    solve_lazily(run, HittingSet(run))


METHODS = [Method("hitting-set", _through_hitting_set, EXACT | Gives.CONFLICTS, Takes.FIRST_ANSWER)]
