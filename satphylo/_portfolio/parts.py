"""The methods that hand parts of the taxa back to the portfolio, for instances too large for it."""

from collections.abc import Callable

from satphylo._methods.method import EXACT, Cost, Gives, Method, Outlook
from satphylo._methods.run import Run
from satphylo._portfolio.part_answers import Sweeps
from satphylo._portfolio.part_bounds import Partition
from satphylo._portfolio.part_merging import Merging

_NAME = "parts"
_FEWEST_TAXA = 100  # Fewer make too few parts of a size that says anything.
_TURN = 4  # seconds


def bound_by_parts(run: Run, with_whole: bool = False) -> None:
    run.state(Partition).work(with_whole)


def merge_parts(run: Run) -> None:
    run.state(Merging).work()


def improve_by_parts(run: Run) -> None:
    run.warmed = True  # Where the warm start was too slow, these parts have stood in for it.
    run.state(Sweeps).work()


def _alternate(run: Run) -> None:
    seconds = float(_TURN)
    while not run.stop():
        run.attempt(_NAME, lambda run: bound_by_parts(run, with_whole=True), seconds)
        if _merge_cost(run):
            run.attempt(_NAME, merge_parts)
        if not run.forest.dissent:
            run.attempt(_NAME, improve_by_parts, seconds)
        seconds *= 2


def _suits(run: Run, state: Callable[[Run], Partition | Merging | Sweeps]) -> bool:
    if run.context.is_part or run.forest.n_taxa < _FEWEST_TAXA:
        return False
    return not run.has_state(state) or run.state(state).has_parts_left


def _bound_cost(run: Run) -> Cost | None:
    return Cost(11, Outlook.LONG_SHOT, _TURN) if _suits(run, Partition) else None


def _merge_cost(run: Run) -> Cost | None:
    is_ready = run.has_state(Partition) and run.state(Partition).has_tried_all
    is_wanted = is_ready and not run.warmed and _suits(run, Merging)
    return Cost(12, Outlook.LONG_SHOT, 3 * _TURN) if is_wanted else None


def _answer_cost(run: Run) -> Cost | None:
    is_merged = run.has_state(Merging) and not run.state(Merging).has_parts_left
    is_wanted = (run.warmed or is_merged) and _suits(run, Sweeps)
    return Cost(13, Outlook.LONG_SHOT, _TURN) if is_wanted else None


METHODS = [
    Method(_NAME, _alternate, EXACT, takes_quorum=True),
    Method(
        _NAME, bound_by_parts, Gives.BOUNDS, takes_quorum=True, cost=_bound_cost, selectable=False
    ),
    Method(_NAME, merge_parts, Gives.ANSWERS, cost=_merge_cost, selectable=False),
    Method(_NAME, improve_by_parts, Gives.ANSWERS, cost=_answer_cost, selectable=False),
]
