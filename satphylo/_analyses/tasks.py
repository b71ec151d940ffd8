"""How the analyses that solve many instances spread them over cores or a cluster."""

from satphylo._portfolio.job import Job
from satphylo._system.executors import Spread


def spread_of(job: Job) -> Spread:
    context = job.context
    # A user's backend stays in this process, and keeps its state from one call to the next.
    n_cores = context.threads if context.settings["backend"] is None else 1
    return Spread(context.cluster, n_cores, context.deadline.cancelled, context.status, job.warn)
