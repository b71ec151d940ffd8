"""Holds `auto` against each single method on a suite, and compares backends and encodings."""

import json
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from measure import (
    INSTANCES,
    SATPHYLO,
    Missing,
    first_trees,
    generated,
    print_tables,
    public,
    scratch,
)

LIMIT = 5
EXACT = [
    *("auto", "dp", "search", "kept-sets", "clades", "parts"),
    *("maxsat", "sat", "cpsat", "ilp:scip", "ilp:highs", "maxsat:plain"),
]
INEXACT = ["heuristic", "approx"]

# The arguments of `generate`, and after the bar those of `solve`.
FAMILIES = """
--taxa 3000 --trees 2 --independent
--taxa 400 --trees 2 --independent --unrooted
--taxa 500 --trees 2 --spr 40 --collapse 0.4 --unrooted
--taxa 120 --trees 2 --spr 25 --collapse 0.3 | --problem mct
--taxa 50 --trees 2 --independent --collapse 0.3 | --problem mct
--taxa 100 --trees 5 --independent
--taxa 60 --trees 20 --independent --unrooted
--taxa 300 --trees 20 --nni 20
--taxa 200 --trees 10 --spr 8 --unrooted
--taxa 600 --trees 10 --spr 5 --nni 30
--taxa 400 --trees 30 --nni 10 --unrooted --shape uniform
--taxa 150 --trees 6 --spr 6 --shape caterpillar
--taxa 2000 --trees 30 --rogues 40 --shape balanced --unrooted
--taxa 1000 --trees 200 --rogues 20 --nni 3 --topologies 5
--taxa 300 --trees 10 --rogues 100
--taxa 200 --trees 8 --nni 20 --collapse 0.2
--taxa 80 --trees 12 --spr 4 --collapse 0.15 --unrooted
--taxa 256 --trees 6 --degree 4 --shape balanced --spr 8
--taxa 200 --trees 10 --nni 30 --collapse 0.4 | --problem mct
--taxa 100 --trees 10 --spr 5 --collapse 0.4 --unrooted | --problem mct
--taxa 40 --trees 10 --independent --collapse 0.5 | --problem mct
--taxa 40 --trees 3 --independent --missing 0.3
--taxa 30 --trees 12 --independent --missing 0.5
--taxa 200 --trees 10 --nni 10 --missing 0.4
--taxa 500 --trees 20 --rogues 25 --missing 0.5
--taxa 100 --trees 15 --spr 3 --missing 0.3 --unrooted
--taxa 150 --trees 10 --nni 10 --missing 0.5 --collapse 0.2 --unrooted | --problem mct
--taxa 60 --trees 100 --nni 4 --missing 0.2
--taxa 1500 --trees 10 --spr 10 --nni 50
--taxa 700 --trees 20 --spr 4 --nni 30 --unrooted
--taxa 500 --trees 10 --spr 4 --nni 30 --collapse 0.1 --unrooted
--taxa 3000 --trees 8 --nni 150 --collapse 0.3 --unrooted | --problem mct
--taxa 300 --trees 2 --spr 40 --collapse 0.3 | --problem mct
--taxa 120 --trees 4 --independent --collapse 0.3 | --problem mct
--taxa 400 --trees 12 --spr 4 --nni 20 --missing 0.3
--taxa 300 --trees 3 --spr 20 --missing 0.2
--taxa 200 --trees 20 --nni 10 --missing 0.7 --unrooted
hitting-set --taxa 30 --trees 60
rakes --taxa 60 --trees 5
"""
PUBLIC = """
bootstrap-150.nwk
bootstrap-200.nwk
mammals-genes.nwk --unrooted
pythons-bootstrap.nwk
pythons-beast.trees --burnin 250
polytomies-59.nwk --unrooted
polytomies-59.nwk --unrooted --problem mct
pair-6053.nwk --unrooted
seabirds.nwk --rooted
seabirds.nwk --unrooted --problem mct
smidgen-100.nwk --unrooted
smidgen-500.nwk --rooted
smidgen-500.nwk --rooted --problem mct --collapse-support 50
smidgen-1000.nwk --rooted
supertriplets.nwk --rooted
"""


def write_suite() -> Path:
    cases = []
    for line in FAMILIES.strip().splitlines():
        making, _, solving = line.partition("|")
        cases.append([generated(making), *solving.split()])
    cases.append([INSTANCES / "wasps-codons.nwk", "--collapse-support=70", "--problem=mct"])
    with suppress(Missing):
        for name, *options in map(str.split, PUBLIC.strip().splitlines()):
            cases.append([public(name), *options])
        cases.append([first_trees(public("bootstrap-150.nwk"), 10)])
        plants = first_trees(public("plants-1kp.nwk"), 20)
        for problem in ("mast", "mct"):
            cases.append([plants, "--unrooted", "--collapse-support=75", f"--problem={problem}"])
    path = scratch("portfolio.suite")
    path.write_text("".join(shlex.join(map(str, case)) + "\n" for case in cases))
    return path


def run(methods: list[str]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the scores and the rows. Runs that the results file holds are not repeated."""
    results = scratch("portfolio.jsonl")
    options = [f"--methods={','.join(methods)}", f"--time-limit={LIMIT}", f"--results={results}"]
    scores = subprocess.check_output([SATPHYLO, "bench", write_suite(), *options, "--json"])
    return json.loads(scores)["methods"], list(map(json.loads, results.read_text().splitlines()))


def methods() -> Iterator[list[object]]:
    yield ["method", "solved", "PAR-2 (s)", "memory (MB)", "mean ratio", "worst ratio"]
    for score in run(EXACT + INEXACT)[0]:
        yield [
            f"`{score['method']}`",
            f"{score['solved']} of {score['runs']}",
            f"{score['par2']:.2f}",
            f"{score['memory'] / 2**20:.0f}",
            *(f"{score[key]:.2f}" for key in ("mean_ratio", "worst_ratio")),
        ]


def auto() -> Iterator[list[object]]:
    best: dict[str, float] = {}
    chosen: dict[str, float] = {}
    for row in run(EXACT)[1]:
        if row["status"] == "optimal" and row["method"] in EXACT:
            times = chosen if row["method"] == "auto" else best
            times[row["instance"]] = min(row["seconds"], times.get(row["instance"], 2 * LIMIT))
    total = sum(chosen.get(instance, 2 * LIMIT) for instance in best)
    yield ["some method solves", "`auto` solves of those", "best choices", "`auto`", "ratio"]
    least = sum(best.values())
    solved = len(best.keys() & chosen.keys())
    yield [len(best), solved, f"{least:.1f} s", f"{total:.1f} s", f"{total / least:.2f}"]


if __name__ == "__main__":
    print_tables(methods, auto)
