"""The hard public instances, the easy ones against another build, and how the work divides."""

import csv
import heapq
import os
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from measure import Missing, duration, ours, print_tables, public, scratch, timed

import satphylo
from satphylo._methods import rootings
from satphylo._methods.parts import subproblems

Rows = Iterator[list[object]]
Row = dict[str, str]
LIMIT = "--time-limit=60"
WORKERS = 64


def rows_of(table: str) -> list[Row]:
    return list(csv.DictReader(public(table).read_text().splitlines(), delimiter="\t"))


def trees_of(row: Row) -> Path:
    """Return a file with the row's trees. Each of the public files has a tree on a line."""
    path = public(row["file"])
    if row["trees"] == "all":
        return path
    first, last = map(int, row["trees"].split("-"))
    lines, number = [], 0
    for line in path.read_text().splitlines(keepends=True):
        is_tree = line.lstrip().lower().startswith(("(", "tree "))
        number += is_tree
        if not is_tree or first <= number <= last:
            lines.append(line)
    some = scratch(f"{row['trees']}-{path.name}")
    some.write_text("".join(lines))
    return some


def arguments_of(row: Row) -> list[object]:
    path, options = trees_of(row), []
    if row["collapse"] != "-":
        options.append(f"--collapse-support={row['collapse']}")
    return [path, *options, f"--problem={row['problem']}", f"--{row['rooting']}", LIMIT]


def name_of(row: Row) -> str:
    words = [Path(row["file"]).stem, row["trees"], row["problem"], row["rooting"], row["collapse"]]
    return ", ".join(word for word in words if word not in ("all", "-"))


def frontier() -> Rows:
    """Each row of frontier.tsv, beside the range that the table gives."""
    yield ["input", "known", "size", "bound", "time", "MB", "proved by"]
    for row in rows_of("frontier.tsv"):
        run = ours(*arguments_of(row), repeats=1)
        result = run.json
        assert result["size"] <= int(row["at_most"])
        assert result["upper_bound"] >= int(row["at_least"])
        figures = result["size"], result["upper_bound"], duration(run.seconds)
        known = f"{row['at_least']} to {row['at_most']}"
        yield [name_of(row), known, *figures, f"{run.megabytes:.0f}", result["method"]]


def against_baseline() -> Rows:
    """Each row of optima.tsv, against the `satphylo` command that SATPHYLO_BASELINE names."""
    if "SATPHYLO_BASELINE" not in os.environ:
        raise Missing("SATPHYLO_BASELINE is not set")
    yield ["input", "size", "ours", "baseline", "ratio"]
    for row in rows_of("optima.tsv"):
        arguments = arguments_of(row)
        theirs = timed(os.environ["SATPHYLO_BASELINE"], "solve", *arguments, "--json", repeats=3)
        run = ours(*arguments)
        assert (run.json["status"], run.json["size"]) == ("optimal", theirs.json["size"])
        times = duration(run.seconds), duration(theirs.seconds)
        yield [name_of(row), run.json["size"], *times, f"{run.seconds / theirs.seconds:.2f}"]


def _timing(function, seconds: list[float]):
    def timed_task(*task):
        start = time.perf_counter()
        value = function(*task)
        seconds.append(time.perf_counter() - start)
        return value

    return timed_task


def _span(seconds: list[float]) -> float:
    """Return when the last task ends, if each goes to the next free worker."""
    free = [0.0] * WORKERS
    for task in seconds:
        heapq.heapreplace(free, free[0] + task)
    return max(free)


def division() -> Rows:
    """The tasks of one method on one core. Work outside them counts as serial."""
    yield ["input", "method", "tasks", "longest", "in tasks", "outside", f"on {WORKERS} workers"]
    seconds: list[float] = []
    rootings.SharedSearch.solve = _timing(rootings.SharedSearch.solve, seconds)
    subproblems._solve_part = _timing(subproblems._solve_part, seconds)
    rows = rows_of("frontier.tsv")
    warnings.simplefilter("ignore")
    for number, method, limit in (
        (0, "dp", 90),
        (1, "kept-sets", 90),
        (5, "clades", 90),
        (11, "parts", 4),
    ):
        row = rows[number]
        seconds.clear()
        options = {"problem": row["problem"], row["rooting"]: True, "method": method}
        result = satphylo.solve(
            trees_of(row), **options, threads=1, time_limit=limit, progress=False
        )
        outside = result.seconds - sum(seconds)
        times = map(duration, (max(seconds), sum(seconds), outside))
        speed_up = result.seconds / (outside + _span(seconds))
        yield [name_of(row), method, len(seconds), *times, f"{speed_up:.0f} times faster"]


if __name__ == "__main__":
    print_tables(frontier, against_baseline, division)
