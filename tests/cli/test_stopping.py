"""A run that is stopped still gives a verified tree. benchmarks/ measures how promptly."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, repeat
from threading import Event

import psutil
import pytest

from satphylo import congruence, consensus, matrix, solve, verify
from satphylo._analyses import pipeline
from satphylo._methods.heuristic import remove_greedily
from satphylo._portfolio import job as job_module, pieces
from satphylo._portfolio.history import History
from satphylo._portfolio.job import Job
from satphylo._state.run import Run
from satphylo._system.deadline import Deadline, never

from samples import COMMAND, INSTANCES, satphylo, wait_for_the_end_of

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
    assert 3 <= result.size < result.upper_bound
    assert verify(result, path)
    assert set(psutil.Process().children()) <= before


@pytest.fixture
def first_answer(monkeypatch):
    """An event that is set once a solve has more than the few taxa that always agree."""
    found, record = Event(), History.record

    def record_and_tell(history, progress):
        record(history, progress)
        if progress.size > 3:
            found.set()

    monkeypatch.setattr(History, "record", record_and_tell)
    return found


@pytest.mark.parametrize("method", ["auto", "maxsat", "search", "heuristic"])
def test_another_thread_cancels_a_solve_and_gets_its_answer(method, hard, first_answer):
    cancel = Event()
    with ThreadPoolExecutor() as pool:
        solving = pool.submit(solve, hard / "overlap", method=method, cancel=cancel)
        first_answer.wait()
        cancel.set()
    assert (solving.result().status, solving.result().size > 3) == ("feasible", True)
    assert verify(solving.result(), hard / "overlap")


@pytest.mark.parametrize("method", ["auto", "maxsat", "cpsat", "heuristic"])
def test_a_consensus_that_is_cancelled_gives_its_answer(method, hard, first_answer):
    cancel, before = Event(), set(psutil.Process().children())
    with ThreadPoolExecutor() as pool:
        solving = pool.submit(
            consensus, hard / "same", method=method, cancel=cancel, time_limit=800
        )
        first_answer.wait()
        cancel.set()
    result = solving.result()
    assert result.value_before < result.value < result.value_bound
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("method", ["dp", "fpt"])
def test_a_method_that_has_no_answer_until_it_ends_gets_one_in_grace(method, hard, monkeypatch):
    monkeypatch.setattr(pieces, "_GRACE", None)
    result = solve(hard / "same", method=method, time_limit=0)
    assert (result.status, result.size > 3) == ("feasible", True)


def test_two_solves_do_not_stop_each_other(hard, first_answer):
    one, other = Event(), Event()
    with ThreadPoolExecutor() as pool:
        first, second = (pool.submit(solve, hard / "overlap", cancel=c) for c in (one, other))
        try:
            first_answer.wait()
            one.set()
            assert first.result().status == "feasible"
            assert solve(INSTANCES / "wasps-genes.nwk", method="maxsat").status == "optimal"
            assert not second.done()
        finally:
            other.set()
    assert verify(second.result(), hard / "overlap")


@pytest.mark.parametrize("analysis", [congruence, matrix])
def test_an_analysis_with_no_partial_result_raises_when_cancelled(analysis):
    cancel = Event()
    cancel.set()
    with pytest.raises(CancelledError):
        analysis(INSTANCES / "wasps-genes.nwk", cancel=cancel)


@pytest.mark.parametrize(
    ("slow", "what"),
    [("read_instance", "reading the trees"), ("make_result", "checking the answer")],
)
def test_an_overrun_of_the_time_limit_is_reported(slow, what, monkeypatch):
    """The clock stands still, but for a jump of 70 s in the one step."""
    module = pipeline if slow == "read_instance" else job_module
    now, step = [0.0], getattr(module, slow)
    monkeypatch.setattr(Deadline.__init__, "__defaults__", (never, lambda: now[0]))
    monkeypatch.setattr(module, slow, lambda *a, **k: now.__setitem__(0, 70.0) or step(*a, **k))
    assert solve("((a,b),c);((a,c),b);", time_limit=100).warnings == []
    now[0] = 0.0
    assert solve("((a,b),c);((a,c),b);", time_limit=60).warnings == [
        f"{what} cannot be cut short, and ran 10.00 s past the time limit"
    ]


def test_ctrl_c_ends_reading():
    pipe = subprocess.PIPE
    with subprocess.Popen([*COMMAND, "solve"], stdin=pipe, stderr=pipe, bufsize=0) as process:
        process.stdin.write(b"((a,b),c);" * 100_000)  # This is more than a pipe holds unread.
        process.send_signal(signal.SIGINT)
        with suppress(BrokenPipeError):
            while True:  # A signal between two reads is seen only once the next one returns.
                process.stdin.write(b" " * 100_000)
        assert (process.wait(), process.stderr.read()) == (130, b"satphylo: stopped\n")


ENDLESS_CHECK = """
import sys
from satphylo import _native
from satphylo._cli.main import run
check = _native.check_displays
def endless(*arguments):
    print("checking", flush=True)
    while True:
        check(*arguments)
_native.check_displays = endless
run()
"""


def test_ctrl_c_ends_the_final_check():
    command = [sys.executable, "-P", "-c", ENDLESS_CHECK, "solve", INSTANCES / "wasps-genes.nwk"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"checking\n"
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, b"satphylo: stopped\n")


def test_a_memory_limit_steers_away_from_a_table(hard):
    done = satphylo("solve", hard / "same", "--method", "dp", "--memory-limit", "100M")
    assert done.returncode == 2
    assert "its table needs" in done.stderr
    done = satphylo("solve", hard / "same", "--memory-limit", "100M", "--time-limit", 1, "--json")
    assert json.loads(done.stdout)["status"] == "feasible"


def start_on_terminal(*arguments, until=rb"kept ([4-9]|\d\d+), bound"):
    """Start a solve, and return once its live bounds show a first answer."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "solve", *map(str, arguments)], stderr=theirs, start_new_session=True
    )
    os.close(theirs)
    shown = b""
    while not re.search(until, shown):
        shown += os.read(ours, 4096)
    return process, ours


def drain(terminal):
    with suppress(OSError):
        while os.read(terminal, 4096):
            pass
    os.close(terminal)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("method", ["auto", "cpsat", "dp"])
def test_a_signal_saves_the_best_answer(number, method, hard, tmp_path):
    path = hard / ("same" if method == "dp" else "overlap")
    options = "--method", method, "--json", "-o", tmp_path / "out"
    first = {"until": rb"bound"} if method == "dp" else {}  # The DP has no answer for minutes.
    process, terminal = start_on_terminal(path, *options, **first)
    os.killpg(process.pid, number)
    drain(terminal)
    assert process.wait() == 0
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert json.loads((tmp_path / "out").read_text())["size"] > (2 if method == "dp" else 3)
    assert verify(tmp_path / "out", path)


def test_workers_end_with_a_parent_that_is_killed(hard):
    process, terminal = start_on_terminal(hard / "same", "--method", "maxsat")
    while not (workers := psutil.Process(process.pid).children()):
        os.read(terminal, 4096)
    process.kill()
    process.wait()
    os.close(terminal)
    for worker in workers:
        wait_for_the_end_of(worker)


def test_a_slow_first_answer_pauses_for_the_approximation(hard, monkeypatch):
    """The clock says that greedy removal has taken most of the time."""
    job = Job.read([hard / "overlap"], {})
    run = Run(job.context, job.instance.forest, [1] * job.instance.forest.n_taxa)
    readings = chain([100.0], repeat(20.0))
    monkeypatch.setattr(Deadline, "left", property(lambda _: next(readings)))
    remove_greedily(run)
    assert 3 < run.best.weight < run.best.upper < run.features.total
