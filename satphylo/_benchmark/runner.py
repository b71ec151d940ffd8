"""Runs each method on each instance in a process of its own, and keeps the results in a file."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from satphylo._benchmark.suite import Case, method_arguments
from satphylo._messages.errors import InputError, unreadable
from satphylo._reading.stored import parse_record
from satphylo._results.summaries import FORMAT_VERSION
from satphylo._results.version import __version__
from satphylo._system.deadline import Deadline
from satphylo._system.executors import Machines
from satphylo._system.link import OUT_OF_MEMORY
from satphylo._system.locks import try_lock
from satphylo._system.worker import start_apart
from satphylo._system.workers import Host

Row = dict[str, Any]
_SECONDS_TO_END = 5  # after the time limit, before a run is killed
_FIELDS = {
    "instance": str,
    "fingerprint": str,
    "method": str,
    "limits": dict,
    "status": str,
    "value": int | float | None,
    "bound": int | float | None,
    "n_taxa": int | None,
    "weighted": bool,
    "seconds": int | float,
    "memory": int | float | None,
}


class Disagreement(Exception):
    """One method's verified answer beats another's bound, so one of them is wrong."""


@dataclass(frozen=True)
class Limits:
    seconds: float
    memory: int  # bytes
    threads: int
    seed: int


def _wait(process: subprocess.Popen[bytes], deadline: Deadline) -> tuple[bytes, bytes]:
    while True:
        try:
            return process.communicate(timeout=0.2)
        except subprocess.TimeoutExpired:
            if deadline.passed():
                process.kill()


def _figures(result: dict[str, Any]) -> tuple[float | None, float | None, bool]:
    """Return what the answer is worth, the bound, and whether those are no numbers of taxa."""
    if "score" in result:
        cost = result["removal_cost"] * len(result["removed"])
        return round(result["value"] - cost, 6), round(result["value_bound"] - cost, 6), True
    weighted = result.get("weight") is not None
    value = result["weight" if weighted else "size"] if result.get("tree") else None
    return value, result.get("weight_bound" if weighted else "upper_bound"), weighted


def run_once(host: Host, case: Case, method: str, limits: Limits) -> Row:
    command = [sys.executable, "-P", "-m", "satphylo._cli.benchmark_run", str(limits.memory)]
    command += [*case.command, *method_arguments(method), "--json"]
    command += [f"--time-limit={limits.seconds}", f"--memory-limit={limits.memory >> 10}K"]
    command += [f"--threads={limits.threads}", f"--seed={limits.seed}"]
    start, pipe = time.monotonic(), subprocess.PIPE
    with start_apart(
        command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, cwd=case.folder
    ) as process:
        output, errors = _wait(process, Deadline(limits.seconds + _SECONDS_TO_END, host.cancelled))
    seconds = time.monotonic() - start
    result = json.loads(output) if process.returncode in (0, 1, 3) and output else {}
    text = errors.decode(errors="replace")
    peak, fault = re.search(r"\npeak (\d+)\n", text), re.search(r"error: (.*)", text)
    if result.get("status") in ("feasible", "unknown") and peak and int(peak[1]) > limits.memory:
        status = "memout"  # A solver's own process was ended, and the answer survived it.
    elif result:
        status = result["status"]
    elif process.returncode == OUT_OF_MEMORY or "out of memory" in text:
        status = "memout"
    elif seconds > limits.seconds:
        status = "timeout"
    else:
        status = "declined" if "cannot take" in text else "error"
    value, bound, weighted = _figures(result)
    return {
        "format_version": FORMAT_VERSION,
        "satphylo": __version__,
        "instance": case.name,
        "fingerprint": case.fingerprint,
        "method": method,
        "limits": asdict(limits),
        "status": status,
        "value": value,
        "bound": bound,
        "n_taxa": result.get("n_taxa"),
        "weighted": weighted,
        "chose": result.get("method"),
        "seconds": round(seconds, 3),
        "memory": int(peak[1]) if peak else None,
        "message": fault[1] if fault else "; ".join(result.get("warnings", ())),
        "bad_input": status == "error" and process.returncode == 2,
    }


def _read_rows(path: str, content: bytes) -> tuple[list[Row], int]:
    """Return the rows, and where they end. A kill may have left half a line after that."""
    rows, end = [], 0
    for number, line in enumerate(content.splitlines(keepends=True), 1):
        is_torn = not line.endswith((b"\n", b"\r", b"}"))
        if is_torn and b'{"format_version"'.startswith(line[:17]):
            break
        end += len(line)
        if line.strip():
            rows.append(parse_record(f"{path}: row {number}", line))
            for key, kind in _FIELDS.items():
                if not isinstance(rows[-1].get(key, ...), kind):
                    raise InputError(f"{path}: row {number}: '{key}' is missing or malformed")
    return rows, end


def _compare(rows: Sequence[Row]) -> None:
    """Check the rows of one instance against each other."""
    answers = [row for row in rows if row["value"] is not None]
    bounds = [row for row in rows if row["bound"] is not None]
    if answers and bounds:
        best, least = max(answers, key=lambda r: r["value"]), min(bounds, key=lambda r: r["bound"])
        if best["value"] > least["bound"]:
            raise Disagreement(
                f"METHODS DISAGREE on {best['instance']}: {best['method']} keeps {best['value']}, "
                f"but {least['method']} says that no answer keeps more than {least['bound']}"
            )


def run_benchmark(
    cases: Sequence[Case], methods: Sequence[str], limits: Limits, path: str, machines: Machines
) -> list[Row]:
    """Run what the file at `path` still lacks, and return a row for each case and method."""
    try:
        file = open(path, "a+b", buffering=0)  # noqa: SIM115
        is_ours = try_lock(file)
    except OSError as error:
        raise unreadable(f"{path}: cannot be written", error) from None
    with file:
        if not is_ours:
            raise InputError(f"{path}: another benchmark is writing to it")
        file.seek(0)
        content = file.read()
        stored, end = _read_rows(path, content)
        file.truncate(end)
        if not content[:end].endswith(b"\n") and end:
            file.write(b"\n")
        by_case = {
            c.fingerprint: [r for r in stored if r["fingerprint"] == c.fingerprint] for c in cases
        }
        for rows in by_case.values():
            _compare(rows)
        done = {(r["fingerprint"], r["method"]): r for r in stored if r["limits"] == asdict(limits)}
        todo = [(c, m, limits) for c in cases for m in methods if (c.fingerprint, m) not in done]
        with machines.run(run_once, todo, is_native=True) as finished:
            for n_done, (_, row) in enumerate(finished, 1):
                if row.pop("bad_input"):
                    raise InputError(f"{row['instance']}: {row['message']}")
                file.write(json.dumps(row).encode() + b"\n")
                os.fsync(file.fileno())
                machines.status.show(f"{n_done:,} of {len(todo):,} runs")
                done[row["fingerprint"], row["method"]] = row
                by_case[row["fingerprint"]].append(row)
                _compare(by_case[row["fingerprint"]])
    return [done[case.fingerprint, method] for case in cases for method in methods]
