"""Clusters that are set up wrongly or change midway: real ones, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, closing

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from satphylo import InputError, matrix, solve
from satphylo._options.options import settle
from satphylo._system.dask_client import DaskClient
from satphylo._system.deadline import never
from satphylo._system.executors import Executor, Machines
from satphylo._system.progress import StatusLine

import faults
from samples import INSTANCES, assert_valid, cases

OPTIONS = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
BOOTSTRAP = INSTANCES / "wasps-bootstrap.nwk"
WITHOUT_SATPHYLO = "sys.modules['satphylo'] = None"


@pytest.fixture
def dask(tmp_path):
    """Start a scheduler and a worker, each after a line of Python. Return the scheduler's file."""
    file = tmp_path / "scheduler.json"

    def start(in_scheduler="pass", in_worker="pass"):
        for program, line, *options in (
            ("scheduler", in_scheduler, "--port=0"),
            ("worker", in_worker, "--no-nanny", "--nthreads=1"),
        ):
            code = f"import sys; {line}; from distributed.cli.dask_{program} import main; main()"
            options += "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"
            command = [sys.executable, "-P", "-c", code, *options, f"--scheduler-file={file}"]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
        with Client(scheduler_file=str(file), timeout=300) as client:
            client.wait_for_workers(1)
        return str(file)

    with ExitStack() as stack:
        yield start


def test_a_scheduler_is_named_by_its_file_and_needs_no_satphylo(dask):
    assert matrix(BOOTSTRAP, scheduler=dask(WITHOUT_SATPHYLO)) == matrix(BOOTSTRAP)


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        (WITHOUT_SATPHYLO, "a worker has no satphylo"),
        ("import satphylo; satphylo.__version__ = '0.0.1'", "a worker has satphylo 0.0.1"),
    ],
)
def test_a_worker_without_this_version_is_not_used(line, warning, dask):
    table = matrix(BOOTSTRAP, scheduler=dask(in_worker=line))
    assert table.size == matrix(BOOTSTRAP).size
    assert warning in table.warnings[-1]
    assert table.warnings[-1].endswith("so the rest runs on this machine")


def test_tls_without_its_configuration():
    with (
        LocalCluster(n_workers=0, **OPTIONS) as local,
        pytest.raises(InputError, match="TLS needs"),
    ):
        matrix(BOOTSTRAP, scheduler=local.scheduler_address.replace("tcp", "tls"))


def test_a_file_that_is_no_scheduler_file(monkeypatch, tmp_path):
    monkeypatch.setattr("satphylo._system.dask_client._SECONDS_TO_CONNECT", 0)
    (tmp_path / "other.json").write_text(json.dumps([1]))
    with pytest.raises(InputError, match=r"other\.json: this is no scheduler file"):
        matrix(BOOTSTRAP, scheduler=str(tmp_path / "other.json"))
    with pytest.raises(InputError, match=r"none\.json: No such file"):
        matrix(BOOTSTRAP, scheduler=str(tmp_path / "none.json"))


def one_task(executor, *arguments):
    executor.start(0, *arguments)
    while not (ended := executor.finished()):
        pass
    return ended[0][1]


def test_tasks_have_the_memory_of_their_worker_and_outlive_a_restart():
    options = OPTIONS | {"n_workers": 1, "threads_per_worker": 2, "memory_limit": "1000MB"}
    with (
        LocalCluster(**options) as local,
        Client(local) as client,
        closing(DaskClient(local.scheduler_address, print)) as cluster,
    ):
        machines = Machines(cluster, 0, never, StatusLine(False), pytest.fail)
        with Executor(machines, faults.memory_of, is_native=False) as executor:
            assert one_task(executor, settle({})) == 300_000_000
            assert one_task(executor, settle({"memory_limit": "9G"})) == 300_000_000
            assert one_task(executor, settle({"memory_limit": "100M"})) == 100 << 20
            client.restart()
            assert one_task(executor, settle({})) == 300_000_000


def test_a_task_that_kills_several_workers_leaves_an_answer():
    class Deadly(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing" and "satphylo_task" in key:
                os._exit(1)

    case = cases(4, False, "mast", False, most_taxa=40, n_trees=6, fans=0)[3]
    options = OPTIONS | {"n_workers": 2, "scheduler_kwargs": {"allowed_failures": 1}}
    with LocalCluster(threads_per_worker=1, **options) as local, Client(local) as client:
        client.register_plugin(Deadly())
        address = local.scheduler_address
        result = solve(case.newick, **case.options, method="clades", scheduler=address)
        client.wait_for_workers(2)  # Closing would race with the start of a dead one's successor.
    assert_valid(case, result)
    assert result.size <= solve(case.newick, **case.options).size <= result.upper_bound
    assert "clades stopped early: one task ended several workers" in result.warnings[-1]
