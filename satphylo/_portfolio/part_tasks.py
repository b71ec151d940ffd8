"""One part of an instance as a task, which the whole portfolio solves on one core."""

from __future__ import annotations

from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple

from satphylo._methods.run import Context, Run
from satphylo._native import Forest, Tree
from satphylo._options.options import Settings, for_one_task
from satphylo._reductions.question import Question

if TYPE_CHECKING:
    from satphylo._system.executors import Crew
    from satphylo._system.hosts import Host


_LEAST_MEMORY = 64 << 20  # bytes for a part


class Solved(NamedTuple):
    tree: Tree  # in the numbers of the whole
    weight: int
    upper: int
    seconds: float


def _solve_part(
    host: Host,
    settings: Settings,
    taxa: list[int],
    forest: Forest,
    question: Question,
    seconds: float,
) -> Solved:
    from satphylo._portfolio.optimise import optimise  # which in turn chooses this method

    start = monotonic()
    context = Context.of_task(host, settings, seconds).but(is_part=True)
    outcome = optimise(context, forest, question)
    assert outcome.tree is not None, "only taxa that must be kept can leave no tree"
    return Solved(outcome.tree.relabel(taxa), outcome.weight, outcome.upper, monotonic() - start)


def part_crew(run: Run) -> Crew[Any, Solved]:
    context = run.context
    settings = for_one_task(context.settings) | {
        "method": "auto",
        "complete": False,
    }
    if context.cluster is None or context.settings["memory_limit"] is not None:
        share = max(context.memory // (2 * context.threads), _LEAST_MEMORY)
        settings["memory_limit"] = f"{share >> 10}K"
    return run.crew(_solve_part, False, settings)


def part_task(
    run: Run, taxa: list[int], weights: list[int], seconds: float, upper: int | None = None
) -> tuple[object, ...]:
    """Return the arguments of a task on these taxa, which starts from the run's best answer."""
    start = None
    if run.tree is not None:
        label = [-1] * run.forest.n_taxa
        for place, taxon in enumerate(taxa):
            label[taxon] = place
        start = run.tree.relabel(label)
    question = Question(weights, start=start, upper=upper)
    return taxa, run.forest.renumber(taxa), question, seconds
