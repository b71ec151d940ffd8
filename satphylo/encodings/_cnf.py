"""Conflicts as clauses. Variable t + 1 says that taxon t is kept; see encodings/README.md."""

from bisect import bisect_left, insort
from collections.abc import Callable, Sequence

from satphylo._native import Declined
from satphylo.encodings._model import Model

_CANDIDATES = 24  # known groups that are tried as a part, for each taxon not yet covered


class ClauseEncoder:
    """Defines a group's variable from smaller groups where it can, which shares most clauses."""

    def __init__(self, new_variable: Callable[[], int]) -> None:
        self._new_variable = new_variable
        self._variables: dict[int, int] = {}  # for each group: "some taxon of it is kept"
        self._by_taxa: dict[tuple[int, ...], int] = {}  # for groups that have no number
        self._by_first: dict[int, list[tuple[int, int, Sequence[int]]]] = {}

    def _define(self, taxa: Sequence[int], clauses: list[list[int]]) -> int:
        if len(taxa) == 1:
            return taxa[0] + 1
        touched, whole, covered = self._new_variable(), set(taxa), set[int]()
        for taxon in taxa:
            if taxon in covered:
                continue
            known, literal = self._by_first.get(taxon, []), taxon + 1
            end = bisect_left(known, (len(taxa),))
            for _, variable, part in reversed(known[max(end - _CANDIDATES, 0) : end]):
                if whole.issuperset(part):
                    covered.update(part)
                    literal = variable
                    break
            clauses.append([-literal, touched])
        insort(self._by_first.setdefault(taxa[0], []), (len(taxa), touched, taxa))
        return touched

    def some_kept(self, taxa: Sequence[int], clauses: list[list[int]]) -> int:
        """Return the variable of these sorted taxa, and add its clauses if it is new."""
        if (key := tuple(taxa)) not in self._by_taxa:
            self._by_taxa[key] = self._define(key, clauses)
        return self._by_taxa[key]

    def encode(self, model: Model, conflicts: Sequence[Sequence[int]]) -> list[list[int]]:
        """Return the clauses of some conflicts, and of those of their groups that are new."""
        variables = self._variables
        clauses: list[list[int]] = []
        new = {group for conflict in conflicts for group in conflict if group not in variables}
        for group in sorted(new, key=lambda group: (len(model.groups[group]), group)):
            variables[group] = self._define(model.groups[group], clauses)
        return clauses + [[-variables[group] for group in conflict] for conflict in conflicts]

    def new_clauses(self, model: Model) -> list[list[int]]:
        return self.encode(model, model.conflicts[model.n_seen :])


def at_most(
    weights: Sequence[int], budget: int, top: int, encoding: str
) -> tuple[list[list[int]], int]:
    """Return clauses that remove at most `budget`, on variables after `top`, and the new top.

    A taxon counts once for each unit of its weight.
    """
    from pysat.card import CardEnc, EncType

    light = [(taxon, weight) for taxon, weight in enumerate(weights) if weight <= budget]
    clauses = [[taxon + 1] for taxon, weight in enumerate(weights) if weight > budget]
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
