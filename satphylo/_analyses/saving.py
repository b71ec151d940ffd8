"""The files that a solve can save beside its result."""

import os
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import NamedTuple

from satphylo._messages.wording import count
from satphylo._options.options import FilePath
from satphylo._portfolio.job import Job, delivery
from satphylo._portfolio.verifier import verified_tree
from satphylo._state.context import Proving
from satphylo._state.question import Outcome
from satphylo._writing.files import check_outputs
from satphylo._writing.verified import Verified

SIDE_FILES = "certificate", "report", "pruned", "figure", "checkpoint"


# The command as it was typed, if the work was asked for on the command line.
command_line: ContextVar[str | None] = ContextVar("command_line", default=None)


def as_call(function: str, options: Mapping[str, object]) -> Callable[[list[str]], str]:
    """Return what writes the command for a report, from the paths that were read."""

    def shown(value: object) -> str:
        return repr(value) if len(repr(value)) < 1000 else "..."

    def write(paths: list[str]) -> str:
        given = (f", {key}={shown(value)}" for key, value in options.items() if value is not None)
        return command_line.get() or f"satphylo.{function}({paths or '...'}{''.join(given)})"

    return write


class Saving(NamedTuple):
    certificate: FilePath | None
    report: FilePath | None
    pruned: FilePath | None
    figure: FilePath | None
    checkpoint: FilePath | None
    command: Callable[[list[str]], str]  # for the report, from the paths that were read
    delivers_warnings: bool = False  # If so, delivery waits for the certificate, which may add one.

    @property
    def files(self) -> list[FilePath | None]:
        return [getattr(self, name) for name in SIDE_FILES]

    def prepare(self, job: Job, start: object) -> None:
        if self.files.count(None) == len(SIDE_FILES):
            return
        check_outputs(self.files, job.inputs)
        if isinstance(start, str | os.PathLike):  # Only a checkpoint may replace it.
            check_outputs(self._replace(checkpoint=None).files, [os.fspath(start)])
        if self.certificate is not None:
            job.context.proving = Proving.LATER

    def write(self, job: Job, result: Verified, outcome: Outcome) -> None:
        """Deliver the result and save the files."""
        if not self.delivers_warnings:
            delivery.get()(result)
        try:
            if self.certificate is not None:
                from satphylo._analyses.certificate_file import write_certificate

                job.save(self.certificate, write_certificate(job, result, outcome))
        finally:
            if self.delivers_warnings:
                result.warnings[:] = job.fields()["warnings"]
                delivery.get()(result)
        if self.pruned is not None and result.tree is None:
            job.warn(f"there is no answer, so there is no {os.fspath(self.pruned)}")
        elif self.pruned is not None:
            job.save_pruned(self.pruned, result.kept)
        if self.figure is not None or self.report is not None:
            self._illustrate(job, result, outcome)
        result.warnings[:] = job.fields()["warnings"]

    def _illustrate(self, job: Job, result: Verified, outcome: Outcome) -> None:
        from satphylo._analyses.illustrating import report_on, save_figure

        answer = None
        if outcome.tree is not None and result.tree is not None:
            answer = verified_tree(job.instance, outcome.tree)
        if self.figure is not None:
            at_quorum = f" at a quorum of {result.quorum:g}%" if result.quorum < 100 else ""
            headline = f"{result.size:,} of {count(result.n_taxa, 'taxon')}{at_quorum}"
            with job.uninterrupted("drawing the figure"):
                save_figure(job, self.figure, headline, answer)
        if self.report is not None:
            command = self.command(job.instance.paths)
            with job.uninterrupted("writing the report"):
                job.save(self.report, report_on(job, result.result(), outcome, answer, command))
