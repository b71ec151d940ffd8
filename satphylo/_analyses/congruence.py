"""A permutation test: do the trees agree on more taxa than they would with shuffled labels?"""

import random
from dataclasses import dataclass
from typing import Unpack

from satphylo._native import Forest
from satphylo._options.checks import require_whole
from satphylo._options.options import CongruenceOptions, Settings, for_one_task
from satphylo._options.signatures import lists_options
from satphylo._portfolio.job import Job
from satphylo._portfolio.optimise import optimise
from satphylo._results.records import Described
from satphylo._state.context import Context
from satphylo._state.question import Question
from satphylo._system.workers import Host

_SECONDS_FOR_SIZE = 0.5
# Handing a task to a process takes as long as a replicate of 30 taxa does, so they go in batches.
_MOST_IN_TASK, _FEWEST_TASKS = 8, 200


@dataclass(frozen=True, kw_only=True)
class Congruence(Described):
    """The observed size against the replicates, each of which lies between a size and a bound."""

    size: int
    upper_bound: int
    p_value: float
    replicates: int
    n_as_large: int  # replicates whose bound reaches the observed size
    n_undecided: int  # those among them that were not shown to reach it
    seed: int
    null_sizes: list[int]
    null_bounds: list[int]

    def summary(self) -> str:
        low, high = sum(self.null_sizes) / self.replicates, sum(self.null_bounds) / self.replicates
        mean = f"{low:.2f}" + f" to {high:.2f}" * (low < high)
        doubt = f", counting {self.n_undecided:,} undecided" * bool(self.n_undecided)
        return self._lines(
            ("observed", f"{self.size:,}" + " or more" * (self.size < self.upper_bound)),
            ("shuffled", f"mean {mean}, at most {max(self.null_bounds):,}"),
            ("as large", f"{self.n_as_large:,} of {self.replicates:,} replicates{doubt}"),
            ("p-value", f"{self.p_value:.4g}"),
        )


def _replicate(
    host: Host, forest: Forest, seed: int, observed: int, settings: Settings
) -> tuple[int, int]:
    forest, question = forest.shuffled(seed), Question([1] * forest.n_taxa)
    context = Context.of_task(host, settings, settings["time_limit"])
    deadline = context.deadline
    context.deadline = deadline.within(_SECONDS_FOR_SIZE)
    first = optimise(context, forest, question)
    if not first.weight < observed <= first.upper or deadline.passed():
        return first.weight, first.upper
    # The p-value needs only to know whether the size reaches the observed one, which is easier.
    context.deadline = deadline
    second = optimise(context, forest, question._replace(floor=observed - 1, goal=observed))
    return max(first.weight, second.weight), min(first.upper, second.upper)


def _batch(
    host: Host, forest: Forest, seeds: list[int], observed: int, settings: Settings
) -> list[tuple[int, int]]:
    return [_replicate(host, forest, seed, observed, settings) for seed in seeds]


@lists_options
def congruence(
    *trees: object,
    replicates: int = 999,
    scheduler: str | None = None,
    **options: Unpack[CongruenceOptions],
) -> Congruence:
    """Test the size of the optimum against trees whose labels are shuffled, each tree on its own.

    `trees` and the options are as for `solve`. A time limit is for each solve, and a replicate that
    it stops counts by its bound. `scheduler` is the address of a Dask scheduler.
    """
    replicates = require_whole("replicates", replicates, 1)
    with Job.read(trees, options, congruence) as job:
        observed, _ = job.solve()
    settings, status = job.context.settings, job.context.status
    forest = job.instance.forest
    forest = forest.renumber(job.included)
    draw, shared = random.Random(settings["seed"]).getrandbits, for_one_task(settings)
    size = min(max(replicates // _FEWEST_TASKS, 1), _MOST_IN_TASK)
    tasks = (
        (forest, [draw(63) for _ in range(min(size, replicates - first))], observed.size, shared)
        for first in range(0, replicates, size)
    )
    null: dict[int, tuple[int, int]] = {}
    with (
        job.connect(scheduler),
        job.context.machines()._replace(warn=job.warn).run(_batch, tasks) as finished,
    ):
        for number, bounds in finished:
            null.update(enumerate(bounds, number * size))
            status.show(f"{len(null):,} of {replicates:,} replicates")
    as_large = [size for size, upper in null.values() if upper >= observed.size]
    return Congruence(
        **job.fields(),
        size=observed.size,
        upper_bound=observed.upper_bound,
        p_value=(len(as_large) + 1) / (replicates + 1),
        replicates=replicates,
        n_as_large=len(as_large),
        n_undecided=sum(size < observed.size for size in as_large),
        seed=settings["seed"],
        null_sizes=[null[number][0] for number in range(replicates)],
        null_bounds=[null[number][1] for number in range(replicates)],
    )
