"""What a release offered still works, and what it wrote still opens. Each has a folder here."""

import json
import shutil
from pathlib import Path

import pytest

import releases

every_release = pytest.mark.parametrize(
    "release",
    sorted(path.parent for path in Path(__file__).parent.glob("*/python.json")),
    ids=lambda path: path.name,
)


def lacking(old, new, place=()):
    """Yield the place of everything in `old` that `new` does not have. It may have more."""
    if not isinstance(old, dict) or not isinstance(new, dict):
        if old != new:
            yield (*place, old, new)
        return
    for key, value in old.items():
        yield from lacking(value, new.get(key), (*place, key))


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def test_a_loss_would_be_noticed():
    old = {"solve": {"seed": "0", "keep": {}}}
    assert list(lacking(old, {"solve": {"seed": "0", "keep": {}, "more": {}}})) == []
    assert [place[:2] for place in lacking(old, {"solve": {"seed": "1"}})] == [
        ("solve", "seed"),
        ("solve", "keep"),
    ]


@every_release
def test_names_and_signatures(release):
    old, new = recorded(release, "python"), releases.python_surface()
    assert list(lacking(old, new)) == []
    for module in set(old) - {"options"}:
        for name, members in old[module].items():
            before, after = (
                members.get("()", members),
                new[module][name].get("()", new[module][name]),
            )
            added = [after[key] for key in set(after) - set(before) if isinstance(after[key], str)]
            assert not any(parameter.endswith("required") for parameter in added), name


@every_release
def test_commands_and_flags(release):
    assert list(lacking(recorded(release, "flags"), releases.command_surface())) == []


@every_release
def test_exit_statuses_and_json_fields(release, tmp_path):
    assert list(lacking(recorded(release, "outcomes"), releases.outcomes(tmp_path))) == []


@every_release
def test_stored_results_and_certificates(release, cli):
    trees = release / "trees.nwk"
    verdict = cli("verify", release / "result.json", trees, "--json").json
    assert (verdict["ok"], verdict["tree"]) == (True, recorded(release, "result")["tree"])
    certificates = sorted(release.glob("*.cert"))
    assert len(certificates) >= 5
    for path in certificates:
        done = cli("verify", release / releases.trees_of(path.name), "--certificate", path)
        ending = "exists" if path.stem == "infeasible" else "the answer is optimal"
        assert (done.status, done.out.strip().endswith(ending)) == (0, True), path.name


def test_certificates_of_every_version_are_stored():
    paths = Path(__file__).parent.glob("*/*.cert")
    assert {json.loads(path.read_text())["format_version"] for path in paths} == {1, 2, 3, 4}


@pytest.mark.parametrize(
    ("name", "rules"),
    [("runs", ["burn-in", "counts once"]), ("split", ["fewer leaves"]), ("plain", [])],
)
def test_a_stored_certificate_says_by_which_older_rules_it_was_read(name, rules, cli):
    path = Path(__file__).parent / "6f1ec09" / f"{name}.cert"
    done = cli(
        "verify", path.with_name(releases.trees_of(path.name)), "--certificate", path, "--json"
    )
    stated = done.json["question"]["old_rules"]
    assert all(rule in text for rule, text in zip(rules, stated, strict=True))


def test_a_stored_checkpoint_and_pruned_trees(cli):
    release = Path(__file__).parent / "6f1ec09"
    start = release / "checkpoint.json"
    done = cli("solve", release / "trees.nwk", "--outgroup=f", "--start", start, "--json")
    assert done.json["size"] == recorded(release, "checkpoint")["size"]
    names = cli("matrix", release / "pruned.nwk", "--json").json["row_names"]
    assert names == ["gen.0", "gen.1", "gen.2"] * 2


@every_release
def test_a_stored_benchmark_is_resumed_and_not_run_again(release, cli, tmp_path):
    for name in ("trees.nwk", "parts.nwk", "bench.jsonl"):
        shutil.copy(release / name, tmp_path)
    stored = (release / "bench.jsonl").read_text()
    done = cli("bench", "trees.nwk", "parts.nwk", "--methods=auto,approx", "--threads=1", "--json")
    assert done.json["runs"] == list(map(json.loads, stored.splitlines()))
    assert (tmp_path / "bench.jsonl").read_text() == stored
