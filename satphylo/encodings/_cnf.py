"""Conflicts as clauses. Variable t + 1 says that taxon t is kept; see encodings/README.md."""

from collections.abc import Callable, Iterator

from satphylo._native import Declined
from satphylo.encodings._model import Model


class ClauseEncoder:
    def __init__(self, new_variable: Callable[[], int]) -> None:
        self._new_variable = new_variable
        self.variables: dict[int, int] = {}  # for each group: "some taxon of it is kept"

    def new_clauses(self, model: Model) -> Iterator[list[int]]:
        """Yield the clauses of the conflicts that this encoder has not seen."""
        variables = self.variables
        for conflict in model.conflicts[model.n_seen :]:
            for group in conflict:
                if group in variables:
                    continue
                taxa = model.groups[group]
                if len(taxa) == 1:
                    variables[group] = taxa[0] + 1
                    continue
                touched = variables[group] = self._new_variable()
                for taxon in taxa:
                    yield [-taxon - 1, touched]
            yield [-variables[group] for group in conflict]


def at_most(model: Model, budget: int, top: int, encoding: str) -> tuple[list[list[int]], int]:
    """Return clauses that remove at most `budget`, on variables after `top`, and the new top.

    A taxon counts once for each unit of its weight.
    """
    from pysat.card import CardEnc, EncType

    light = [(taxon, weight) for taxon, weight in enumerate(model.weights) if weight <= budget]
    clauses = [[taxon + 1] for taxon, weight in enumerate(model.weights) if weight > budget]
    units = sum(weight for _, weight in light)
    if units <= budget:
        return clauses, top
    if units * (units if encoding == "totalizer" else budget) > 3e7:
        raise Declined(f"a bound of {budget:,} on a weight of {units:,} takes too many clauses")
    removals = [-taxon - 1 for taxon, weight in light for _ in range(weight)]
    bound = CardEnc.atmost(removals, budget, top_id=top, encoding=getattr(EncType, encoding))
    return [*clauses, *bound.clauses], max(top, bound.nv)


def kept_in(values: list[int], n_taxa: int) -> list[int]:
    """Read the kept taxa from a SAT model. A variable that the solver never saw is free."""
    return [t for t in range(n_taxa) if t >= len(values) or values[t] > 0]
