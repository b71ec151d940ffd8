import json
import sys
from functools import partial
from types import SimpleNamespace

import pytest

from satphylo._analyses import short_way
from satphylo._cli.main import main
from satphylo._methods import lazy, table
from satphylo._system.workers import Workers

# It needs signals and a terminal, as only POSIX has them.
collect_ignore = ["cli/test_stopping.py"] if sys.platform == "win32" else []


def pytest_collection_modifyitems(items):
    for item in items:
        if sys.platform == "win32" and item.get_closest_marker("posix"):
            item.add_marker(pytest.mark.skip(reason="it needs POSIX"))
        item.add_marker(pytest.mark.filterwarnings("ignore::satphylo.InputWarning"))


def change_methods(monkeypatch, change):
    monkeypatch.setattr(short_way, "_MOST_TAXA", -1)  # It would pass the methods by.
    for name in ("first_methods", "other_methods"):
        monkeypatch.setattr(table, name, partial(list, change(getattr(table, name)())))


@pytest.fixture
def one_process(monkeypatch):
    """Run the solvers in the test's own process, where thousands of small solves are cheap."""
    change_methods(monkeypatch, lambda methods: [m._replace(isolated=()) for m in methods])
    monkeypatch.setattr(Workers, "call", lambda _, task, __: task.function(None, *task.arguments))


@pytest.fixture
def cold(monkeypatch, one_process):
    """Take the heuristic's help away, so that a method must find its answers itself."""
    monkeypatch.setattr(lazy, "warm_start", lambda run: None)
    monkeypatch.setattr(lazy, "mend", lambda run, kept: None)


@pytest.fixture
def swap(monkeypatch):
    """Change the methods of one name, or with no changes take them out."""

    def change(name, **changes):
        def changed(methods):
            methods = [m._replace(**changes) if m.name == name else m for m in methods]
            return [m for m in methods if changes or m.name != name]

        change_methods(monkeypatch, changed)

    return change


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SATPHYLO_DEBUG", "1")

    def run(*arguments):
        status = main(list(map(str, arguments)))
        out, err = capfd.readouterr()
        record = json.loads(out) if out.startswith("{") and out.count("\n") == 1 else None
        return SimpleNamespace(status=status, out=out, err=err, json=record)

    return run
