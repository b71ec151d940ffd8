import json
import sys
from types import SimpleNamespace

import pytest

from satphylo._cli.main import main
from satphylo._methods import lazy
from satphylo._portfolio.steps import Step
from satphylo._system.workers import Workers

# It needs signals and a terminal, as only POSIX has them.
collect_ignore = ["cli/test_stopping.py"] if sys.platform == "win32" else []


def pytest_collection_modifyitems(items):
    for item in items:
        if sys.platform == "win32" and item.get_closest_marker("posix"):
            item.add_marker(pytest.mark.skip(reason="it needs POSIX"))
        item.add_marker(pytest.mark.filterwarnings("ignore::satphylo.InputWarning"))


def change_steps(monkeypatch, change):
    """Change each step of every plan as it is made."""
    make = Step.__new__
    monkeypatch.setattr(Step, "__new__", lambda *args, **kwargs: change(make(*args, **kwargs)))


@pytest.fixture
def without(monkeypatch):
    """Take steps out of every plan, by their own names or by their methods'."""

    def take_out(*names):
        applies = Step.applies

        def applies_unless_named(step, run):
            is_named = step.name in names or (step.method.name in names and not step.is_required)
            return not is_named and applies(step, run)

        monkeypatch.setattr(Step, "applies", applies_unless_named)

    return take_out


@pytest.fixture
def swap(monkeypatch):
    """Give the steps of one method other work."""

    def change(method, work):
        change_steps(monkeypatch, lambda s: s._replace(work=work) if s.method.name == method else s)

    return change


@pytest.fixture
def one_process(monkeypatch):
    """Run the solvers in the test's own process, where thousands of small solves are cheap."""
    change_steps(monkeypatch, lambda step: step._replace(method=step.method._replace(isolated=())))
    monkeypatch.setattr(Workers, "call", lambda _, task, __: task.function(None, *task.arguments))


@pytest.fixture
def cold(monkeypatch, one_process, without):
    """Take the heuristic's help away, so that a method must find its answers itself."""
    without("greedy removal", "first local search", "regrafting")
    monkeypatch.setattr(lazy, "repair", lambda run, kept: None)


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
