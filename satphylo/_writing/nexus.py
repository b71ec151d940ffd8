"""Trees as a NEXUS file. A translate table keeps a name such as 12 from being read as a number."""

import re
from collections.abc import Sequence

from satphylo._reading.read import read_tree
from satphylo._writing.labels import inner_labels, with_inner_labels


def _word(name: str) -> str:
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9_.]*", name) and name.lower() not in (
        "end",
        "endblock",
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
    if not trees:
        return "#NEXUS\n"
    words = list(map(_word, numbers))
    lines = [
        *("#NEXUS", "begin taxa;", f"  dimensions ntax={len(words)};", "  taxlabels"),
        *(f"    {word}" for word in words),
        *("  ;", "end;", "begin trees;", "  translate"),
        ",\n".join(f"    {number} {word}" for number, word in enumerate(words, 1)),
        "  ;",
        *(f"  tree answer{i} = [&{'UR'[rooted]}] {tree}" for i, tree in enumerate(trees, 1)),
        "end;",
    ]
    return "\n".join(lines) + "\n"
