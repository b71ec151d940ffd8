"""A DP for overlapping trees, on the clades that no other can replace, one root at a time."""

from collections.abc import Sequence

from satphylo._methods.method import EXACT, Method, Takes
from satphylo._methods.rootings import ABOVE_THE_ROOT, ENDLESS, Found, Rootings, SharedSearch
from satphylo._native import CladeSearch, Declined, Forest, Tree, clade_table_bytes
from satphylo._state.run import Run

# The steps that one root may take at first, for each pair of taxa. Most roots of the rosid rows in
# docs/speed.md take under 700. The first roots of the 20 Paullinieae trees do not end in 2,000.
_FIRST_EFFORT, _GROWTH = 2000, 3
_PATIENCE = 2  # It stalls once this many more roots have run out of steps than have ended.
_BEAMS = 2, 8  # On all the rosid trees under mct, 3 keeps 75 taxa and 10 keeps 76, in a second.
_BEAM_EFFORT = 500


def _search(forest: Forest, weights: Sequence[int], guide: Tree, _: object) -> CladeSearch:
    return CladeSearch(forest, weights, guide, 0)


def _densest_first(run: Run) -> list[int]:
    """Return the guide's taxa, with the parts first in which the best answer keeps the most.

    Neighbouring roots can share the tables of the other parts. And once a few parts that the answer
    needs are ruled out, the small tables alone show that the other taxa weigh too little.
    """
    guide, kept = run.guide, set(run.best.kept)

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


def _rootings(run: Run) -> Rootings:
    search = SharedSearch(_search, run.forest, run.weights, run.guide.tree)
    return Rootings(run, search, _roots(run))


def has_stalled(run: Run) -> bool:
    return run.has_state(_rootings) and run.state(_rootings).has_stalled


def until_stalled(run: Run, effort: int = _FIRST_EFFORT) -> None:
    run.state(_rootings).work(min(effort * run.forest.n_taxa**2, ENDLESS), _PATIENCE)


def search_clades(run: Run) -> None:
    effort = _FIRST_EFFORT
    while not run.stop():
        if effort * run.forest.n_taxa**2 >= ENDLESS:
            raise Declined("its tables outgrow the memory")
        until_stalled(run, effort)
        effort *= _GROWTH


def search_in_a_beam(run: Run) -> None:
    """A good answer prunes the exact tables more than anything else does."""
    held, tried = run.forest.occurrences(), set[int]()
    for beam in _BEAMS:
        search = CladeSearch(run.forest, run.weights, run.guide.tree, beam)
        root = ABOVE_THE_ROOT
        if not run.forest.rooted:
            root = max(run.best.kept, key=lambda taxon: (held[taxon], taxon not in tried))
            tried.add(root)
        taxa = [taxon for taxon in run.taxa if taxon != root]
        effort = _BEAM_EFFORT * len(taxa) ** 2
        found = Found(
            *search.solve(root, taxa, run.best.target, effort, run.resources.room / 2, run.stop)
        )
        run.best.offer_refined(found.tree)


def _estimate(run: Run) -> float:
    """This is a rough fit to the three rosid rows of docs/speed.md that it closes."""
    forest = run.forest
    rootings = 30 if forest.rooted else forest.n_taxa / run.features.coverage**4
    return 1e-8 * forest.n_taxa**2 * (len(forest) + 10) * rootings


def _refusal(run: Run) -> str | None:
    """Each thread has a table, whose pairs of taxa may take a quarter of that thread's memory."""
    return run.resources.lacks_room(4 * run.resources.threads * clade_table_bytes(run.forest))


CLADES = Method("clades", search_clades, EXACT, Takes.FIRST_ANSWER, _refusal, _estimate)
METHODS = [CLADES]
