"""Ranks the methods by what they say of themselves. It knows none by name."""

import math
from collections.abc import Iterable

from satphylo._methods import table
from satphylo._methods.method import Cost, Gives, Method, Outlook
from satphylo._methods.run import Run

Offer = tuple[Method, Cost]


def all_methods() -> list[Method]:
    from satphylo._portfolio import parts

    return [*table.first_methods(), *table.other_methods(), *parts.METHODS]


def is_exact(method: Method) -> bool:
    return Gives.OPTIMUM in method.gives


def ranked(run: Run, methods: Iterable[Method]) -> list[Offer]:
    """Return the methods that offer to take the instance, the cheapest first."""
    offers = []
    for method in methods:
        is_provable = Gives.CONFLICTS in method.gives or Gives.BOUNDS not in method.gives
        is_fit = method.takes_quorum or not run.forest.dissent
        cost = method.cost(run) if is_fit and (is_provable or not run.context.certify) else None
        if cost is not None and method.refusal(run) is None:
            offers.append((method, cost))
    return sorted(offers, key=lambda offer: offer[1].seconds)


def takes_turns(method: Method, cost: Cost) -> bool:
    """Whether it works in this process, and can be stopped to go on later."""
    return cost.turn < math.inf and not method.isolated


def is_favourite(method: Method, cost: Cost) -> bool:
    return is_exact(method) and cost.outlook is not Outlook.LONG_SHOT


def choose_racers(run: Run, offers: list[Offer]) -> list[Offer]:
    exact = [offer for offer in offers if is_exact(offer[0])]
    likely = [offer for offer in exact if is_favourite(*offer)]
    # In another process, a method that takes turns would forget its progress.
    local = [offer for offer in likely if takes_turns(*offer)]
    likely = [offer for offer in likely if offer not in local[1:]]
    return likely[: run.threads] or [offer for offer in exact if not takes_turns(*offer)][:1]
