"""What the benchmarks share: their inputs, the timing of a process, and the tables they print."""

import json
import os
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from random import Random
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


def neighbourhoods(n_trees: int, n_taxa: int, size: int = 30, swapped: float = 0) -> Path:
    """Return a file of rooted trees, each on a run of neighbouring taxa of one Yule tree.

    In the share `swapped` of them, two taxa change places.
    """
    path, random = scratch(f"neighbourhoods-{n_trees}-{n_taxa}-{size}-{swapped}.nwk"), Random(0)
    ages = [random.random() for _ in range(n_taxa)]
    with path.open("w") as file:
        for start in (i * (n_taxa - size) // (n_trees - 1) for i in range(n_trees)):
            clades = [f"t{taxon}" for taxon in range(start, start + size)]
            if random.random() < swapped:
                i, j = random.sample(range(size), 2)
                clades[i], clades[j] = clades[j], clades[i]
            gaps = ages[start + 1 : start + size]
            while gaps:  # The neighbours that parted last are joined first.
                gaps.pop(i := gaps.index(min(gaps)))
                clades[i : i + 2] = [f"({clades[i]},{clades[i + 1]})"]
            print(f"[&R]{clades[0]};", file=file)
    return path


def first_trees(source: Path, number: int) -> Path:
    path = scratch(f"{source.stem}-first-{number}.nwk")
    path.write_text("".join(source.read_text().splitlines(keepends=True)[:number]))
    return path


def _require(*programs: object) -> None:
    for name in map(str, programs):
        if not shutil.which(name):
            raise Missing(f"{name} is not installed")


def timed(*command: object, repeats: int = 1) -> Timed:
    """Return the run of median time. The memory is that of its largest process."""
    # A child of this process would count our memory as its own, so GNU time starts it.
    _require("time", command[0])
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output:
            start = time.perf_counter()
            done = subprocess.run(
                ["time", "-f", "%M", *map(str, command)], stdout=output, stderr=subprocess.PIPE
            )
            seconds = time.perf_counter() - start
            if done.returncode:
                raise Missing(f"{command[0]} failed: {done.stderr.decode()[-300:]}")
            output.seek(0)
            runs.append(Timed(seconds, int(done.stderr.split()[-1]) / 1024, output.read()))
    return sorted(runs)[(repeats - 1) // 2]


def time_in_turns(command: list[object], between: Callable[[], object]) -> float:
    """Return a program's own time. After each second of that, it is paused for `between`."""
    _require(command[0])
    start, paused = time.perf_counter(), 0.0
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE) as process:
        while process.returncode is None:
            try:
                process.communicate(timeout=1)
            except subprocess.TimeoutExpired:
                process.send_signal(signal.SIGSTOP)
                pause = time.perf_counter()
                try:
                    between()
                finally:
                    paused += time.perf_counter() - pause
                    process.send_signal(signal.SIGCONT)
    if process.returncode:
        raise Missing(f"{command[0]} failed")
    return time.perf_counter() - start - paused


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
