"""The files that a solve can save beside its result: a certificate, a report and a checkpoint."""

import os
from collections.abc import Callable
from typing import NamedTuple

from satphylo._messages.errors import InputError
from satphylo._options.options import FilePath
from satphylo._portfolio.job import Job
from satphylo._reductions.question import Outcome
from satphylo._system.deadline import Deadline
from satphylo._writing.files import check_outputs, steering_files, write_atomically
from satphylo._writing.result import Result

_SECONDS_FOR_REASONS = 20


class Saving(NamedTuple):
    certificate: FilePath | None
    report: FilePath | None
    checkpoint: FilePath | None
    command: Callable[[list[str]], str]  # for the report, from the paths that were read

    def prepare(self, job: Job, start: object) -> None:
        inputs = job.instance.paths + steering_files(job.context.settings)
        check_outputs([self.certificate, self.report, self.checkpoint], inputs)
        if isinstance(start, str | os.PathLike):  # Only a checkpoint may replace it.
            check_outputs([self.certificate, self.report], [os.fspath(start)])
        job.context.certify = self.certificate is not None

    def write(self, job: Job, result: Result, outcome: Outcome) -> None:
        files = []
        if self.certificate is not None:
            from satphylo._analyses.certificate_file import write_certificate

            files.append((self.certificate, write_certificate(job, result, outcome)))
        if self.report is not None:
            command = self.command(job.instance.paths)
            files.append((self.report, _report(job, result, outcome, command)))
        for path, text in files:
            try:
                write_atomically(path, text)
            except InputError as error:  # The disk has filled up. The answer must still get out.
                job.context.warnings.append(str(error))
        result.warnings[:] = job.fields()["warnings"]


def _report(job: Job, result: Result, outcome: Outcome, command: str) -> str:
    from satphylo._analyses.reasons import find_reasons
    from satphylo._portfolio.verifier import verified_tree
    from satphylo._writing.report import MOST_DRAWN, write_report

    instance, answer, reasons = job.instance, None, []
    if outcome.tree is not None and result.tree is not None:
        answer = verified_tree(instance, outcome.tree)
        deadline = job.context.deadline
        deadline = Deadline(0.25) if deadline.passed() else deadline.within(_SECONDS_FOR_REASONS)
        removed = sorted(set(range(result.n_taxa)).difference(answer.taxa()))
        with job.context.status as status:
            reasons = find_reasons(instance, answer, removed[:MOST_DRAWN], deadline, status)
    return write_report(instance, result, answer, reasons, job.history, command)
