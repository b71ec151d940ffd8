"""The lazy loop: solve a model of some conflicts, find more among its taxa, and repeat."""

from __future__ import annotations

from typing import TYPE_CHECKING

from satphylo._methods.heuristic import mend, warm_start
from satphylo._methods.run import Run
from satphylo._native import Conflicts, Declined

if TYPE_CHECKING:  # An easy instance needs no model, and should not wait for it to load.
    from satphylo.encodings import Backend

_CONFLICTS_IN_ROUND = 1000
# Under a quorum. On bootstrap-150 at 95%, five scans before the worker starts give a proof in about
# 10 s. Two in the worker give 18 to 37 s: it remembers no quartets, so its groups come out narrow.
_FIRST_SCANS = 5
_PLENTY = 16  # conflicts from one scan. With fewer, quartets are rare and more scans gain little.
_BYTES_FOR_EACH_TAXON = 200  # of a group, once a solver holds it


class ModelBuilder:
    """Follows a pool as it grows, numbering only the groups that some clause uses."""

    def __init__(self, pool: Conflicts) -> None:
        self._pool = pool
        self._numbers: dict[int, int] = {}
        self.groups: list[list[int]] = []
        self.conflicts: list[list[int]] = []

    def _number(self, group: int) -> int:
        if group not in self._numbers:
            self._numbers[group] = len(self.groups)
            self.groups.append(self._pool.group(group))
        return self._numbers[group]

    def update(self) -> bool:
        """Take in the new conflicts. False if one of them leaves no way to beat the target."""
        clauses = self._pool.clauses(len(self.conflicts))
        self.conflicts += [list(map(self._number, clause)) for clause in clauses]
        return all(clauses)


def enumerate_conflicts(run: Run) -> None:
    """Fill the pool with every conflict between two trees."""
    run.pool.enumerate(min(run.context.memory // _BYTES_FOR_EACH_TAXON, 20_000_000), run.stop)


def _stock_up(run: Run) -> None:
    for _ in range(_FIRST_SCANS):
        before = len(run.pool)
        run.pool.scan_briefly(_CONFLICTS_IN_ROUND, run.stop)
        if len(run.pool) < before + _PLENTY:
            return


def prepare(run: Run) -> None:
    """Find a first answer and, if the settings ask for it, every conflict."""
    if run.prepared:
        return
    settings, run.prepared = run.context.settings, True
    # An answer rules out heavy groups. A plain model has none, so it is listed or refused at once.
    if settings["complete"] and settings["encoding"] == "plain":
        enumerate_conflicts(run)
    warm_start(run)
    if settings["complete"] and settings["encoding"] == "grouped":
        enumerate_conflicts(run)
    if run.forest.dissent and not run.done:
        _stock_up(run)


def examine(run: Run, kept: list[int]) -> None:
    """Accept a set that avoids the known conflicts, or find its conflicts and mend it."""
    if (tree := run.pool.scan(kept, _CONFLICTS_IN_ROUND, run.stop)) is not None:
        run.offer_tree(tree)
    else:
        mend(run, kept)


def solve_lazily(run: Run, backend: Backend) -> None:
    from satphylo.encodings import Model

    builder = ModelBuilder(run.pool)
    # A backend proves more from many conflicts than from just enough.
    for _ in range(0 if run.forest.dissent else 2):
        run.pool.scan(run.taxa, _CONFLICTS_IN_ROUND, run.stop)
    while not run.stop():
        run.exchange()
        n_seen, floor = len(builder.conflicts), run.target
        if not builder.update() or run.done:
            run.bound(run.target)
            return
        proposal = backend.solve(
            Model(
                weights=run.weights,
                groups=builder.groups,
                conflicts=builder.conflicts,
                n_seen=n_seen,
                floor=floor,
                seconds=run.deadline.left,
                report_bound=run.bound,
            )
        )
        run.bound(proposal.upper_bound)
        if proposal.kept is None or run.done:
            return
        examine(run, list(proposal.kept))
        if len(run.pool) == len(builder.conflicts) and run.target == floor:
            if run.deadline.left < 1:
                return
            raise Declined("it proposed a set that breaks a conflict or is not above the floor")
