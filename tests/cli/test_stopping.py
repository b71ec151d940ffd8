"""A run that is stopped still gives a verified tree. benchmarks/ measures how promptly."""

import json
import os
import pty
import signal
import subprocess
from contextlib import suppress
from itertools import chain, repeat

import psutil
import pytest

from satphylo import solve, verify
from satphylo._clock import Clock
from satphylo._methods.heuristic import warm_start
from satphylo._methods.run import Run
from satphylo._portfolio.job import Job
from satphylo._settings import Settings

from samples import COMMAND, satphylo

METHODS = [
    "auto",
    "maxsat",
    "sat",
    "cpsat",
    "ilp",
    "search",
    "fpt",
    "hitting-set",
    "heuristic",
    "approx",
    "dp",
]


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """Instances that no method finishes in minutes: on the same taxa, and overlapping."""
    folder = tmp_path_factory.mktemp("hard")
    noise = "--trees", 8, "--unrooted", "--collapse", 0.1
    satphylo("generate", "--taxa", 900, "--spr", 60, "--nni", 300, *noise, "-o", folder / "same")
    satphylo(
        "generate", "--taxa", 110, "--spr", 12, "--missing", 0.2, *noise, "-o", folder / "small"
    )
    satphylo(
        "generate",
        "--taxa",
        900,
        "--nni",
        200,
        "--spr",
        60,
        "--missing",
        0.4,
        *noise,
        "-o",
        folder / "overlap",
    )
    return folder


@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit(method, hard):
    path = hard / {"dp": "same", "hitting-set": "small"}.get(method, "overlap")
    before = set(psutil.Process().children())
    result = solve(path, method=method, time_limit=1)
    assert result.status == "feasible"
    assert 3 < result.size < result.upper_bound
    assert verify(result, path)
    assert set(psutil.Process().children()) <= before


def test_a_memory_limit_steers_away_from_a_table(hard):
    done = satphylo("solve", hard / "same", "--method", "dp", "--memory-limit", "100M")
    assert done.returncode == 2
    assert "its table needs" in done.stderr
    done = satphylo("solve", hard / "same", "--memory-limit", "100M", "--time-limit", 1, "--json")
    assert json.loads(done.stdout)["size"] > 3


def start_on_terminal(*arguments):
    """Start a solve, and return once it shows live bounds with a first answer."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "solve", *map(str, arguments)], stderr=theirs, start_new_session=True
    )
    os.close(theirs)
    shown = b""
    while shown.count(b", bound ") < 10:
        shown += os.read(ours, 4096)
    return process, ours


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("method", ["auto", "cpsat", "dp"])
def test_a_signal_saves_the_best_answer(number, method, hard, tmp_path):
    path = hard / ("same" if method == "dp" else "overlap")
    process, terminal = start_on_terminal(
        path, "--method", method, "--json", "-o", tmp_path / "out"
    )
    os.killpg(process.pid, number)
    assert process.wait() == 0
    os.close(terminal)
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert json.loads((tmp_path / "out").read_text())["size"] > 3
    assert verify(tmp_path / "out", path)


def test_workers_end_with_a_parent_that_is_killed(hard):
    process, terminal = start_on_terminal(hard / "same", "--method", "maxsat")
    while not (workers := psutil.Process(process.pid).children()):
        os.read(terminal, 4096)
    process.kill()
    process.wait()
    os.close(terminal)
    for worker in psutil.wait_procs(workers, timeout=3)[1]:
        with suppress(psutil.NoSuchProcess):
            assert worker.status() == psutil.STATUS_ZOMBIE


def test_a_slow_first_answer_pauses_for_the_approximation(hard, monkeypatch):
    """The clock says that greedy removal has taken most of the time."""
    job = Job.read([hard / "overlap"], Settings())
    run = Run(job.context, job.instance.forest, [1] * job.instance.forest.n_taxa)
    readings = chain([100.0], repeat(20.0))
    monkeypatch.setattr(Clock, "left", property(lambda _: next(readings)))
    warm_start(run)
    assert 3 < run.weight < run.upper < run.total
