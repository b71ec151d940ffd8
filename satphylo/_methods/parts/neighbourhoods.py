"""Large-neighbourhood search: one part of the taxa is solved exactly, and the others stand.

A few taxa at the part's borders stand in for the answer outside it. The part's optimum may remove
such a taxon, with all those that it stands for, and the part is then solved again within its new
borders. The whole answer is checked at the end.
"""

from collections import deque
from dataclasses import dataclass, field

from satphylo._checkers.check import check
from satphylo._methods.parts.subproblems import Solved, part_task, solve_parts
from satphylo._native import border_taxa
from satphylo._state.run import Run

# On birds-opentree, parts of up to 128 taxa gave a better answer than those of 64 in the same time.
_FIRST_SIZE, _GROWTH = 100, 1.5
_SECONDS_FOR_TAXON = 0.004  # of a part
_MOST_MOVES = 2  # times that a part is solved again within new borders


@dataclass(eq=False)
class _Try:
    part: int
    n_moves: int = 0
    evicted: set[int] = field(default_factory=set)
    borders: dict[int, list[int]] = field(default_factory=dict)


class Neighbourhoods:
    """Each pass tries every part of one size. After a pass that gains little, the parts grow."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._size = min(_FIRST_SIZE, max(run.forest.n_taxa // 5, 1))
        self._waiting = deque(self._tries())
        self._weight_before = run.best.weight

    @property
    def has_parts_left(self) -> bool:
        return 2 * self._size <= self._run.forest.n_taxa

    def _tries(self) -> list[_Try]:
        """Each thread walks along its own stretch of parts, so no two neighbours run at once."""
        parts = self._run.guide.cut(self._size)
        length = -(-len(parts) // self._run.resources.threads)
        order = sorted(range(len(parts)), key=lambda place: place % length)
        return [_Try(parts[place]) for place in order]

    def _begin_pass(self) -> None:
        run = self._run
        if run.best.weight - self._weight_before <= (run.best.upper - run.best.weight) / 20:
            self._size = int(self._size * _GROWTH) + 1
        self._waiting.extend(self._tries())
        self._weight_before = run.best.weight

    def _task(self, trial: _Try) -> tuple[object, ...]:
        run, taxa = self._run, self._run.guide.taxa(trial.part)
        kept = [taxon for taxon in run.best.kept if taxon not in trial.evicted]
        trial.borders = dict(border_taxa(run.forest, taxa, kept, run.stop))
        weights = [run.weights[taxon] for taxon in taxa]
        # A border taxon with this weight stays, since the whole part weighs less.
        most = sum(weights) + 1
        for behind in trial.borders.values():
            is_fixed = trial.n_moves == _MOST_MOVES
            weights.append(most if is_fixed else min(run.weight_of(behind), most))
        return part_task(run, [*taxa, *trial.borders], weights, _SECONDS_FOR_TAXON * self._size)

    def _take(self, trial: _Try, solved: Solved) -> None:
        run, inside = self._run, set(self._run.guide.taxa(trial.part))
        found = set(solved.tree.taxa())
        lost = trial.borders.keys() - found
        trial.evicted.update(*(trial.borders[taxon] for taxon in lost))
        kept = sorted(set(run.best.kept) - inside - trial.evicted | inside & found)
        if run.weight_of(kept) <= run.best.weight:
            return
        if lost and trial.n_moves < _MOST_MOVES:
            trial.n_moves += 1
            self._waiting.appendleft(trial)
        elif (tree := check(run.forest, kept, run.stop).tree) is not None:
            run.best.offer_tree(tree)

    def work(self) -> None:
        def next_task() -> tuple[_Try, tuple[object, ...]] | None:
            if not (self._waiting and self.has_parts_left):
                return None
            trial = self._waiting.popleft()
            return trial, self._task(trial)

        while self.has_parts_left and not self._run.stop():
            if not self._waiting:
                self._begin_pass()
            solve_parts(self._run, next_task, self._take)
