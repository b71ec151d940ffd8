"""The baseline for MaxSAT: grouped conflicts found in plain Python, added lazily to PySAT's RC2.

It takes binary trees, one on each line: rooted ones with any overlap, or unrooted ones on the same
taxa. It prints the size of the optimum. Sets of taxa are integers, with a bit for each taxon.

    python benchmarks/python_rc2.py FILE rooted|unrooted
"""

import re
import sys
from collections.abc import Iterator
from itertools import combinations, islice, pairwise
from pathlib import Path

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

CONFLICTS_IN_ROUND = 3000
CONFLICTS_IN_PAIR = 100

Tree = tuple[int, list[int]]  # its taxa and its clusters


def read(text: str, numbers: dict[str, int]) -> Tree:
    stack, clusters = [0], []
    for mark, name in re.findall(r"([(),])([^(),:;]*)", text):
        if mark == "(":
            stack.append(0)
        if mark == ")":
            clusters.append(stack.pop())
            stack[-1] |= clusters[-1]
        elif name:
            stack[-1] |= 1 << numbers.setdefault(name, len(numbers))
    return stack[0], clusters


def members(taxa: int) -> Iterator[int]:
    while taxa:
        yield (taxa & -taxa).bit_length() - 1
        taxa &= taxa - 1


def crossings(one: Tree, other: Tree, kept: int, rooted: bool) -> Iterator[list[int]]:
    shared = one[0] & other[0]
    seen = shared & kept
    root = 0 if rooted else seen & -seen

    def by_kept(clusters: list[int]) -> dict[int, int]:
        sides = (shared & ~c if c & root else shared & c for c in clusters)
        return {side & seen: side for side in sides}

    first, second = by_kept(one[1]), by_kept(other[1])
    only_second = [b for b in second if b not in first]
    for a in (a for a in first if a not in second):
        for b in only_second:
            if a & b and a & ~b and b & ~a:
                x, y = first[a], second[b]
                yield [x & y, x & ~y, y & ~x] + [shared & ~(x | y)] * (not rooted)
                break


def stuck(trees: list[Tree], kept: int) -> int:
    """Return a set of taxa that BUILD (Aho et al. 1981) cannot split, or 0 if there is none."""
    todo = [(kept, trees)]
    while todo:
        taxa, present = todo.pop()
        present = [
            (own & taxa, list({c & taxa for c in clusters} - {0, own & taxa}))
            for own, clusters in present
            if (own & taxa).bit_count() > 2
        ]
        parts: list[int] = []
        for cluster in (cluster for _, clusters in present for cluster in clusters):
            joined = [part for part in parts if part & cluster]
            parts = [part for part in parts if not part & cluster] + [cluster | sum(joined)]
        if parts == [taxa]:
            return taxa
        todo += [(part, present) for part in parts if part.bit_count() > 2]
    return 0


def stuck_conflicts(trees: list[Tree], kept: int) -> Iterator[list[int]]:
    """Yield minimal conflicts among several trees, each taxon widened to its pendant branch."""
    while taxa := stuck(trees, kept):
        for taxon in members(taxa):
            if taxa >> taxon & 1:
                taxa = stuck(trees, taxa ^ 1 << taxon) or taxa
        groups = []
        for bit in (1 << taxon for taxon in members(taxa)):
            group = -1
            for own, clusters in trees:
                if own & bit and (own & taxa).bit_count() > 2:
                    group &= max((c for c in clusters if c & taxa == bit), default=bit)
            groups.append(group if group > 0 else bit)
        yield groups
        kept &= ~min(groups, key=int.bit_count)


def optimum(trees: list[Tree], n_taxa: int, rooted: bool) -> int:
    formula = WCNF()
    for taxon in range(n_taxa):
        formula.append([taxon + 1], weight=1)
    variables = {1 << taxon: taxon + 1 for taxon in range(n_taxa)}
    same_taxa = len({own for own, _ in trees}) == 1
    with RC2(formula, solver="g4", exhaust=True, minz=True) as solver:
        while True:
            kept = sum(1 << x - 1 for x in solver.compute() if 0 < x <= n_taxa)
            pairs = pairwise(trees) if same_taxa else combinations(trees, 2)
            found = (
                conflict
                for pair in pairs
                for conflict in islice(crossings(*pair, kept, rooted), CONFLICTS_IN_PAIR)
            )
            conflicts = list(islice(found, CONFLICTS_IN_ROUND))
            if not conflicts and not same_taxa:
                conflicts = list(stuck_conflicts(trees, kept))
            if not conflicts:
                return kept.bit_count()
            for groups in conflicts:
                for group in set(groups).difference(variables):
                    variables[group] = len(variables) + 1
                    for taxon in members(group):
                        solver.add_clause([-taxon - 1, variables[group]])
                solver.add_clause([-variables[group] for group in groups])


if __name__ == "__main__":
    names: dict[str, int] = {}
    forest = [read(line, names) for line in Path(sys.argv[1]).read_text().split()]
    print(optimum(forest, len(names), sys.argv[2] == "rooted"))
