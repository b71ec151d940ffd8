import json
from types import SimpleNamespace

import pytest

from satphylo._cli.main import main
from satphylo._methods.run import Context


def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("ignore::satphylo.InputWarning"))


@pytest.fixture
def cold(monkeypatch):
    """Take the heuristic's help away, so that a method must find its answers itself."""
    monkeypatch.setattr(Context, "warm_start", False)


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
