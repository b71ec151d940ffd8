"""Where the analyses that solve many instances run them: on local cores, or on Dask."""

from satphylo._portfolio.job import Job
from satphylo._system.executors import Machines


def machines_of(job: Job) -> Machines:
    context = job.context
    # A user's backend stays in this process, and keeps its state from one call to the next.
    n_cores = context.threads if context.settings["backend"] is None else 1
    return Machines(context.dask, n_cores, context.deadline.cancelled, context.status, job.warn)
