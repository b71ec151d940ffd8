"""A real Dask scheduler with two workers on loopback, one of which is killed midway."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from satphylo import congruence, matrix, solve

from samples import COMMAND, INSTANCES, assert_valid, cases

OPTIONS = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}


@pytest.fixture
def cluster(tmp_path):
    """Yield the scheduler's address. The first worker to start a task dies, and must have died."""
    mark = str(tmp_path / "killed")

    class DieOnce(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing":
                try:
                    os.mkdir(mark)
                except FileExistsError:
                    return
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **OPTIONS) as local,
        Client(local) as client,
    ):
        client.register_plugin(DieOnce())
        yield local.scheduler_address
        client.wait_for_workers(2)  # Closing would race with the start of the dead one's successor.
    assert os.path.exists(mark)


def test_the_library_works_inside_a_task():
    path = INSTANCES / "wasps-genes.nwk"
    calls = [
        (solve, {"method": "maxsat"}, "size"),
        (matrix, {"method": "maxsat"}, "size"),
        (congruence, {"replicates": 5}, "size"),
    ]
    with LocalCluster(n_workers=1, **OPTIONS) as local, Client(local) as client:
        for function, options, field in calls:
            inside = client.submit(function, path, **options).result()
            assert getattr(inside, field) == getattr(function(path, **options), field)
            assert not any("stopped early" in warning for warning in inside.warnings)


def test_matrix(cluster):
    path = INSTANCES / "wasps-bootstrap.nwk"
    assert matrix(path, scheduler=cluster) == matrix(path)


def test_congruence(cluster):
    path = INSTANCES / "wasps-codons.nwk"
    assert congruence(path, replicates=99, scheduler=cluster) == congruence(path, replicates=99)


def test_bench(cluster, cli, tmp_path):
    files = [INSTANCES / "rakes.nwk", INSTANCES / "wasps-codons.nwk"]
    assert cli("bench", *files, "--methods", "auto,dp,search", "--scheduler", cluster).status == 0
    rows = map(json.loads, (tmp_path / "bench.jsonl").read_text().splitlines())
    assert (
        sorted((row["value"], row["status"]) for row in rows)
        == [(5, "optimal")] * 3 + [(8, "optimal")] * 3
    )


HARD = cases(4, False, "mast", False, most_taxa=40, n_trees=6, fans=0)[3]


@pytest.mark.parametrize("method", ["clades", "kept-sets", "parts"])
def test_one_solve_is_spread_and_loses_no_task(method, cluster):
    result = solve(HARD.newick, **HARD.options, method=method, scheduler=cluster)
    assert_valid(HARD, result)
    assert (result.status, result.size) == ("optimal", solve(HARD.newick, **HARD.options).size)
    assert not result.warnings


def test_a_solve_goes_on_without_workers():
    with LocalCluster(n_workers=0, **OPTIONS) as local:
        result = solve(
            HARD.newick, **HARD.options, method="clades", scheduler=local.scheduler_address
        )
    assert result.status == "optimal"
    assert "it has no workers; this machine works" in result.warnings[-1]


@pytest.fixture
def idle_scheduler(tmp_path):
    """Yield a scheduler without workers in a process of its own, and its address."""
    file = tmp_path / "scheduler.json"
    options = ["--host=127.0.0.1", "--port=0", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", *options]
    with subprocess.Popen(
        [*command, f"--scheduler-file={file}"], stderr=subprocess.DEVNULL
    ) as process:
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert process.poll() is None
            time.sleep(0.02)
        yield process, json.loads(file.read_text())["address"]
        process.kill()


def until_the_scheduler_dies(idle_scheduler, *arguments):
    """Kill the scheduler once the command says that it waits, and return how the command ends."""
    scheduler, address = idle_scheduler
    command = [*COMMAND, *map(str, arguments), "--scheduler", address, "--no-progress"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        assert "it has no workers; waiting for one" in process.stderr.readline()
        scheduler.kill()
        out, err = process.communicate()
    assert "Traceback" not in err
    return process.returncode, out, err


def test_the_rest_runs_here_when_the_scheduler_dies(idle_scheduler):
    path = INSTANCES / "wasps-bootstrap.nwk"
    status, out, err = until_the_scheduler_dies(idle_scheduler, "matrix", path, "--json")
    assert "the scheduler was lost, so the rest runs on this machine" in err
    assert (status, json.loads(out)["size"]) == (0, matrix(path).size)


def test_a_benchmark_ends_when_the_scheduler_dies(idle_scheduler, tmp_path):
    arguments = "bench", INSTANCES / "rakes.nwk", "--results", tmp_path / "runs.jsonl"
    status, _, err = until_the_scheduler_dies(idle_scheduler, *arguments)
    assert status == 2
    assert err.endswith("the scheduler was lost; what had ended is saved\n")
