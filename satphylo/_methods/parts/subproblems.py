"""One part of an instance as a task, which the whole portfolio solves on one core."""

from collections.abc import Callable
from time import monotonic
from typing import Any, NamedTuple

from satphylo._methods.tasks import run_tasks
from satphylo._native import Forest, Tree
from satphylo._options.options import Settings, for_one_task
from satphylo._state.context import Context
from satphylo._state.question import Outcome, Question
from satphylo._state.run import Run
from satphylo._system.workers import Host

_LEAST_MEMORY = 64 << 20  # bytes for a part


class Solved(NamedTuple):
    tree: Tree  # with the taxa numbered as in the whole instance
    weight: int
    upper: int
    seconds: float


def _solve_part(
    host: Host,
    optimise: Callable[[Context, Forest, Question], Outcome],
    settings: Settings,
    taxa: list[int],
    forest: Forest,
    question: Question,
    seconds: float,
) -> Solved:
    start = monotonic()
    context = Context.of_task(host, settings, seconds).but(is_part=True)
    outcome = optimise(context, forest, question)
    assert outcome.tree is not None, "only taxa that must be kept can leave no tree"
    return Solved(outcome.tree.relabel(taxa), outcome.weight, outcome.upper, monotonic() - start)


def settings_for_part(context: Context) -> Settings:
    settings = for_one_task(context.settings) | {"method": "auto", "complete": False}
    if context.dask is None or context.has_memory_limit:
        share = max(context.memory // (2 * context.threads), _LEAST_MEMORY)
        settings["memory_limit"] = f"{share >> 10}K"
    return settings


def solve_parts(run: Run, *callbacks: Callable[..., Any]) -> None:
    """The callbacks are those of `run_tasks`, and each task's arguments come from `part_task`."""
    shared = run.context.optimise, settings_for_part(run.context)
    run_tasks(run, _solve_part, shared, *callbacks, is_native=False)


def part_task(
    run: Run, taxa: list[int], weights: list[int], seconds: float, upper: int | None = None
) -> tuple[object, ...]:
    """Return the arguments of a task on these taxa, which starts from the run's best answer."""
    start = None
    if run.best.tree is not None:
        label = [-1] * run.forest.n_taxa
        for place, taxon in enumerate(taxa):
            label[taxon] = place
        start = run.best.tree.relabel(label)
    question = Question(weights, start=start, upper=upper)
    return taxa, run.forest.renumber(taxa), question, seconds
