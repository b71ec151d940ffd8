"""Runs the other programs and the baselines."""

import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from graphlib import TopologicalSorter
from pathlib import Path
from typing import NamedTuple

from measure import HERE, Timed, scratch, time_in_turns, timed

PATIENCE = 120  # seconds, for RogueNaRok
_PHANGORN = """
suppressMessages(library(phangorn))
given <- commandArgs(TRUE); trees <- read.tree(given[1]); rooted <- given[2] == "True"
for (i in seq_len(as.integer(given[3]))) {
  time <- system.time(kept <- mast(trees[[i]], trees[[i + 1]], tree = FALSE, rooted = rooted))
  cat(time[["elapsed"]], length(kept), "\\n")
}
"""
# One call is too short for R's clock, so each is repeated for half a second.
_TREEDIST = """
suppressMessages(library(TreeDist))
given <- commandArgs(TRUE); trees <- ape::read.tree(given[1]); rooted <- given[2] == "True"
size <- MASTSize(trees[[1]], trees[[2]], rooted = rooted); n <- 0; start <- proc.time()[[3]]
while (proc.time()[[3]] - start < 0.5) {
  MASTSize(trees[[1]], trees[[2]], rooted = rooted); n <- n + 1
}
cat((proc.time()[[3]] - start) / n, size)
"""
_ROGUE = """
suppressMessages(library(Rogue))
given <- commandArgs(TRUE); trees <- ape::read.tree(given[1])
time <- system.time(steps <- suppressMessages(QuickRogue(trees)))
cat(time[["elapsed"]], tail(steps$IC, 1), unlist(strsplit(steps$taxon[-1], ",")))
"""
_DENDROPY = """
import sys, dendropy
sys.setrecursionlimit(10**6)
dendropy.TreeList.get(path=sys.argv[1], schema="newick", preserve_underscores=True)
"""


def dendropy_reading(path: Path) -> float:
    return timed(sys.executable, "-c", _DENDROPY, path).seconds


def phangorn(path: Path, rooted: bool, n_pairs: int = 1) -> list[tuple[float, int]]:
    """Return the time of the call and the size, for each of the first trees against the next."""
    script = scratch("mast.R")
    script.write_text(_PHANGORN)
    lines = timed("Rscript", script, path, rooted, n_pairs).output.splitlines()
    return [(float(seconds), int(size)) for seconds, size in map(str.split, lines)]


def treedist(path: Path, rooted: bool) -> tuple[float, int]:
    """Return the call's time and the size. SATPHYLO_TREEDIST may name an Rscript that has it."""
    script = scratch("treedist.R")
    script.write_text(_TREEDIST)
    program = os.environ.get("SATPHYLO_TREEDIST", "Rscript")
    seconds, size = timed(program, script, path, rooted).output.split()
    return float(seconds), int(size)


def rnr_mast(path: Path, between: Callable[[], object]) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        seconds = time_in_turns(["rnr-mast", "-i", path, "-n", "run", "-w", folder], between)
        (answer,) = Path(folder).glob("*aximumAgreementSubtree*")
        return seconds, answer.read_text().split(";")[0].count(",") + 1


def python_rc2(path: Path, rooted: bool) -> Timed:
    return timed(sys.executable, HERE / "python_rc2.py", path, "rooted" if rooted else "unrooted")


def _directed_edges(newick: str, taxa: dict[str, int]) -> str:
    """Return an unrooted binary tree in the form that full_table.cpp reads."""
    neighbours: list[list[int]] = []
    path: list[int] = []
    leaves = {}
    for mark, name in re.findall(r"(\(|\)[^(),]*)|([^(),:;]+)(?::[^(),]*)?", newick):
        if mark.startswith(")"):
            path.pop()
            continue
        node = len(neighbours)
        neighbours.append(path[-1:])
        if path:
            neighbours[path[-1]].append(node)
        if name:
            leaves[node] = taxa.setdefault(name, len(taxa))
        else:
            path.append(node)
    if len(neighbours[0]) == 2:
        a, b = neighbours[0]
        neighbours[0], neighbours[a][0], neighbours[b][0] = [], b, a
    children = {
        (u, v): [(v, w) for w in neighbours[v] if w != u]
        for u, around in enumerate(neighbours)
        for v in around
    }
    number = {edge: i for i, edge in enumerate(TopologicalSorter(children).static_order())}
    lines = [str(len(number))]
    for u, v in number:
        left, right = [number[child] for child in children[u, v]] or (-1, leaves[v])
        lines.append(f"{left} {right} {number[v, u]}")
    return "\n".join(lines) + "\n"


def full_table(path: Path) -> Timed:
    """Time the table alone: the trees are read beforehand, which favours this baseline."""
    program, edges, taxa = scratch("full_table"), scratch("edges.txt"), dict[str, int]()
    subprocess.run(["c++", "-O3", "-std=c++20", HERE / "full_table.cpp", "-o", program], check=True)
    edges.write_text("".join(_directed_edges(tree, taxa) for tree in path.read_text().split()))
    return timed("sh", "-c", 'exec "$0" < "$1"', program, edges, repeats=3)


class Pruning(NamedTuple):
    seconds: float
    dropped: list[str]
    score: float  # by the program's own count


def roguenarok(path: Path, percent: int, *options: object) -> Pruning:
    """Return the taxa that it drops to improve the consensus at this threshold, and their RBIC."""
    with tempfile.TemporaryDirectory() as folder:
        given = "-i", path, "-n", "run", "-c", percent, "-w", folder, *options
        run = timed("timeout", PATIENCE, "roguenarok-single", *given)
        (table,) = Path(folder).glob("*droppedRogues*")
        steps = [line.split("\t") for line in table.read_text().splitlines()[1:]]
        dropped = [name for step in steps[1:] for name in step[2].split(",")]
        return Pruning(run.seconds, dropped, float(steps[-1][4]))


def rogue(path: Path) -> Pruning:
    """Time one call of QuickRogue. SATPHYLO_ROGUE may name an Rscript that has its package."""
    script = scratch("rogue.R")
    script.write_text(_ROGUE)
    program = os.environ.get("SATPHYLO_ROGUE", "Rscript")
    seconds, score, *dropped = timed(program, script, path).output.split()
    return Pruning(float(seconds), dropped, float(score))


def consensus_size(path: Path, dropped: list[str], percent: float) -> int:
    """Return the inner branches of the consensus, once some taxa are dropped."""
    bits: dict[str, int] = {}
    counts: Counter[int] = Counter()
    trees = [text for text in path.read_text().split(";") if text.strip()]
    for text in trees:
        below, sides = [0], set()
        for token in re.findall(r"[()]|(?<=[(,])[^(),:]+", text):
            if token == "(":
                below.append(0)
            elif token == ")":
                sides.add(side := below.pop())
                below[-1] |= side
            elif token not in dropped:
                below[-1] |= bits.setdefault(token, 1 << len(bits))
        splits = {side ^ below[0] if side & 1 else side for side in sides}
        counts.update(side for side in splits if 1 < side.bit_count() < len(bits) - 1)
    return sum(100 * held >= percent * len(trees) for held in counts.values())
