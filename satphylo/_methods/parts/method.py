"""Bounds and answers from parts of the taxa, for instances that are too large to solve whole."""

from functools import partial

from satphylo._methods.method import EXACT, Method, Takes
from satphylo._methods.parts.merging import Merging
from satphylo._methods.parts.neighbourhoods import Neighbourhoods
from satphylo._methods.parts.partition import Partition
from satphylo._state.run import Run

_FIRST_SLICE = 4.0  # seconds


def can_bound(run: Run) -> bool:
    return not run.has_state(Partition) or run.state(Partition).has_parts_left


def bound(run: Run, with_whole: bool = False) -> None:
    run.state(Partition).work(with_whole)


def can_merge(run: Run) -> bool:
    """Merging gives a first answer, from an answer for each part."""
    has_answers = run.has_state(Partition) and run.state(Partition).has_tried_all
    return has_answers and not (run.best.has_first_answer or run.forest.dissent)


def merge(run: Run) -> None:
    run.state(Merging).work()


def can_improve(run: Run) -> bool:
    has_parts = not run.has_state(Neighbourhoods) or run.state(Neighbourhoods).has_parts_left
    return has_parts and not run.forest.dissent


def improve(run: Run) -> None:
    run.state(Neighbourhoods).work()


def _alternate(run: Run) -> None:
    seconds = _FIRST_SLICE
    while not run.stop():
        run.attempt(PARTS.name, partial(bound, with_whole=True), seconds)
        if can_merge(run) and not run.stop():
            run.attempt(PARTS.name, merge)
        if can_improve(run) and not run.stop():
            run.attempt(PARTS.name, improve, seconds)
        seconds *= 2


PARTS = Method("parts", _alternate, EXACT, Takes.QUORUM | Takes.REFERENCE)
METHODS = [PARTS]
