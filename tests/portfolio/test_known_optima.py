import csv
import shlex

import pytest

from satphylo._options.options import settle
from satphylo._portfolio.job import Job
from satphylo._reading.read import read_instance
from satphylo._system.deadline import Deadline
from satphylo._trees.instance import Instance

from samples import INSTANCES, PUBLIC_DATA, public


def rows(path):
    return (
        list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
        if path.exists()
        else [None]
    )


@pytest.mark.parametrize("row", rows(INSTANCES / "optima.tsv"), ids=lambda row: row["arguments"])
@pytest.mark.parametrize("method", ["auto", "maxsat", "search"])
def test_our_instances(row, method, cli):
    file, *options = shlex.split(row["arguments"])
    for problem in ("mast", "mct"):
        result = cli(
            "solve", INSTANCES / file, *options, "--problem", problem, "--method", method, "--json"
        ).json
        assert (result["status"], result["size"]) == ("optimal", int(row[problem]))


def solve_public(file, trees, problem, rooting, collapse, method="auto"):
    threshold = None if collapse == "-" else float(collapse)
    settings = settle(
        {
            "problem": problem,
            "rooted": rooting == "rooted",
            "collapse_support": threshold,
            "method": method,
        }
    )
    instance = read_instance([public(f"data/{file}")], settings)
    if trees != "all":
        first, last = map(int, trees.split("-"))
        forest = instance.forest.select(range(first - 1, last))
        taxa = [taxon for taxon, held in enumerate(forest.occurrences()) if held]
        instance = Instance(forest.renumber(taxa), instance.named(taxa), "", instance.origins)
    with Job(instance, settings, Deadline(None)) as job:
        return job.solve()[0]


@pytest.mark.parametrize(
    "row",
    rows(PUBLIC_DATA / "data/optima.tsv"),
    ids=lambda row: row and " ".join(list(row.values())[:5]),
)
def test_the_public_optima(row):
    public("data/optima.tsv")
    result = solve_public(*list(row.values())[:5])
    assert result.status == "optimal"
    assert int(row["at_least"]) <= result.size <= int(row["at_most"])


@pytest.mark.parametrize(
    ("instance", "size"),
    [
        (("seabirds.nwk", "all", "mct", "unrooted", "-"), 104),
        (("plants-1kp.nwk", "1-20", "mct", "unrooted", "75"), 79),
        (("plants-1kp.nwk", "1-100", "mct", "unrooted", "90"), 63),
        (("plants-1kp.nwk", "1-20", "mast", "unrooted", "75"), 16),
        pytest.param(
            ("plants-1kp.nwk", "all", "mct", "unrooted", "75"), 24, marks=pytest.mark.slow
        ),
    ],
)
def test_optima_that_were_open(instance, size):
    result = solve_public(*instance)
    assert (result.status, result.size) == ("optimal", size)
