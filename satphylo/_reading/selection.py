"""Chooses the trees that are used: past each run's burn-in, and among those of --trees."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import accumulate

from satphylo._messages.errors import InputError
from satphylo._messages.wording import count
from satphylo._options.checks import as_ranges, burnin_for, tree_ranges
from satphylo._options.options import Settings
from satphylo._reading.facts import Facts, TreeFile

_LONGEST_ADVICE = 60  # letters in a list for --trees


def _past_burnin(file: TreeFile, burnin: int | str, by_runs: bool) -> list[bool]:
    """Return, for each tree of the file, whether it comes after the burn-in of its run."""
    runs = file.runs if by_runs and file.runs else [0] * file.n_trees
    sizes = Counter(runs)
    to_burn = {run: burnin_for(burnin, size) for run, size in sizes.items()}
    for run, size in sizes.items():
        if to_burn[run] >= size:
            place = f"{file.name}: run {run + 1}" if len(sizes) > 1 else file.name
            raise InputError(
                f"{place}: a burn-in of {to_burn[run]} leaves none of its {count(size, 'tree')}"
            )
    stays = []
    for run in runs:
        to_burn[run] -= 1
        stays.append(to_burn[run] < 0)
    return stays


def _among(numbers: str, n_trees: int) -> Callable[[int], bool]:
    opened = [0] * (n_trees + 2)  # how many more ranges start at each number than end before it
    for first, last in tree_ranges(numbers):
        if (highest := last or first) > n_trees:
            raise InputError(
                f"--trees names tree {highest}, but the input has only {count(n_trees, 'tree')}"
            )
        opened[first] += 1
        opened[(last or n_trees) + 1] -= 1
    depth = list(accumulate(opened))
    return lambda number: depth[number] > 0


def choose_trees(
    facts: list[Facts], files: Sequence[TreeFile], settings: Settings, by_runs: bool
) -> list[int]:
    """Return the indices of the trees that stay. The references all do."""
    burnin, numbers = settings["burnin"], settings["tree_numbers"]
    inputs = [file for file in files if not file.is_reference]
    stays = [stay for file in inputs for stay in _past_burnin(file, burnin, by_runs)]
    if numbers is not None:
        is_chosen = _among(str(numbers), len(stays))
        stays = [stay and is_chosen(number) for number, stay in enumerate(stays, 1)]
        if not any(stays):
            raise InputError("--trees names only trees that --burnin discards")
    return [
        i for i, tree in enumerate(facts) if tree.is_reference or stays[tree.overall_number - 1]
    ]


def option_without(facts: list[Facts], unwanted: Collection[int]) -> str:
    """Return the --trees that leaves out the trees with these indices, in full if it is short."""
    numbers = {tree.overall_number for tree in facts if not tree.is_reference}
    ranges = as_ranges(numbers - {facts[index].overall_number for index in unwanted})
    return f"--trees {ranges}" if 0 < len(ranges) <= _LONGEST_ADVICE else "--trees"
