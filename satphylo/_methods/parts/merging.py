"""A first answer on a large instance: the optima of its parts, merged up the guide tree.

Each merge removes taxa greedily until the union has a tree. That is quick, since most conflicts
lie within small parts and are gone already.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from satphylo._methods.parts.partition import Partition
from satphylo._native import Forest
from satphylo._options.options import Settings, for_one_task
from satphylo._state.context import Context
from satphylo._state.run import Run

if TYPE_CHECKING:
    from satphylo._system.hosts import Host


def _merge(host: Host, settings: Settings, forest: Forest, weights: list[int]) -> list[int]:
    run = Run(Context.of_task(host, settings, None), forest, weights)
    return run.pool.remove_greedily(run.taxa, run.stop).taxa()


class Merging:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._kept = run.state(Partition).answers()

    @property
    def has_parts_left(self) -> bool:
        return 0 not in self._kept

    def work(self) -> None:
        run, guide, kept = self._run, self._run.guide, self._kept
        running: dict[int, list[int]] = {}
        settings = for_one_task(run.context.settings)
        with run.resources.executor(_merge, settings, is_native=True) as executor:
            while not run.stop() and self.has_parts_left:
                wholes = {guide.parent[half] for half in kept} - running.keys()
                for part in sorted(wholes, key=guide.size.__getitem__):
                    one, other = guide.halves(part)
                    if one in kept and other in kept and executor.has_room(run.resources.threads):
                        running[part] = taxa = kept[one] + kept[other]
                        executor.start(
                            part, run.forest.renumber(taxa), [run.weights[t] for t in taxa]
                        )
                for part, places in executor.finished():
                    kept[part] = [running[part][place] for place in places]
                    for half in guide.halves(part):
                        del kept[half]
                    run.best.offer(kept[part])
        run.best.has_first_answer |= not self.has_parts_left
