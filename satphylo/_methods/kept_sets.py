"""The search turned round: it branches on the taxa to keep, for when those are the few."""

from collections.abc import Sequence
from functools import partial

from satphylo._checkers.rootings import decide_by_sat
from satphylo._methods.heuristic import warm_start
from satphylo._methods.method import EXACT, Cost, Method, Outlook
from satphylo._methods.programmes import has_binary_backbone
from satphylo._methods.rootings import Kit, Room, solve_with
from satphylo._methods.run import Run
from satphylo._native import Forest, KeptSetSearch, order_by_conflicts
from satphylo._system.deadline import never

# A rough fit to one core's times on the Paullinieae rows of docs/speed.md, and on parts of them.
_SECONDS_FOR_TRIPLE = 1e-8  # of taxa, in each tree
_SECONDS_FOR_PAIR = 1e-7  # of taxa; it doubles with every two that are kept
_MOST_SECONDS = 300
_MOST_KEPT_BY_QUORUM = 15  # Where 32 of bootstrap-150 stay, MaxSAT is several times faster.
_LARGEST_TABLE = 1 << 30  # bytes
_MOST_LEVELS = 2000  # past which the kernel declines
_TURN = 20  # seconds


def _seconds(run: Run) -> float:
    forest, n = run.forest, run.forest.n_taxa
    tables = _SECONDS_FOR_TRIPLE * n**3 / 6 * len(forest)
    if forest.dissent:  # Each quartet is then counted, in all the trees at once.
        tables *= 1 + n / 200
    search = _SECONDS_FOR_PAIR * n * n * 2 ** min(len(run.kept) / 2, 100)
    return tables * (3 / n if forest.rooted else 1) + search


def suits_kept_sets(run: Run) -> bool:
    if not (run.warmed and run.few_kept) or run.context.certify:
        return False
    if run.forest.dissent and len(run.kept) > _MOST_KEPT_BY_QUORUM:
        return False
    return _seconds(run) <= _MOST_SECONDS


def _cost(run: Run) -> Cost | None:
    """Where the many-tree DP applies, that serves the same instances better."""
    forest = run.forest
    if has_binary_backbone(forest):
        return None
    return Cost(_seconds(run), Outlook.LIKELY, _TURN) if suits_kept_sets(run) else None


def _refusal(run: Run) -> str | None:
    """Each thread holds a graph on the taxa for every taxon that it keeps."""
    n = run.forest.n_taxa
    return run.lacks_room(run.threads * min(n, _MOST_LEVELS) * n * n / 8)


def _search(
    forest: Forest, weights: Sequence[int], order: list[int], memory: float, _: object
) -> KeptSetSearch:
    memory = min(memory, _LARGEST_TABLE)
    return KeptSetSearch(forest, weights, order, memory, partial(decide_by_sat, never))


class _Dolls:
    """Doll i is the taxa up to place i. Its task finds the best answer that holds the last."""

    def __init__(self, run: Run) -> None:
        self._run = run
        # Taxa that any better answer holds come first, so that every doll has them.
        order = sorted(order_by_conflicts(run.forest, run.stop), key=run.is_needed, reverse=True)
        self._order, self._place = order, {taxon: place for place, taxon in enumerate(order)}
        memory = Room.of(run, run.room / 2)
        self._kit = Kit(_search, run.forest, run.weights, order, memory)
        self._uppers: dict[int, int] = {}  # from the tasks that have ended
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
        within = [taxon for taxon in run.kept if self._place[taxon] <= place]
        return max(run.weight_of(within), *self._weights[: place + 1])

    def work(self) -> None:
        run = self._run
        waiting = [place for place in reversed(run.taxa) if place not in self._uppers]
        with run.crew(solve_with, True, self._kit) as crew:
            while not run.stop() and (waiting or crew):
                while waiting and crew.has_room(run.threads):
                    place = waiting.pop()
                    crew.start(place, self._caps()[:place], self._floor(place))
                for place, found in crew.finished():
                    self._uppers[place] = found.upper
                    if len(found.tree):
                        self._weights[place] = found.upper
                        run.offer_tree(found.tree)
                    run.bound(self._caps()[-1])


def grow_kept_sets(run: Run) -> None:
    run.state(_Dolls).work()


METHODS = [
    Method(
        "kept-sets",
        grow_kept_sets,
        EXACT,
        _refusal,
        takes_quorum=True,
        cost=_cost,
        prepare=warm_start,
    )
]
