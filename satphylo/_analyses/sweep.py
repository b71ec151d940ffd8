"""How the answer grows as the quorum falls."""

from collections import deque
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

from satphylo._messages.errors import InputError
from satphylo._messages.wording import amount, table
from satphylo._options.checks import bad_option
from satphylo._options.options import FilePath, Options
from satphylo._options.quorum import require_quorum
from satphylo._portfolio.job import Job
from satphylo._reductions.question import Outcome
from satphylo._results.records import Answer, Described
from satphylo._system.deadline import Deadline
from satphylo._writing.files import check_outputs, write_atomically
from satphylo._writing.pictures import render, require_picture

USUAL_QUORUMS = (100, 95, 90, 80, 70, 60, 51)


@dataclass(frozen=True, kw_only=True)
class Sweep(Described):
    """The result of `solve` for each quorum, in the order asked."""

    steps: list[Answer]

    def summary(self) -> str:
        is_weighted = self.steps[0].weight is not None
        rows: list[tuple[object, ...]] = [
            ("quorum", "may object", "kept", *["weight"] * is_weighted, "bound", "status")
        ]
        for step in self.steps:
            figures = (step.weight, step.weight_bound) if is_weighted else (step.upper_bound,)
            rows.append(
                (f"{step.quorum:g}%", amount(step.dissent), step.size, *figures, step.status)
            )
        return f"{self._lines()}\n\n{table(rows)}"


def _read_quorums(given: object) -> list[str]:
    if isinstance(given, str):
        given = given.split(",")
    items = list(given) if isinstance(given, Iterable) else [given]
    if not items:
        raise bad_option("quorum", given, "a list such as 100,95,70")
    return [require_quorum("quorum", item) for item in items]


def _from_both_ends(n: int) -> Iterator[int]:
    """Yield the ends of a range and then middles, so that each has a solved neighbour each way."""
    yield from dict.fromkeys([0, n - 1])
    gaps = deque([(0, n - 1)])
    while gaps:
        low, high = gaps.popleft()
        if high - low > 1:
            yield (middle := (low + high) // 2)
            gaps += [(low, middle), (middle, high)]


def _with_neighbours(outcome: Outcome, dissent: int, known: dict[int, Outcome]) -> Outcome:
    """An answer stays one if more trees may object, and a bound if fewer may."""
    outcome = copy(outcome)
    for other_dissent, other in known.items():
        if other_dissent < dissent and other.tree is not None and other.weight > outcome.weight:
            outcome.tree, outcome.weight = other.tree, other.weight
        if other_dissent > dissent:
            outcome.upper = min(outcome.upper, other.upper)
            outcome.conflict = outcome.conflict or other.conflict
    return outcome


def _solve_steps(
    jobs: dict[int, Job], limit: float | None, known: dict[int, Outcome], seconds: dict[int, float]
) -> dict[int, Outcome]:
    """The keys are the forests' dissents. `seconds` gets each step's time."""
    dissents = sorted(jobs)
    for dissent in map(dissents.__getitem__, _from_both_ends(len(dissents))):
        job = jobs[dissent]
        context = job.context
        context.deadline = Deadline(limit, context.deadline.cancelled)
        question = job.question()
        start = _with_neighbours(Outcome(None, -1, sum(question.weights)), dissent, known)
        if dissent in known:
            start = known[dissent]
        elif not start.conflict:
            start = job.optimise(
                question._replace(start=start.tree, upper=start.upper, prover="sweep")
            )
        known[dissent] = start
        seconds[dissent] = round(context.deadline.elapsed, 4)
    return {dissent: _with_neighbours(known[dissent], dissent, known) for dissent in known}


def solve_at_quorums(
    job: Job, quorums: Iterable[str], limit: float | None, known: dict[int, Outcome]
) -> list[Answer]:
    """`limit` is the time for each step. `known` has any outcomes so far, by their dissent."""
    steps = [job.at_quorum(quorum) for quorum in quorums]
    # Quorums that let the same number of trees object are one problem.
    solvers = {step.instance.forest.dissent: step for step in reversed(steps)}
    seconds: dict[int, float] = {}
    outcomes = _solve_steps(solvers, limit, known, seconds)
    results: list[Answer] = []
    for step in steps:
        dissent = step.instance.forest.dissent
        step.context.provers = solvers[dissent].context.provers
        results.append(replace(step.verify(outcomes[dissent]).result(), seconds=seconds[dissent]))
    return results


def sweep(
    *trees: object,
    quorums: Iterable[float | str] | None = None,
    plot: FilePath | None = None,
    **options: Unpack[Options],
) -> Sweep:
    """Solve for each of several quorums. Each step starts from its neighbours' answers and bounds.

    `trees` and `options` are as for `solve`, but a time limit is for each step. `quorums` are by
    default 100, 95, 90, 80, 70, 60 and 51 percent. `plot` is a PNG, SVG or PDF file for the curve.
    """
    if "quorum" in options and quorums is not None:
        raise InputError("give quorum or quorums, not both")
    asked = _read_quorums(options.pop("quorum", USUAL_QUORUMS if quorums is None else quorums))
    require_picture("plot", plot)
    with Job.read(trees, options, is_timed=False) as job:
        check_outputs([plot], job.inputs)
        results = solve_at_quorums(job, asked, job.context.settings["time_limit"], {})
        if plot is not None:
            from satphylo._writing.curve import draw_curve

            write_atomically(plot, render(partial(draw_curve, results), plot, job.warn))
        fields = job.fields()
        fields["warnings"] = list(dict.fromkeys(w for result in results for w in result.warnings))
        return Sweep(**fields, steps=results)
