"""A real Dask scheduler with two workers on loopback, one of which is killed midway."""

import json
import os
import signal
import threading
import time

import pytest
from distributed import Client, LocalCluster

from satphylo import congruence, matrix

from samples import INSTANCES


@pytest.fixture
def cluster():
    """Yield the scheduler's address. A worker dies as soon as it has tasks, and must have died."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        Client(local) as client,
    ):
        address, pid = min(client.run(os.getpid).items())
        over, killed = threading.Event(), []

        def kill_when_busy():
            while not over.wait(0.002) and not killed:
                if local.scheduler.workers[address].processing:
                    time.sleep(0.01)
                    os.kill(pid, signal.SIGKILL)
                    killed.append(pid)

        killer = threading.Thread(target=kill_when_busy)
        killer.start()
        yield local.scheduler_address
        over.set()
        killer.join()
        assert killed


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
