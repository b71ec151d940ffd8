"""What a batch job needs: lines in its log, checkpoints, and a start from an earlier answer."""

import json
import subprocess
import time
from itertools import pairwise

import pytest

from satphylo import InputError, solve, verify
from satphylo._analyses import resuming
from satphylo._portfolio.job import Job
from satphylo._system import progress

from samples import COMMAND, INSTANCES, cases

GENES = INSTANCES / "wasps-genes.nwk"


def logged(monkeypatch, capsys, wanted):
    """Return the seconds at which a day's work writes to a log."""
    now = 0
    monkeypatch.setattr(progress, "monotonic", lambda: now)
    status = progress.StatusLine(wanted)
    for now in range(86_400):
        status.show(f"kept {now}")
    return [int(line.split()[-1]) for line in capsys.readouterr().err.splitlines()]


def test_a_log_hears_of_long_work_at_a_falling_rate(monkeypatch, capsys):
    times = logged(monkeypatch, capsys, None)
    waits = [later - earlier for earlier, later in pairwise(times)]
    assert times[0] == 15
    assert waits == sorted(waits)
    assert (waits[0], waits[-1]) == (8, 3600)
    assert logged(monkeypatch, capsys, True)[0] == 1
    assert logged(monkeypatch, capsys, False) == []


@pytest.mark.parametrize("options", [[], ["--quorum=70"], ["--problem=mct"]])
def test_a_solve_with_no_time_gives_its_start(options, cli):
    best = cli("solve", GENES, *options, "--json", "--checkpoint=best.json").json
    cli("solve", GENES, *options, "-o", "best.nwk")
    for start in ("best.json", "best.nwk"):
        again = cli("solve", GENES, *options, "--json", "--start", start, "--time-limit=0")
        assert again.json["size"] == best["size"]


def test_a_start_is_verified(cli, tmp_path):
    (tmp_path / "wrong.nwk").write_text(GENES.read_text().splitlines()[0])
    done = cli("solve", GENES, "--start=wrong.nwk")
    assert done.status == 2
    assert "error: wrong.nwk: the answer differs from the input on" in done.err
    assert "missing.json" in cli("solve", GENES, "--start=missing.json").err
    for output in ("--report=wrong.nwk", "--output=wrong.nwk"):
        assert "this is an input" in cli("solve", GENES, "--start=wrong.nwk", output).err


def test_a_start_gives_way_to_the_taxa_to_keep_and_to_exclude():
    best = solve(GENES)
    without = solve(GENES, start=best, exclude=best.kept[:1])
    assert without.size == solve(GENES, exclude=best.kept[:1]).size
    assert best.kept[0] in without.removed
    forced = solve(GENES, start=best, keep=best.removed[:1])
    assert best.removed[0] in forced.kept
    assert "must be kept, so it is not used" in forced.warnings[-1]
    with pytest.raises(InputError, match="start: the answer has taxa that no input tree has"):
        solve(GENES, start="(x,y,z);")


@pytest.mark.parametrize("overlapping", [False, True])
@pytest.mark.parametrize("scale", [1, 10**30], ids=["plain", "huge weights"])
def test_every_checkpoint_is_an_answer_and_none_is_worse(overlapping, scale, monkeypatch, tmp_path):
    saved = []
    monkeypatch.setattr(resuming, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(resuming, "_WORK_FOR_SAVING", 0)
    monkeypatch.setattr(Job, "save", lambda _, __, text: saved.append(json.loads(text)))
    n_midway = 0
    for case in cases(12, False, "mast", overlapping, most_taxa=14, n_trees=3):
        weights = {taxon: scale + 7**place for place, taxon in enumerate(sorted(case.taxa))}
        saved.clear()
        options = case.options | {"weights": weights, "method": "search"}
        result = solve(case.newick, **options, checkpoint=tmp_path / "best.json")
        assert saved[-1]["tree"] == result.tree
        assert [record["weight"] for record in saved] == sorted(r["weight"] for r in saved)
        for record in saved[:-1]:
            assert verify(record["tree"], case.newick, **case.options)
            assert record["weight_bound"] >= result.weight
            n_midway += 1
    assert n_midway > 5


def test_a_killed_job_goes_on_from_its_checkpoint(cli, tmp_path):
    cli("generate", "--taxa=300", "--trees=6", "--spr=40", "--missing=0.3", "-o", "hard.nwk")
    arguments = ["solve", "hard.nwk", "--start=best.json", "--checkpoint=best.json", "--json"]
    with subprocess.Popen([*COMMAND, *arguments, "--method=sat"], stderr=subprocess.DEVNULL) as job:
        while not (tmp_path / "best.json").exists():
            assert job.poll() is None
            time.sleep(0.02)
        job.kill()
    saved = json.loads((tmp_path / "best.json").read_text())
    assert saved["status"] == "feasible"
    assert cli(*arguments, "--time-limit=0").json["size"] >= saved["size"] > 3
