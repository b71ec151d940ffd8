"""The entry point: read, reduce, run the portfolio, lift, and verify."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from satphylo._analyses.saving import Saving
from satphylo._options.options import FilePath, Options
from satphylo._portfolio.job import Job
from satphylo._portfolio.optimise import reduce, run_portfolio
from satphylo._writing.result import Result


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
            `threads`, `seed` and the others in docs/options.md. `cancel` takes a threading.Event,
            which another thread may set to stop the solve and have its best answer.

    Raises:
        InputError: If the trees or the options cannot be used.
    """
    given = {"max_removed": max_removed, **options}
    arguments = "".join(f", {key}={value!r}" for key, value in given.items() if value is not None)
    saving = Saving(
        certificate, report, lambda paths: f"satphylo.solve({paths or '...'}{arguments})"
    )
    return solve_and_save(trees, options, max_removed, saving)


def solve_and_save(
    trees: Iterable[object], options: Mapping[str, Any], max_removed: int | None, saving: Saving
) -> Result:
    """The way of the data, for Python and the command line alike."""
    with Job.read(trees, options) as job:
        saving.prepare(job)
        question = job.question(max_removed)
        reduced = reduce(job.context, job.instance.forest, question)
        found = run_portfolio(job.context, reduced)
        outcome = reduced.lift(found)
        result = job.verify(outcome, question.floor)
        saving.write(job, result, outcome)
        return result
