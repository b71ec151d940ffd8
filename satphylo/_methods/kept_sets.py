"""A Russian-doll search on the taxa to keep, for instances on which few taxa agree."""

from collections.abc import Sequence
from functools import partial

from satphylo._checkers.rootings import decide_by_sat
from satphylo._methods.method import EXACT, Method, Takes
from satphylo._methods.rootings import Found, SharedSearch, solve_task
from satphylo._methods.tasks import run_tasks
from satphylo._native import Forest, KeptSetSearch, order_by_conflicts
from satphylo._state.run import Run
from satphylo._system.deadline import never

_LARGEST_TABLE = 1 << 30  # bytes
_MOST_LEVELS = 2000  # of the search, past which the kernel declines


def _estimate(run: Run) -> float:
    """This is a rough fit to the Paullinieae rows of docs/speed.md, and to parts of them."""
    forest, n = run.forest, run.forest.n_taxa
    tables = 1e-8 * n**3 / 6 * len(forest)
    if forest.dissent:  # Each quartet is then counted, in all the trees at once.
        tables *= 1 + n / 200
    search = 1e-7 * n * n * 2 ** min(len(run.best.kept) / 2, 100)
    return tables * (3 / n if forest.rooted else 1) + search


def _refusal(run: Run) -> str | None:
    """Each thread holds a graph on the taxa for every taxon that it keeps."""
    n = run.forest.n_taxa
    return run.resources.lacks_room(run.resources.threads * min(n, _MOST_LEVELS) * n * n / 8)


def _search(
    forest: Forest, weights: Sequence[int], order: list[int], memory: float, _: object
) -> KeptSetSearch:
    memory = min(memory, _LARGEST_TABLE)
    return KeptSetSearch(forest, weights, order, memory, partial(decide_by_sat, never))


class _Dolls:
    """Doll i is the taxa up to place i. Its task finds the best answer that holds taxon i."""

    def __init__(self, run: Run) -> None:
        self._run = run
        # Taxa that any better answer holds come first, so that every doll has them.
        order = sorted(
            order_by_conflicts(run.forest, run.stop), key=run.best.is_needed, reverse=True
        )
        self._order, self._place = order, {taxon: place for place, taxon in enumerate(order)}
        memory = run.context.for_task(run.resources.room)
        self._search = SharedSearch(_search, run.forest, run.weights, order, memory)
        self._waiting = list(reversed(run.taxa))
        self._uppers: dict[int, int] = {}  # the bounds from the tasks that have ended
        self._weights = [0] * len(order)  # of the best answer that each task found

    def _caps(self) -> list[int]:
        caps = [0]
        for place, taxon in enumerate(self._order):
            most = caps[-1] + self._run.weights[taxon]
            caps.append(max(caps[-1], min(most, self._uppers.get(place, most))))
        return caps[1:]

    def _floor(self, place: int) -> int:
        """Return the weight of an answer within the doll."""
        run = self._run
        within = [taxon for taxon in run.best.kept if self._place[taxon] <= place]
        return max(run.weight_of(within), *self._weights[: place + 1])

    def _next_task(self) -> tuple[int, tuple[list[int], int]] | None:
        if not self._waiting:
            return None
        place = self._waiting.pop()
        return place, (self._caps()[:place], self._floor(place))

    def _take(self, place: int, found: Found) -> None:
        self._uppers[place] = found.upper
        if len(found.tree):
            self._weights[place] = found.upper
            self._run.best.offer_tree(found.tree)
        self._run.best.bound(self._caps()[-1])

    def work(self) -> None:
        put_back = self._waiting.append
        run_tasks(self._run, solve_task, [self._search], self._next_task, self._take, put_back)


def grow_kept_sets(run: Run) -> None:
    run.state(_Dolls).work()


KEPT_SETS = Method(
    "kept-sets", grow_kept_sets, EXACT, Takes.QUORUM | Takes.FIRST_ANSWER, _refusal, _estimate
)
METHODS = [KEPT_SETS]
