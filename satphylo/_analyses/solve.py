"""The entry point: files → instance → portfolio → verified result."""

from typing import Unpack

from satphylo._clock import Clock
from satphylo._errors import InputError
from satphylo._portfolio.job import Job
from satphylo._portfolio.optimise import Outcome
from satphylo._results import Result
from satphylo._settings import FilePath, Options, Settings
from satphylo._writing.files import check_outputs, steering_files, write_atomically

_SECONDS_FOR_REASONS = 20


def solve(
    *trees: object,
    max_removed: int | None = None,
    certificate: FilePath | None = None,
    report: FilePath | None = None,
    **options: Unpack[Options],
) -> Result:
    """Find the most taxa on which the trees agree (`problem="mast"`) or are compatible ("mct").

    Args:
        trees: Paths of files or folders, Newick or NEXUS text, trees of DendroPy, Biopython, ETE,
            TreeSwift or scikit-bio, networkx graphs, or lists of these.
        max_removed: Only ask whether removing this many taxa is enough.
        certificate: Where to save the conflicts that prove the bound.
        report: Where to save a page of HTML about the answer.
        options: The command line's options, with underscores: `problem`, `rooted`, `outgroup`,
            `burnin`, `collapse_support`, `keep`, `exclude`, `weights`, `method`, `time_limit`,
            `threads`, `seed` and the others in docs/options.md.

    Raises:
        InputError: If the trees or the options cannot be used.
    """
    given = {"max_removed": max_removed, **options}
    arguments = "".join(f", {key}={value!r}" for key, value in given.items() if value is not None)
    job = Job.read(trees, Settings(**options))
    command = f"satphylo.solve({job.instance.paths or '...'}{arguments})"
    return solve_job(job, max_removed, certificate, report, command)


def solve_job(
    job: Job,
    max_removed: int | None,
    certificate: FilePath | None,
    report: FilePath | None,
    command: str,
) -> Result:
    inputs = job.instance.paths + steering_files(job.context.settings)
    check_outputs([certificate, report], inputs)
    job.context.certify = certificate is not None
    result, outcome = job.solve(max_removed)
    files = []
    if certificate is not None:
        from satphylo._analyses.certificate import write_certificate

        files.append((certificate, write_certificate(job, result, outcome)))
    if report is not None:
        files.append((report, _report(job, result, outcome, command)))
    for path, text in files:
        try:
            write_atomically(path, text)
        except InputError as error:  # The disk has filled up. The answer must still get out.
            job.context.warnings.append(str(error))
    result.warnings[:] = job.fields()["warnings"]
    return result


def _report(job: Job, result: Result, outcome: Outcome, command: str) -> str:
    from satphylo._analyses.reasons import find_reasons
    from satphylo._clock import Grace
    from satphylo._portfolio.verifier import verified_tree
    from satphylo._writing.report import MOST_DRAWN, write_report

    instance, answer, reasons = job.instance, None, []
    if outcome.tree is not None and result.tree is not None:
        answer = verified_tree(instance, outcome.tree)
        clock = job.context.clock
        clock = Grace(0.25) if clock.expired() else Clock(min(clock.left, _SECONDS_FOR_REASONS))
        removed = sorted(set(range(result.n_taxa)).difference(answer.taxa()))
        with job.context.status as status:
            reasons = find_reasons(instance, answer.taxa(), removed[:MOST_DRAWN], clock, status)
    return write_report(instance, result, answer, reasons, job.history, command)
