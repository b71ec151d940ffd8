"""Instances from the hardness proofs, whose optima are those of the problems that they encode."""

from collections.abc import Iterator, Sequence

from satphylo._native import quoted


def rake(subtrees: Sequence[str]) -> str:
    """Return the tree in which each subtree branches off above all the later ones."""
    return "".join(f"({part}," for part in subtrees[:-1]) + subtrees[-1] + ")" * (len(subtrees) - 1)


def hitting_set_gadget(sets: Sequence[Sequence[str]], rooted: bool) -> Iterator[str]:
    """Yield trees that lose as many taxa as a least hitting set has (Berry and Nicolas 2007).

    Each set needs two or more elements. Element e becomes the taxon x_e.
    """
    triples = []
    for i, elements in enumerate(sets, 1):
        x = [quoted(f"x_{element}") for element in elements] * 2
        y = [f"y{i}_{j}" for j in range(1, len(elements) + 1)] * 2
        for h in range(len(elements)):
            triples += [rake([y[h], y[h + 1], x[h + 1]]), rake([y[h], x[h + 1], x[h + 2]])]
    if rooted:
        yield from (f"[&R] {triple};" for triple in triples)
        return
    # An outgroup too large to be worth removing stands in for the root.
    n_taxa = len({element for elements in sets for element in elements}) + sum(map(len, sets))
    outgroup = rake([f"z{j}" for j in range(1, n_taxa + 1)])
    yield from (f"[&U] ({outgroup},{triple[1:]};" for triple in triples)


def subsequence_rakes(sequences: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield rooted rakes that agree on a longest common subsequence and one taxon more.

    The sequences must be orders of the same symbols. The last leaf keeps the order of the two
    before it, which a cherry would lose.
    """
    for sequence in sequences:
        yield f"[&R] {rake([quoted(f'x_{symbol}') for symbol in sequence] + ['end'])};"
