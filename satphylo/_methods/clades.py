"""The DP on the clades that no other can replace, for overlapping trees, one root at a time."""

from collections.abc import Sequence

from satphylo._methods.heuristic import warm_start
from satphylo._methods.method import EXACT, QUICK_SECONDS, Cost, Gives, Method, Outlook
from satphylo._methods.programmes import has_binary_backbone
from satphylo._methods.rootings import ABOVE_THE_ROOT, ENDLESS, Found, Kit, Rootings
from satphylo._methods.run import Run
from satphylo._native import CladeSearch, Declined, Forest, Tree, clade_table_bytes

# Steps for one root, for each pair of taxa. Most roots of the rosid rows in docs/speed.md take
# under 700 of them. The first roots of the 20 Paullinieae trees do not end in 2,000.
_FIRST_EFFORT, _GROWTH = 2000, 3
_PATIENCE = 2  # roots that fail, beyond those that do not, before it leaves the cores to others
_SECONDS_FOR_STEP = 1e-8  # of those in `_seconds`, roughly, on the three rosid rows that close
_MOST_TAXA = 1500  # A table's pairs alone then take 0.5 to 1 GB.
# With fewer taxa in a tree, or more polytomies under mast, few clades can replace each other.
_LEAST_COVERAGE, _LEAST_RESOLVED = 0.5, 0.9
_BEAMS = 2, 8  # On all the rosid trees under mct, 3 keeps 75 taxa and 10 keeps 76, in a second.
_BEAM_EFFORT = 500
_TURN = 12  # seconds


def _search(forest: Forest, weights: Sequence[int], guide: Tree, _: object) -> CladeSearch:
    return CladeSearch(forest, weights, guide, 0)


def _densest_first(run: Run) -> list[int]:
    """Return the guide's taxa, with the parts first in which the best answer keeps the most.

    Neighbours see the other parts alike, so they share tables. And once a few parts that the answer
    needs are gone, the small tables alone show that the rest is too light.
    """
    guide, kept = run.guide, set(run.kept)

    def density(part: int) -> float:
        return run.weight_of([t for t in guide.taxa(part) if t in kept]) / guide.size[part]

    order, todo = [], [0]
    while todo:
        if guide.size[part := todo.pop()] == 1:
            order += guide.taxa(part)
        else:
            todo += sorted(guide.halves(part), key=density)
    return order


def _roots(run: Run) -> list[int]:
    """A tree that lacks the root makes the tables much larger, so rare taxa come last."""
    held = run.forest.occurrences()
    most = max(*held, 1)
    return sorted(_densest_first(run), key=lambda taxon: int(8 * (1 - held[taxon] / most) + 0.2))


class _Progress:
    def __init__(self, run: Run) -> None:
        kit = Kit(_search, run.forest, run.weights, run.guide.tree)
        self.rootings = Rootings(run, kit, _roots(run))
        self.n_stalls = 0
        self._first_effort = _FIRST_EFFORT * run.forest.n_taxa**2

    @property
    def effort(self) -> int:
        return min(self._first_effort * int(_GROWTH**self.n_stalls), ENDLESS)


def _until_stalled(run: Run) -> None:
    progress = run.state(_Progress)
    progress.rootings.work(progress.effort, _PATIENCE)
    if not run.stop():
        progress.n_stalls += 1


def search_clades(run: Run) -> None:
    while not run.stop():
        if run.state(_Progress).effort == ENDLESS:
            raise Declined("its tables outgrow the memory")
        _until_stalled(run)


def _search_in_a_beam(run: Run) -> None:
    """A good answer prunes the exact tables more than anything else does."""
    held, tried = run.forest.occurrences(), set[int]()
    for beam in _BEAMS:
        search = CladeSearch(run.forest, run.weights, run.guide.tree, beam)
        root = ABOVE_THE_ROOT
        if not run.forest.rooted:
            root = max(run.kept, key=lambda taxon: (held[taxon], taxon not in tried))
            tried.add(root)
        taxa = [taxon for taxon in run.taxa if taxon != root]
        effort = _BEAM_EFFORT * len(taxa) ** 2
        found = Found(*search.solve(root, taxa, run.target, effort, run.room / 2, run.stop))
        run.offer_refined(found.tree)


def _suits(run: Run) -> bool:
    forest = run.forest
    if not run.warmed or forest.n_taxa > _MOST_TAXA or has_binary_backbone(forest):
        return False
    leaves = run.n_leaves
    inner_nodes = forest.n_nodes() - leaves + 2 * len(forest)
    is_resolved = not forest.agree or inner_nodes >= _LEAST_RESOLVED * leaves
    return is_resolved and run.coverage >= _LEAST_COVERAGE


def _seconds(run: Run) -> float:
    forest = run.forest
    rootings = 30 if forest.rooted else forest.n_taxa / run.coverage**4
    return _SECONDS_FOR_STEP * forest.n_taxa**2 * (len(forest) + 10) * rootings


def _cost(run: Run) -> Cost | None:
    if not _suits(run):
        return None
    seconds = _seconds(run)
    if run.has_state(_Progress) and (n_stalls := run.state(_Progress).n_stalls):
        return Cost(seconds * _GROWTH**n_stalls, Outlook.LONG_SHOT, _TURN / 6)
    return Cost(seconds, Outlook.LIKELY if run.few_kept else Outlook.LONG_SHOT, _TURN)


def _beam_cost(run: Run) -> Cost | None:
    return Cost(QUICK_SECONDS, Outlook.SURE) if _suits(run) and run.few_kept else None


def _refusal(run: Run) -> str | None:
    """Each thread has a table, whose pairs may take a quarter of its share."""
    return run.lacks_room(4 * run.threads * clade_table_bytes(run.forest))


def _prepare(run: Run) -> None:
    warm_start(run)
    if not run.done and _suits(run):
        _search_in_a_beam(run)


_IN_TURNS = Method("clades", _until_stalled, EXACT, _refusal, cost=_cost, selectable=False)
METHODS = [
    Method("clades", search_clades, EXACT, _refusal, prepare=_prepare),
    _IN_TURNS,
    _IN_TURNS._replace(work=_search_in_a_beam, gives=Gives.ANSWERS, cost=_beam_cost),
]
