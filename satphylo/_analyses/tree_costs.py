"""How much more could be kept without each input tree."""

from collections import Counter
from contextlib import suppress

from satphylo._analyses.near_optima import NearOptima
from satphylo._native import Stopped
from satphylo._portfolio.job import Job
from satphylo._portfolio.optimise import optimise
from satphylo._state.question import Outcome, Question

Costs = dict[int, tuple[int, int]]  # by tree: the least and the most that leaving it out gains


def _gain_bound(job: Job, best: Outcome) -> int:
    """Under a quorum, leaving a tree out gains no more than one more objection would."""
    forest, steering = job.instance.forest, job.steering
    if not forest.dissent:
        return sum(steering.weights)
    question = Question(steering.weights, steering.keep, steering.exclude, start=best.tree)
    dissent = forest.dissent + max(forest.tree_weights, default=1)
    return optimise(job.context, forest.with_dissent(dissent), question).upper


def _in_one_pass(job: Job, best: Outcome, voters: list[int], suspects: list[int]) -> Costs | None:
    costs: Costs = {}

    def see(index: int, kept: list[int]) -> None:
        gain = sum(map(job.steering.weights.__getitem__, kept)) - best.weight
        costs[index] = gain, gain

    if best.tree is None or best.weight < best.upper:
        return None
    near = NearOptima(job, voters, best.tree)
    if near.is_binary and near.pays(job.seconds_for_solve):
        with suppress(Stopped, MemoryError):
            near.without_each(suspects, see)
            return costs
    return None


def _by_blocks(job: Job, best: Outcome, voters: list[int], suspects: list[int]) -> Costs:
    """If leaving out a block of trees gains nothing, then no tree of it costs anything."""
    forest, steering = job.instance.forest, job.steering
    without_one = _gain_bound(job, best)
    todo = [(suspects, sum(steering.weights) if without_one > best.weight else best.weight)]
    costs = {}
    while todo:
        block, upper = todo.pop()
        weight = best.weight
        if len(block) == 1:
            upper = min(upper, without_one)
        left = len(block) + sum(len(waiting) for waiting, _ in todo)
        job.context.status.show(f"ranking the trees: {left:,} to go")
        if block and upper > best.weight and not job.context.deadline.passed():
            others = forest.select(sorted(set(voters).difference(block)))
            question = Question(
                steering.weights,
                steering.keep,
                steering.exclude,
                floor=best.weight,
                goal=best.weight + 1 if len(block) > 1 else None,
                start=best.tree,
                upper=upper,
            )
            outcome = optimise(job.context, others, question)
            weight, upper = max(outcome.weight, weight), min(outcome.upper, upper)
            if len(block) > 1 and upper > best.weight:
                todo += [(block[: len(block) // 2], upper), (block[len(block) // 2 :], upper)]
                continue
        for index in block:
            costs[index] = max(weight - best.upper, 0), min(upper, without_one) - best.weight
    return costs


def tree_costs(job: Job, best: Outcome) -> Costs:
    """Return the costs of the trees that may have one."""
    forest = job.instance.forest
    classes = forest.classes()
    if forest.dissent and (weights := forest.tree_weights):  # Copies must then weigh the same too.
        firsts: dict[tuple[int, int], int] = {}
        for index, key in enumerate(zip(classes, weights, strict=True)):
            classes[index] = firsts.setdefault(key, index) if key[0] >= 0 else -1
    copies = Counter(classes)
    distinct = [index for index, first in enumerate(classes) if first == index]
    # Under a quorum each copy has a vote. One copy of each topology is tried, and stands for all.
    voters = list(range(len(forest))) if forest.dissent else distinct
    suspects = [index for index in distinct if forest.dissent or copies[index] == 1]
    job.context.status.show("ranking the trees")
    if (costs := _in_one_pass(job, best, voters, suspects)) is None:
        costs = _by_blocks(job, best, voters, suspects)
    return {index: costs[first] for index, first in enumerate(classes) if first in costs}
