"""A new method is one file and one line of the table. This adds one, to a copy of the package."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import satphylo

from samples import INSTANCES

NEW_FILE = """
from itertools import combinations

from satphylo._checkers.check import check
from satphylo._methods.method import EXACT, Method


def try_every_set(run):
    for size in reversed(range(len(run.taxa) + 1)):
        for kept in combinations(run.taxa, size):
            if tree := check(run.forest, kept).tree:
                run.best.offer_tree(tree)
    run.best.bound(run.best.weight)


METHODS = [
    Method(
        "exhaustive",
        work=try_every_set,
        gives=EXACT,
        refusal=lambda run: "too many taxa" if len(run.taxa) > 8 else None,
        estimate=lambda run: 1e-5 * 2 ** len(run.taxa),
    )
]
"""


@pytest.fixture
def extended(tmp_path):
    package = tmp_path / "satphylo"
    shutil.copytree(Path(satphylo.__file__).parent, package, ignore=shutil.ignore_patterns("_cpp"))
    (package / "_methods/exhaustive.py").write_text(NEW_FILE)
    listing = package / "_methods/table.py"
    listing.write_text(listing.read_text().replace("_FILES = (\n", '_FILES = (\n"exhaustive",\n'))

    def run(*arguments):
        command = [sys.executable, "-m", "satphylo", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_a_new_method_is_offered_chosen_and_refused(extended):
    small, large = INSTANCES / "berry-nicolas-2006.nwk", INSTANCES / "wasps-genes.nwk"
    assert "exhaustive" in extended("solve", "--help").stdout
    for choice in (["--method", "exhaustive"], []):
        result = json.loads(extended("solve", small, "--problem=mct", "--json", *choice).stdout)
        assert (result["method"], result["size"], result["status"]) == ("exhaustive", 4, "optimal")
    assert "exhaustive" not in json.loads(extended("solve", large, "--json").stdout)["method"]
    refused = extended("solve", large, "--method", "exhaustive")
    assert "exhaustive cannot take this instance: too many taxa" in refused.stderr
    # It leaves no conflicts, so a certificate must get them elsewhere.
    extended("solve", small, "--method", "exhaustive", "--certificate", "proof")
    verdict = extended("verify", small, "--certificate", "proof", "--method", "maxsat")
    assert "the answer is optimal" in verdict.stdout
