"""A real Dask scheduler with two workers on loopback, one of which is killed midway."""

import json
import os
import signal

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from satphylo import congruence, matrix, solve

from samples import INSTANCES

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
                os.kill(os.getpid(), signal.SIGKILL)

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
