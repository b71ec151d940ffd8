"""A first answer on a large instance: the optima of its parts, merged up the guide tree.

Each merge removes taxa greedily until the union has a tree. That is quick, since most conflicts
lie within small parts and are gone already.
"""

from satphylo._methods.parts.partition import Partition
from satphylo._methods.tasks import run_tasks
from satphylo._native import Forest
from satphylo._options.options import Settings, for_one_task
from satphylo._state.context import Context
from satphylo._state.run import Run
from satphylo._system.workers import Host


def _merge(host: Host, settings: Settings, forest: Forest, weights: list[int]) -> list[int]:
    run = Run(Context.of_task(host, settings, None), forest, weights)
    return run.pool.remove_greedily(run.taxa, run.stop).taxa()


class Merging:
    def __init__(self, run: Run) -> None:
        self._run, self._kept = run, run.state(Partition).answers()  # the taxa of each part

    def work(self) -> None:
        run, guide, kept = self._run, self._run.guide, self._kept
        unions: dict[int, list[int]] = {}

        def next_task() -> tuple[int, tuple[object, ...]] | None:
            wholes = {guide.parent[half] for half in kept if half} - unions.keys()
            ready = [part for part in wholes if all(half in kept for half in guide.halves(part))]
            if not ready:
                return None
            part = min(ready, key=guide.size.__getitem__)
            unions[part] = taxa = [taxon for half in guide.halves(part) for taxon in kept[half]]
            return part, (run.forest.renumber(taxa), [run.weights[taxon] for taxon in taxa])

        def take(part: int, places: list[int]) -> None:
            kept[part] = [unions[part][place] for place in places]
            for half in guide.halves(part):
                del kept[half]
            run.best.offer(kept[part])

        run_tasks(run, _merge, [for_one_task(run.context.settings)], next_task, take)
        run.best.has_first_answer |= 0 in kept
