"""What the benchmarks share: their inputs, the timing of a process, and the tables they print."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).resolve().parent
INSTANCES = HERE.parent / "instances"
WORK = HERE.parent / "build" / "benchmarks"
DATA = Path(os.environ.get("SATPHYLO_DATA", HERE.parent.parent / "shared")) / "data"
SATPHYLO = Path(sys.executable).with_name("satphylo")


class Missing(Exception):
    """A peer or a public file is not on this machine."""


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def json(self) -> dict[str, Any]:
        return dict(json.loads(self.output))


def public(name: str) -> Path:
    if not (DATA / name).exists():
        raise Missing(f"{name} is not in {DATA}")
    return DATA / name


def scratch(name: str) -> Path:
    WORK.mkdir(parents=True, exist_ok=True)
    return WORK / name


def generated(arguments: str, base: Path | None = None) -> Path:
    """Return the file that `satphylo generate` makes from these arguments."""
    words = [*arguments.replace("--", "").split(), *([base.stem] if base else [])]
    path = scratch("-".join(words) + ".nwk")
    if not path.exists():
        start = ["--base", str(base)] if base else []
        command = [SATPHYLO, "generate", *arguments.split(), *start, "-o", path]
        subprocess.run(command, check=True, capture_output=True)
    return path


def first_trees(source: Path, number: int) -> Path:
    path = scratch(f"{source.stem}-first-{number}.nwk")
    path.write_text("".join(source.read_text().splitlines(keepends=True)[:number]))
    return path


def timed(*command: object, repeats: int = 1) -> Timed:
    """Return the run of median time. The memory is that of its largest process."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output:
            start = time.perf_counter()
            try:
                process = subprocess.Popen(
                    list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL
                )
            except FileNotFoundError:
                raise Missing(f"{command[0]} is not installed") from None
            _, status, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = time.perf_counter() - start, status
            if status:
                raise Missing(f"{command[0]} failed with status {status}")
            output.seek(0)
            megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            runs.append(Timed(seconds, megabytes, output.read()))
    return statistics.median_low(runs)  # type: ignore[type-var]


def ours(*arguments: object, repeats: int = 3) -> Timed:
    return timed(SATPHYLO, "solve", *arguments, "--json", repeats=repeats)


def call_time(function: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.1 else f"{seconds:.3g} s"


Section = Callable[[], Iterable[Iterable[object]]]


def print_tables(*sections: Section) -> None:
    """Print the sections named on the command line, or all. Each yields its heading first."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        sys.exit(f"no section {', '.join(unknown)}; there are {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        print(f"\n### {name}\n")
        try:
            for number, row in enumerate(by_name[name]()):
                cells = list(map(str, row))
                print("|", " | ".join(cells), "|", flush=True)
                if not number:
                    print("|" + " --- |" * len(cells))
        except Missing as reason:
            print(f"skipped: {reason}")
