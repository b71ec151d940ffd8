"""Ranks the methods by what they say of themselves, and schedules them. It knows none by name."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from satphylo._methods import table
from satphylo._methods.method import EXACT, QUICK_SECONDS, Cost, Gives, Method, Outlook
from satphylo._methods.programmes import gains_by_dividing
from satphylo._methods.run import Run, Work
from satphylo._native import Declined

# Two busy cores often share one core's speed, so the racers first get a chance to finish alone.
_HEAD_START = 1.4  # seconds


def _is_exact(method: Method) -> bool:
    return Gives.OPTIMUM in method.gives


def _ranked(run: Run, methods: Iterable[Method]) -> list[tuple[Method, Cost]]:
    """Return the methods that offer to take the instance, the cheapest first."""
    offers = []
    for method in methods:
        is_provable = Gives.CONFLICTS in method.gives or Gives.BOUNDS not in method.gives
        is_fit = method.takes_quorum or not run.forest.dissent
        cost = method.cost(run) if is_fit and (is_provable or not run.context.certify) else None
        if cost is not None and method.refusal(run) is None:
            offers.append((method, cost))
    return sorted(offers, key=lambda offer: offer[1].seconds)


def _quickest(run: Run, waiting: list[Method]) -> Method | None:
    """Return a method that is sure to end soon. One that is sure to settle the run comes first."""
    for is_exact in (True, False):
        alike = [m for m in waiting if _is_exact(m) == is_exact and not m.isolated]
        for method, cost in _ranked(run, alike):
            if cost.outlook is Outlook.SURE and cost.seconds <= QUICK_SECONDS:
                return method
    return None


def _in_turn(steps: list[tuple[str, Work]], run: Run) -> None:
    for name, work in steps:
        with suppress(Declined, MemoryError):
            run.attempt(name, work)


def _race(run: Run, waiting: list[Method]) -> list[Method]:
    """Give a core to each exact method that may finish, and a spare one to the rest in turn.

    Return the methods that had a core of their own. If the run is still open, they have failed.
    """
    offers = _ranked(run, waiting)
    exact = [(method, cost) for method, cost in offers if _is_exact(method)]
    likely = [method for method, cost in exact if cost.outlook is not Outlook.LONG_SHOT]
    racers = likely[: run.threads] or [method for method, _ in exact[:1]]
    if not racers:
        return []
    rest = [method for method, _ in offers if method not in racers]
    helper = None
    if rest and len(racers) < run.threads:
        steps = [(method.name, method.work) for method in rest]
        helper = Method("a spare core", partial(_in_turn, steps), Gives.ANSWERS)

    from satphylo._portfolio.team import race

    race(run, racers, helper, min(_HEAD_START, run.deadline.left / 5))
    return racers


def _schedule(run: Run) -> None:
    waiting = list(table.METHODS)
    while not run.stop() and (method := _quickest(run, waiting)):
        waiting.remove(method)
        method.prepare(run)
        _in_turn([(method.name, method.work)], run)
    while not run.stop() and (failed := _race(run, waiting)):
        waiting = [method for method in waiting if method not in failed]


AUTO = Method(
    "auto",
    work=_schedule,
    gives=EXACT | Gives.CONFLICTS,
    divides=gains_by_dividing,
    takes_quorum=True,
    credits_others=True,
    pairs_by_table=True,
)
