"""Trees as a NEXUS file. A translate table keeps a name such as 12 from being read as a number."""

import re
from collections.abc import Iterable, Sequence

from satphylo._reading.read import read_tree
from satphylo._writing.labels import inner_labels, with_inner_labels


def _word(name: str) -> str:
    plain = re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.#|]*", name) and not re.fullmatch(
        r"[0-9.]+([eE][0-9]+)?|(?i:end|endblock)", name
    )
    return name if plain else "'" + name.replace("'", "''") + "'"


def write_nexus(newicks: Sequence[str], rooted: bool) -> str:
    numbers: dict[str, int] = {}
    trees = []
    for newick in newicks:
        if newick != ";":
            tree, names, lengths = read_tree(newick.encode())
            tokens = [str(numbers.setdefault(name, len(numbers) + 1)) for name in names]
            trees.append(with_inner_labels(tree.newick(tokens, lengths), inner_labels(newick)))
    mark = f"[&{'UR'[rooted]}] "
    return nexus_file(numbers, [(f"answer{i}", mark + tree) for i, tree in enumerate(trees, 1)])


def nexus_file(taxa: Iterable[str], trees: Sequence[tuple[str, str]]) -> str:
    """Each tree has a name, and Newick text in which the taxa are numbers from 1."""
    if not trees:
        return "#NEXUS\n"
    words = list(map(_word, taxa))
    lines = [
        *("#NEXUS", "begin taxa;", f"  dimensions ntax={len(words)};", "  taxlabels"),
        *(f"    {word}" for word in words),
        *("  ;", "end;", "begin trees;", "  translate"),
        ",\n".join(f"    {number} {word}" for number, word in enumerate(words, 1)),
        "  ;",
        *(f"  tree {_word(name)} = {tree}" for name, tree in trees),
        "end;",
    ]
    return "\n".join(lines) + "\n"
