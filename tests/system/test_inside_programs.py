"""The library inside other programs, each of which is a script in a process of its own."""

import io
import subprocess
import sys
from textwrap import dedent

import psutil
import pytest

from satphylo import congruence, explain, matrix, optima, solve, taxa
from satphylo._system import hosts, progress
from satphylo._system.deadline import never
from satphylo._system.worker import Task, Worker
from satphylo._system.workers import Workers

import faults
from samples import INSTANCES, measures_memory

GENES, CODONS = INSTANCES / "wasps-genes.nwk", INSTANCES / "wasps-codons.nwk"


@pytest.fixture
def script(tmp_path):
    """Run a script that has `satphylo` and `GENES`, and return the words that it prints."""

    def run(text):
        head = f"import satphylo\nGENES = {str(GENES)!r}\n"
        (tmp_path / "script.py").write_text(head + dedent(text))
        command = [sys.executable, tmp_path / "script.py"]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert "stopped early" not in done.stderr
        return done.stdout.split()

    return run


@pytest.mark.parametrize("start", [pytest.param("fork", marks=pytest.mark.posix), "spawn"])
def test_in_a_worker_of_multiprocessing(start, script):
    printed = script(f"""
        import multiprocessing
        from satphylo._system import hosts

        def work(_):
            hosts._SECONDS_ALONE = 0
            return (
                satphylo.solve(GENES, method="maxsat").size,
                satphylo.matrix(GENES, method="maxsat", threads=2).size[0][1],
                satphylo.congruence(GENES, replicates=9, threads=2).p_value,
            )

        if __name__ == "__main__":
            with multiprocessing.get_context("{start}").Pool(1) as pool:
                print(*pool.map(work, [0])[0])
    """)
    assert printed == ["11", str(matrix(GENES).size[0][1]), "0.1"]


def test_after_the_caller_has_run_highs_on_threads(script):
    printed = script("""
        from ortools.math_opt.python import mathopt
        from ortools.math_opt.solvers import highs_pb2

        model = mathopt.Model()
        items = [model.add_binary_variable() for _ in range(30)]
        model.add_linear_constraint(sum((i * 37 % 23 + 5) * x for i, x in enumerate(items)) <= 101)
        model.maximize(sum((i * 17 % 19 + 3) * x for i, x in enumerate(items)))
        options = highs_pb2.HighsOptionsProto(int_options={"threads": 4})
        parameters = mathopt.SolveParameters(highs=options)
        mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters)
        trees = "((((a,b),c),d),(e,(f,g)));((((a,g),e),d),(c,(f,b)));((((d,b),f),a),(e,(c,g)));"
        print(satphylo.solve(trees, method="ilp", ilp_solver="highs").status)
    """)
    assert printed[-1] == "optimal"


@measures_memory
def test_the_callers_memory_does_not_count_against_the_limit(script):
    printed = script("""
        held = b"x" * (600 << 20)
        for method in ("maxsat", "dp"):
            result = satphylo.solve(GENES, method=method, common_taxa=True, memory_limit="300M")
            print(result.status)
    """)
    assert printed == ["optimal"] * 2


@pytest.mark.posix
def test_a_script_without_a_guard_runs_once_and_never_forks(script):
    printed = script("""
        import os
        from satphylo._system import hosts

        del os.fork
        hosts._SECONDS_ALONE = 0
        print("once")
        print(satphylo.solve(GENES, method="maxsat").size)
        print(satphylo.congruence(GENES, replicates=9, threads=2).p_value)
    """)
    assert printed == ["once", "11", "0.1"]


@pytest.mark.posix
def test_no_posix_module_is_needed(script):
    printed = script("""
        import sys

        sys.modules |= dict.fromkeys(["resource", "pwd", "grp", "termios"])
        import os, signal
        vars(os).pop("sched_getaffinity", None)
        del os.sysconf, os.fchmod, os.fork, signal.pthread_sigmask
        print(satphylo.solve(GENES, method="maxsat", report="page.html").size)
    """)
    assert printed == ["11"]


def test_a_terminal_without_a_descriptor_as_in_spyder_and_idle(monkeypatch):
    class Console(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(progress, "_FIRST", 0)
    monkeypatch.setattr(sys, "stderr", Console())
    assert solve(GENES, method="maxsat", progress=True).size == 11
    assert " s  " in sys.stderr.getvalue()
    assert "\x1b" not in sys.stderr.getvalue()


def test_no_thread_of_a_worker_waits_on_standard_input():
    with Workers() as workers:
        assert workers.call(Task(faults.read_standard_input, ()), never) == ""


@pytest.mark.parametrize(
    ("name", "value"),
    [("frozen", True), ("executable", "/usr/bin/qgis"), ("executable", "/gone/python")],
)
def test_a_program_that_cannot_start_python_does_the_work_itself(name, value, monkeypatch):
    def analyse():
        sizes = matrix(CODONS, method="search", threads=2).size
        return sizes, congruence(CODONS, replicates=99, threads=2).p_value

    expected = analyse()
    monkeypatch.setattr(hosts, "_SECONDS_ALONE", 0)
    monkeypatch.setattr(sys, name, value, raising=False)
    assert analyse() == expected


def test_a_backend_that_cannot_be_pickled():
    from satphylo._backends.maxsat import CoreGuided

    class Own(CoreGuided):
        def __reduce__(self):
            raise AssertionError("it was pickled")

    options = {"backend": Own({"sat_engine": "glucose4"}), "threads": 2}
    assert solve(GENES, **options).size == 11
    assert matrix(GENES, **options).size == matrix(GENES).size
    assert congruence(GENES, replicates=3, **options).p_value == 0.25


@pytest.fixture
def started(monkeypatch):
    """The workers that have been started."""
    workers, start = [], Worker.__init__
    monkeypatch.setattr(Worker, "__init__", lambda new: workers.append(new) or start(new))
    return workers


def test_an_easy_instance_starts_no_process(started, monkeypatch):
    monkeypatch.setattr(hosts, "_SECONDS_ALONE", 600)
    for analysis in (solve, taxa, explain, matrix, congruence):
        analysis(INSTANCES / "berry-nicolas-2006.nwk")
    solve(INSTANCES / "wasps-bootstrap.nwk")
    assert started == []


def test_one_worker_serves_many_solves_and_ends_with_the_call(started, monkeypatch):
    monkeypatch.setattr("satphylo._system.workers._SECONDS_TO_WIND_UP", None)
    before = set(psutil.Process().children())
    results = optima(GENES, method="maxsat")
    assert [next(results).size for _ in range(4)] == [11] * 4
    assert len(started) == 1
    results.close()
    assert set(psutil.Process().children()) <= before


def test_tasks_give_the_same_results_once_they_have_moved_out(started, monkeypatch):
    codons = INSTANCES / "wasps-codons.nwk"
    alone = congruence(codons, replicates=60, threads=1)
    assert started == []
    monkeypatch.setattr(hosts, "Timer", lambda _, call, given: call(*given) or FakeTimer())
    assert congruence(codons, replicates=60, threads=2).p_value == alone.p_value
    assert started


class FakeTimer:
    def start(self):
        pass

    cancel = start
