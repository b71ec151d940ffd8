"""Saves the input trees on the taxa that stay."""

from satphylo._options.options import FilePath
from satphylo._portfolio.job import Job
from satphylo._writing.files import is_named_like_nexus
from satphylo._writing.pruned import write_pruned


def save_pruned(job: Job, path: FilePath, kept: list[str]) -> None:
    with job.uninterrupted("writing the pruned trees"):
        text = write_pruned(
            job.instance,
            kept,
            as_nexus=is_named_like_nexus(path),
            with_names=job.context.settings["pruned_names"],
            warn=job.warn,
        )
        job.save(path, text)
