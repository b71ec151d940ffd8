"""Gathers an instance's conflicts into a model for other programs."""

from dataclasses import replace

from satphylo._checkers.check import conflict_size
from satphylo._messages.errors import CannotTake, InputError
from satphylo._methods.lazy import ModelBuilder, enumerate_conflicts
from satphylo._native import Declined, Stopped
from satphylo._portfolio.job import Job
from satphylo._reductions.kernel import Kernel, Whole
from satphylo._state.context import Proving
from satphylo._state.run import Run
from satphylo.encodings import Model
from satphylo.encodings._formats import Export


def _complete(job: Job) -> tuple[list[list[list[int]]], bool]:
    """Return every conflict between two trees, and whether there can be no other."""
    forest = job.instance.forest
    kernel = Whole(forest) if forest.dissent else Kernel(forest)
    run = Run(job.context, kernel.forest, [1] * len(kernel.taxa))
    run.best.weight = -1  # With no answer to beat, no group is too heavy to list.
    job.context.status.show("listing the conflicts")
    try:
        enumerate_conflicts(run)
    except Declined as reason:
        raise CannotTake(f"{reason}, with --lazy") from None
    except Stopped:
        raise CannotTake("stopped before the complete model was made; try --lazy") from None
    builder = ModelBuilder(run.pool)
    builder.update()
    groups = [[kernel.taxa[taxon] for taxon in group] for group in builder.groups]
    conflicts = [[groups[group] for group in conflict] for conflict in builder.conflicts]
    return conflicts, kernel.forest.same_taxa() and not forest.dissent


def export(job: Job, lazy: bool, max_removed: int | None) -> Export:
    steering = job.steering
    if max_removed is not None and steering.weighted:
        raise InputError("--max-removed counts taxa, so it cannot go with --weights")
    if lazy:
        job.context.proving = Proving.NOW
        outcome = job.optimise(job.question())
        found, bound = outcome.proven_bound()
        conflicts = [groups for groups, _ in found]
        kind = "a relaxation: the conflicts that the lazy loop met"
        if outcome.tree is not None and outcome.weight == bound:
            kind += ", which are enough to bound the optimum exactly"
    else:
        with job.context.status:
            conflicts, complete = _complete(job)
        kind = "complete: its solutions are the sets of taxa that have a tree"
        if job.instance.forest.dissent:
            size = conflict_size(job.instance.forest)
            kind = f"a relaxation: it has every conflict of {size} taxa, but none of more"
        elif not complete:
            kind = "a relaxation: it has every conflict of two trees, but none of three or more"
    job.announce()
    numbers: dict[tuple[int, ...], int] = {}
    clauses = [[numbers.setdefault(tuple(g), len(numbers)) for g in groups] for groups in conflicts]
    model = Model(weights=steering.weights, groups=list(numbers), conflicts=clauses)
    if max_removed is not None:
        model = replace(model, floor=max(len(model.weights) - max_removed, 0) - 1)
    instance = job.instance
    title = f"{'rooted' if instance.forest.rooted else 'unrooted'} {instance.problem}"
    if instance.reference is not None:
        title += " on a reference"
    if instance.forest.dissent:
        by_weight = " of the trees' weight" if instance.tree_weights else ""
        title += f" at a quorum of {instance.quorum}%{by_weight}"
    keep, exclude = sorted(steering.keep), sorted(steering.exclude)
    return Export(model, instance.names, keep, exclude, title, kind, steering.unit)
