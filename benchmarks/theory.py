"""Measures what the papers claim: linear time, the achieved ratios, and the search trees' sizes."""

import statistics
import subprocess
import warnings
from collections.abc import Iterator
from functools import partial

from measure import INSTANCES, SATPHYLO, call_time, duration, generated, ours, print_tables

from satphylo import _native, solve
from satphylo._options.options import settle
from satphylo._portfolio.job import Job
from satphylo._reading.read import read_instance
from satphylo._system.deadline import never

Rows = Iterator[list[object]]


def _fresh(arguments: str, seed: int) -> str:
    command = [str(SATPHYLO), "generate", *arguments.split(), f"--seed={seed}"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def scaling() -> Rows:
    """The linear approximation on three trees: the algorithm alone, and the whole process."""
    sizes = 10_000, 100_000, 1_000_000
    yield ["trees", "timed", *(f"{n:,} taxa" for n in sizes), "growth"]
    for name, noise in (
        ("unrelated", "--independent"),
        ("caterpillars with rogues", "--shape caterpillar --rogues 100"),
    ):
        times: dict[str, list[float]] = {"algorithm": [], "process": []}
        for path in (generated(f"--taxa {n} --trees 3 {noise}") for n in sizes):
            forest = read_instance([path], settle({})).forest
            times["algorithm"].append(
                call_time(partial(_native.disjoint_conflicts, forest, never), 5)
            )
            times["process"].append(ours(path, "--method=approx", repeats=1).seconds)
        for what, (a, b, c) in times.items():
            yield [name, what, *map(duration, (a, b, c)), f"{b / a:.1f}, {c / b:.1f}"]


def ratios() -> Rows:
    """Removed taxa over the least possible, for rooted MAST."""
    yield ["trees", "cases", "`approx`, mean", "worst", "`heuristic`, mean", "worst"]
    random = _fresh("--taxa 15 --trees 1000 --independent", 0).splitlines()
    wasps = (INSTANCES / "wasps-bootstrap.nwk").read_text().splitlines()
    for name, cases in (
        ("2 random, 15 taxa", [random[i : i + 2] for i in range(0, 1000, 2)]),
        ("2 bootstrap, 32 taxa", [wasps[i : i + 2] for i in range(0, 100, 2)]),
        ("5 bootstrap, 32 taxa", [wasps[i : i + 5] for i in range(0, 100, 5)]),
        (
            "5 with an SPR each, 24 taxa",
            [_fresh("--taxa 24 --trees 5 --spr 1", s) for s in range(30)],
        ),
    ):
        row: list[object] = [name, len(cases)]
        for method in ("approx", "heuristic"):
            achieved = [
                len(solve(case, rooted=True, method=method).removed) / least
                for case in cases
                if (least := len(solve(case, rooted=True).removed))
            ]
            row += [f"{statistics.mean(achieved):.2f}", f"{max(achieved):.2f}"]
        yield row


def nodes() -> Rows:
    """The most nodes that it took to show that removing p taxa is not enough."""
    yield ["p", "cases", "`hitting-set`", "2.27^p", "`fpt`", "3^p"]
    trees = _fresh("--taxa 18 --trees 60 --independent", 0).splitlines()
    cases = [trees[i : i + 2] for i in range(0, 60, 2)]
    for p in range(2, 10):
        most, n_refused = {}, 0
        for method in ("hitting-set", "fpt"):
            jobs = [Job.read(case, {"method": method}) for case in cases]
            refused = [job for job in jobs if job.optimise(job.question(p)).upper < 18 - p]
            most[method], n_refused = max(job.context.nodes for job in refused), len(refused)
        yield [p, n_refused, most["hitting-set"], round(2.27**p), most["fpt"], 3**p]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_tables(scaling, ratios, nodes)
