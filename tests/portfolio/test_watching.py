"""The log of the steps, and the history in a result."""

import logging
import re
from itertools import pairwise
from random import Random

import pytest

from satphylo import optima, solve, sweep
from satphylo._portfolio.history import History
from satphylo._portfolio.job import Job
from satphylo._state.question import Progress

from samples import INSTANCES, both_overlaps, cases, four_problems, random_weights, satphylo

GENES = INSTANCES / "wasps-genes.nwk"
LINE = r" *\d+\.\d\d s  kept ([\d,.]+), bound ([\d,.]+); ([\w-]+): (.+)"


def assert_history_leads_to(result):
    fields = "seconds", "method", "size", "upper_bound", "weight", "weight_bound"
    assert result.history[-1] == tuple(getattr(result, name) for name in fields)
    assert result.to_dict()["history"][-1] == {name: getattr(result, name) for name in fields}
    for earlier, later in pairwise(result.history):
        assert earlier.seconds <= later.seconds
        assert earlier.upper_bound >= later.upper_bound
        if result.weight is None:
            assert earlier.size <= later.size
        else:
            assert earlier.weight <= later.weight <= later.weight_bound <= earlier.weight_bound


@four_problems
@both_overlaps
@pytest.mark.parametrize("scale", [None, 1, 10**30], ids=["plain", "weights", "huge weights"])
def test_each_event_has_an_answer_of_its_size(scale, rooted, problem, overlapping, monkeypatch):
    seen, record, random = [], History.record, Random(0)
    monkeypatch.setattr(History, "record", lambda h, p: seen.append(p) or record(h, p))
    for number, case in enumerate(cases(25, rooted, problem, overlapping, most_taxa=16)):
        options = {"method": "search", "keep": sorted(case.taxa)[: number % 3]}
        if scale is not None:
            weights = random_weights(case, random)
            options["weights"] = {t: w * scale + random.randrange(9) for t, w in weights.items()}
        assert_history_leads_to(solve(case.newick, **case.options, **options))
    assert len(seen) > 25
    assert all(len(progress.build_tree()) == progress.size for progress in seen)


def test_the_history_names_the_methods_that_moved_the_answer_and_the_bound():
    trees = satphylo("generate", "--taxa=60", "--trees=8", "--spr=4", "--missing=0.3").stdout
    result = solve(trees, method="maxsat")
    assert_history_leads_to(result)
    assert (result.history[0].method, result.history[-2].method) == ("heuristic", "maxsat")


def test_every_result_has_a_history():
    results = [*sweep(GENES, quorums=[100, 70]).steps, *optima(GENES, limit=2)]
    for result in [*results, solve("((a,b),c);"), solve(GENES, time_limit=0)]:
        assert_history_leads_to(result)
    refused = solve(GENES, max_removed=0)
    assert (refused.status, refused.history[-1].size) == ("infeasible", 0)


def test_a_long_history_is_thinned():
    job, now = Job.read([GENES], {"weights": {"Ibalia": 10**6}}), 0
    job.context.deadline.clock = lambda: job.context.deadline.start + now
    for now in range(1, 100_001):
        job.history.record(Progress(now, 1, 10**6, "some", None))
    times = [round(event.seconds) for event in job.history.events()]
    assert (times[:100], times[-1]) == (list(range(1, 101)), 100_000)
    assert len(times) < 500


def test_verbose_logs_each_step_also_from_a_worker(cli):
    cli("generate", "--taxa=60", "--trees=8", "--spr=4", "--missing=0.3", "-o", "trees")
    done = cli("solve", "trees", "--method=maxsat", "--json", "--verbose", "--no-progress")
    lines = [re.fullmatch(LINE, line).groups() for line in done.err.splitlines()]
    begun = [(method, text.partition(" begins")[0]) for _, _, method, text in lines[:5:2]]
    assert begun == [
        ("heuristic", "greedy removal"),
        ("heuristic", "first local search"),
        ("maxsat", "maxsat"),
    ]
    assert re.fullmatch(r"greedy removal ends after \d+\.\d\d s", lines[1][3])
    assert lines[-1][:2] == (str(done.json["size"]),) * 2
    assert cli("solve", "trees", "--json", "--no-progress").err == ""


def test_python_has_the_same_log(caplog):
    solve(GENES)
    assert not caplog.records
    with caplog.at_level(logging.INFO, logger="satphylo"):
        solve(GENES)
    assert caplog.messages
    assert all(re.fullmatch(LINE, message) for message in caplog.messages)
