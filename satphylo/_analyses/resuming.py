"""A long solve's start from an earlier answer, and its checkpoints of the best so far."""

import os
from time import monotonic

from satphylo._analyses.checking import judge_answer, read_answer
from satphylo._messages.errors import InputError
from satphylo._messages.wording import some
from satphylo._native import Tree
from satphylo._options.options import FilePath
from satphylo._portfolio.job import Job
from satphylo._portfolio.verifier import make_result
from satphylo._reductions.question import Draft
from satphylo._writing.files import as_json
from satphylo._writing.verified import Verified

_LEAST_SECONDS = 2  # between two checkpoints
_WORK_FOR_SAVING = 20  # times as long as saving one took, before the next


def read_start(job: Job, start: object) -> Tree | None:
    """Return the answer without the excluded taxa, once it has been verified against the trees."""
    place = os.fspath(start) if isinstance(start, str | os.PathLike) else "start"
    place = "start" if place.rstrip().endswith(";") else place
    tree, names = read_answer(start, job)
    verdict, taxa = judge_answer(job, tree, names)
    if not verdict:
        raise InputError(f"{place}: {verdict.message}")
    if lacking := sorted(job.steering.keep.difference(taxa)):
        named = some(job.instance.named(lacking))
        job.warn(f"{place}: it lacks {named}, which must be kept, so it is not used")
        return None
    return tree.relabel(taxa).restrict([t for t in taxa if t not in job.steering.exclude])


class Checkpoints:
    """Saves the best answer as --json would print it, whenever it or its bound has improved."""

    def __init__(self, job: Job, path: FilePath, floor: int) -> None:
        self._job, self._path, self._floor = job, path, floor
        self._draft: Draft | None = None
        self._saved, self._due = job.best, monotonic() + _LEAST_SECONDS
        self._weight = floor

    def follow(self, draft: Draft) -> None:
        self._draft = draft

    def save_if_due(self) -> None:
        job = self._job
        if (start := monotonic()) < self._due or self._draft is None or job.best == self._saved:
            return
        self._saved, outcome = job.best, self._draft()
        if outcome.tree is not None and outcome.weight >= self._weight:
            self._weight, outcome.upper = outcome.weight, min(outcome.upper, job.best[1])
            context = job.context.but(warnings=list(job.context.warnings))
            self.save(make_result(job.instance, job.steering, context, outcome, self._floor))
        self._due = monotonic() + max(_LEAST_SECONDS, _WORK_FOR_SAVING * (monotonic() - start))

    def save(self, result: Verified) -> None:
        if result.tree is not None:
            self._job.save(self._path, as_json(result))
