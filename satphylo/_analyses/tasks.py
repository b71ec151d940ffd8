"""How the analyses that solve many instances spread them over cores or a cluster."""

from satphylo._options.options import Settings, for_another_process
from satphylo._portfolio.job import Job
from satphylo._system.executors import Spread


def spread_of(job: Job, scheduler: str | None) -> Spread:
    context = job.context
    # A user's backend stays in this process, and keeps its state from one call to the next.
    n_cores = context.threads if context.settings["backend"] is None else 1
    return Spread(scheduler, n_cores, context.deadline.cancelled, context.status)


def for_one_task(settings: Settings) -> Settings:
    return for_another_process(settings) | {"threads": 1}
