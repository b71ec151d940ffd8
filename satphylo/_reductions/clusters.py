"""Solves each cluster that all the trees have on its own, and then as one weighted leaf."""

from collections.abc import Callable

from satphylo._methods.run import Run
from satphylo._native import Forest


class _Piece:
    """The trees between a common cluster and the next ones below, each of which is a slot."""

    def __init__(self, forest: Forest, n_slots: int) -> None:
        self.forest = forest
        self.weights = [0] * n_slots  # of the best answer in each slot
        self.whole = 0  # the weight of all the taxa below
        self.doubt = 0  # by how much the slots' weights may fall short of their optima
        self.kept: set[int] = set()


class _Decomposition:
    def __init__(self, run: Run, solve: Callable[[Run], None]) -> None:
        self._run, self._solve = run, solve
        forests, self._piece_slots, self._taxon_slots = run.forest.pieces(run.threads, run.stop)
        # Index -1 stands for the top, where nothing conflicts.
        self._pieces = [_Piece(forest, forest.n_taxa) for forest in forests]
        self._pieces.append(_Piece(run.forest, 1))
        for (index, slot), weight in zip(self._taxon_slots, run.weights, strict=True):
            self._pieces[index].weights[slot] += weight
            self._pieces[index].whole += weight
        for piece, (index, _) in reversed(list(zip(self._pieces, self._piece_slots, strict=False))):
            self._pieces[index].whole += piece.whole
        # Unrooted, a piece is rooted by the taxa outside it, if it has any.
        self._sides = [
            index
            for index, piece in enumerate(self._pieces[:-1])
            if not run.forest.rooted and piece.whole < run.total
        ]
        self._side_bound = max((self._pieces[index].whole for index in self._sides), default=0)

    def _solve_piece(self, index: int) -> None:
        run, piece, top = self._run, self._pieces[index], self._pieces[-1]
        outside = run.total - piece.whole
        others = 0 if index else top.weights[0]  # known once only the first piece is left

        def listener(weight: int, upper: int) -> None:
            upper = max(upper + piece.doubt + outside, self._side_bound)
            run.listener(0 if index else weight + others, upper)

        forest = piece.forest
        if forest.rooted and not run.forest.rooted and not outside:
            forest = forest.as_unrooted()
        floor = run.target - outside - piece.doubt
        goal = None if index else run.goal - others
        part = Run(run.context, forest, piece.weights, floor, goal, listener)
        run.unreported = lambda: (self._lift(index, set(part.draft()[0])), None)
        self._solve(part)
        run.unreported = None
        piece.kept = set(part.kept)
        above, slot = self._piece_slots[index]
        self._pieces[above].weights[slot] += part.weight
        self._pieces[above].doubt += piece.doubt + part.upper - part.weight

    def _lift(self, top: int, kept: set[int]) -> list[int]:
        """Return the taxa that are kept if the piece `top` keeps these slots, and nothing above."""
        alive = {top: kept}
        for index, (above, slot) in enumerate(self._piece_slots):
            if slot in alive.get(above, ()):
                alive[index] = self._pieces[index].kept
        slots = enumerate(self._taxon_slots)
        return [taxon for taxon, (index, slot) in slots if slot in alive.get(index, ())]

    def solve(self) -> None:
        run, top = self._run, self._pieces[-1]
        for index in reversed(range(len(self._piece_slots))):
            self._solve_piece(index)
        run.offer(self._lift(-1, {0}))
        upper = top.weights[0] + top.doubt
        # The best unrooted answer may lie wholly on one side of a common split.
        for index in self._sides:
            piece = self._pieces[index]
            if sum(piece.weights) + piece.doubt > run.target:
                floor = run.total if run.done else run.target - piece.doubt
                part = Run(run.context, piece.forest.as_unrooted(), piece.weights, floor)
                self._solve(part)
                run.offer(self._lift(index, set(part.kept)))
                upper = max(upper, part.upper + piece.doubt)
        run.bound(upper)


def solve_by_clusters(run: Run, solve: Callable[[Run], None]) -> None:
    """For trees on the same taxa. `solve` is given each piece in which they differ."""
    _Decomposition(run, solve).solve()
    run.warmed = True
