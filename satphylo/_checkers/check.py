"""A tree on the given taxa or a conflict among them, for each of the eight problems."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from satphylo import _native
from satphylo._checkers.rootings import decide_by_sat
from satphylo._native import Forest, Tree
from satphylo._system.deadline import never


class Checked(NamedTuple):
    tree: Tree | None
    taxa: list[int]  # If there is no tree: a minimal conflict, and the trees that show it.
    trees: list[int]


def check(forest: Forest, taxa: Sequence[int], stop: Callable[[], bool] = never) -> Checked:
    return Checked(*_native.check(forest, taxa, partial(decide_by_sat, stop), stop))


def conflict_size(forest: Forest) -> int:
    """Return the fewest taxa on which trees can differ."""
    return 3 if forest.rooted else 4


def star(taxa: Sequence[int]) -> Tree:
    return Tree([-1] + [0] * len(taxa), [-1, *taxa])
