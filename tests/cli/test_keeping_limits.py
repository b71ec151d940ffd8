"""Every command, with every side file, on inputs that would take hours without a limit."""

import json
import subprocess
import sys

import pytest

import satphylo as library
from satphylo._methods.parts import subproblems
from satphylo._state.context import Context

from samples import COMMAND, INSTANCES, bare_run, cases, measures_memory, neighbourhoods, satphylo

MEGABYTES = 300
LIMITS = ["--time-limit", "1e-9", "--memory-limit", f"{MEGABYTES}M"]
SOLVE_FILES = (
    "--certificate c.json --checkpoint k.json --pruned p.nwk --figure f.svg --report r.html"
)
# A child counts the memory of the process that starts it, so a small one stands between.
MEASURE = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr); "
    "sys.exit(status)"
)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    noise = "--spr", 30, "--nni", 100, "--collapse", 0.1
    satphylo("generate", "--taxa", 1000, "--trees", 200, *noise, "-o", folder / "dense")
    (folder / "sparse").write_text(neighbourhoods(10_000, 50_000, swapped=0.05))
    for name in ("dense", "sparse"):
        (folder / f"few-{name}").write_text("".join((folder / name).open().readlines()[:4]))
    (folder / "one-dense").write_text((folder / "dense").read_text().splitlines()[0])
    (folder / "one-sparse").write_text(neighbourhoods(2, 50_000, 50_000).splitlines()[0])
    return folder


def measured(folder, *arguments):
    """Return a command's exit status, its messages, and the megabytes of its largest process."""
    command = [sys.executable, "-c", MEASURE, *COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    messages, _, peak = done.stderr.rstrip().rpartition("\n")
    assert "Traceback" not in messages
    assert "internal error" not in messages
    return done.returncode, messages, int(peak) >> (20 if sys.platform == "darwin" else 10)


@pytest.mark.posix
@measures_memory
@pytest.mark.parametrize("trees", ["dense", "sparse"])
@pytest.mark.parametrize(
    "command",
    [
        f"solve TREES LIMITS {SOLVE_FILES}",
        f"solve TREES LIMITS --quorum 70% {SOLVE_FILES}",
        "solve TREES LIMITS --all 3",
        "solve TREES LIMITS --method parts",
        "solve TREES LIMITS --reference ONE --quorum 70% --figure f.svg --report r.html",
        "consensus TREES LIMITS --reference ONE --pruned p.nwk --figure f.svg --report r.html",
        "taxa TREES LIMITS",
        "explain TREES LIMITS",
        "sweep TREES LIMITS --plot s.svg",
        "congruence TREES LIMITS --replicates 3",
        "matrix FEW LIMITS --figure m.svg",
        "encode TREES LIMITS --lazy --format wcnf",
        "bench TREES LIMITS --methods auto --results b.jsonl",
        "check TREES --time-limit 1e-9 --json",
        "rogues TREES --table t.tsv --pruned p.nwk",
        "info TREES",
    ],
    ids=lambda command: command.replace(f" {SOLVE_FILES}", "").replace(" TREES LIMITS", ""),
)
def test_a_spent_deadline_and_little_memory(command, trees, large, tmp_path):
    words = {"TREES": [large / trees], "FEW": [large / f"few-{trees}"], "LIMITS": LIMITS}
    words["ONE"] = [large / f"one-{trees}"]
    arguments = [part for word in command.split() for part in words.get(word, [word])]
    status, messages, peak = measured(tmp_path, *arguments, "--rooted", "-o", "main.txt")
    assert status in (0, 1, 3), messages
    assert peak <= MEGABYTES
    for name in ["main.txt", *(word for word in command.split() if "." in word)]:
        # A quick machine finds, in its moment of grace, an answer that is too large to draw.
        assert (tmp_path / name).exists() or f"kept taxa, so there is no {name}" in messages
    if "--certificate" in command:
        proof = "--certificate", "c.json", large / trees, "--time-limit=20"
        assert measured(tmp_path, "verify", *proof)[0] in (0, 3)  # Only 1 would refute it.


@pytest.mark.posix
@measures_memory
@pytest.mark.parametrize("command", ["consensus", "consensus --problem=mct", "encode --consensus"])
def test_a_consensus_with_no_reference_keeps_its_memory(command, large, tmp_path):
    limits = "--time-limit=3", f"--memory-limit={MEGABYTES}M"
    status, messages, peak = measured(
        tmp_path, *command.split(), large / "dense", *limits, "-o", "out"
    )
    assert (status, peak <= MEGABYTES) == (0, True), messages


@pytest.mark.posix
@measures_memory
def test_a_quorum_of_many_small_trees_takes_memory_by_their_size(large, tmp_path):
    options = "--rooted", "--quorum=70%", "--memory-limit=200M", "--time-limit=3", "-o", "a.json"
    assert measured(tmp_path, "solve", large / "sparse", *options, "--json")[2] <= 200
    assert json.loads((tmp_path / "a.json").read_text())["size"] > 0


def test_a_limit_that_the_trees_alone_would_pass_is_told(large):
    warnings = library.solve(large / "dense", memory_limit="1M", time_limit=0.01).warnings
    assert any("memory_limit may be passed" in warning for warning in warnings)


def test_a_sweep_tells_of_work_that_it_could_not_cut_short(monkeypatch):
    monkeypatch.setattr("satphylo._portfolio.job._UNNOTICED_SECONDS", 0)
    warnings = library.sweep(INSTANCES / "wasps-genes.nwk", time_limit=1e-9).warnings
    assert any("past the time limit" in warning for warning in warnings)


def test_a_part_has_a_share_of_the_memory():
    run, _, _ = bare_run(cases(1, True, "mast", False)[0], threads=2)
    run.context.memory = 1 << 30
    settings = subproblems.settings_for_part(run.context)
    assert Context(settings, run.context.deadline, run.context.workers).memory == 1 << 28
