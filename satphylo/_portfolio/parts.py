"""The methods that hand parts of the taxa back to the portfolio, for instances too large for it."""

from collections.abc import Callable

from satphylo._methods.method import EXACT, Cost, Gives, Method, Outlook
from satphylo._methods.run import Run
from satphylo._portfolio.part_answers import Sweeps
from satphylo._portfolio.part_bounds import Partition

_NAME = "parts"
_FEWEST_TAXA = 100  # Fewer make too few parts of a size that says anything.
_TURN = 4  # seconds


def bound_by_parts(run: Run, with_whole: bool = False) -> None:
    run.state(Partition).work(with_whole)


def improve_by_parts(run: Run) -> None:
    run.warmed = True  # It builds an answer from nothing, where the warm start was too slow.
    run.state(Sweeps).work()


def _alternate(run: Run) -> None:
    seconds = float(_TURN)
    while not run.stop():
        run.attempt(_NAME, lambda run: bound_by_parts(run, with_whole=True), seconds)
        if not run.forest.dissent:
            run.attempt(_NAME, improve_by_parts, seconds)
        seconds *= 2


def _suits(run: Run, state: Callable[[Run], Partition | Sweeps]) -> bool:
    if run.context.is_part or run.forest.n_taxa < _FEWEST_TAXA:
        return False
    return not run.has_state(state) or run.state(state).has_parts_left


def _bound_cost(run: Run) -> Cost | None:
    return Cost(15, Outlook.LONG_SHOT, _TURN) if _suits(run, Partition) else None


def _answer_cost(run: Run) -> Cost | None:
    return Cost(12, Outlook.LONG_SHOT, _TURN) if _suits(run, Sweeps) else None


METHODS = [
    Method(_NAME, _alternate, EXACT, takes_quorum=True),
    Method(
        _NAME, bound_by_parts, Gives.BOUNDS, takes_quorum=True, cost=_bound_cost, selectable=False
    ),
    Method(_NAME, improve_by_parts, Gives.ANSWERS, cost=_answer_cost, selectable=False),
]
