"""Each kernel that uses AVX2 has a plain path, which must give the same answers."""

import os
import subprocess
import sys

from samples import cases

CODE = """
import sys
from satphylo import _native, solve
from satphylo._options.options import settle
from satphylo._reading.read import read_instance
from satphylo._system.deadline import never

*sizes, small, overlapping = sys.stdin.read().split("|")
print(_native.uses_avx2())
for text in sizes:
    forest = read_instance([text], settle({"rooted": True})).forest
    weights, taxa = [1] * forest.n_taxa, range(forest.n_taxa)
    _native.mast_of_many(forest, weights, 0, 1, print, print, never)
    bound, tree = _native.ParetoMast(forest, weights, never).solve(-1, taxa, 0, 2**60, 1e9, never)
    print(bound, tree.taxa())
for rooted in (True, False):
    options = {"rooted": rooted, "threads": 1}
    print(solve(small, quorum=60, **options).tree)
    for method in ("kept-sets", "clades"):
        print(solve(overlapping, method=method, **options).tree)
        print(solve(small, method=method, problem="mct", **options).tree)
panels = _native.PairBound(
    forest := read_instance([overlapping], settle({})).forest, [1] * forest.n_taxa, never
)
print(panels.add_triples(1e9, never), panels.certify(1, never), panels.bound())
"""


def test_the_plain_path_gives_the_same_answers():
    sets = [
        cases(4, True, "mast", False, most_taxa=n, n_trees=5, fans=0)[3]
        for n in (30, 100, 170, 240, 300)
    ]
    sets.append(cases(4, True, "mast", False, most_taxa=16, n_trees=40, fans=0.2)[3])
    sets.append(cases(4, True, "mast", True, most_taxa=24, n_trees=4, fans=0)[3])
    plain, usual = (
        subprocess.check_output(
            [sys.executable, "-P", "-W", "ignore", "-c", CODE],
            input="|".join(case.newick for case in sets),
            env=os.environ | {"SATPHYLO_PORTABLE": switch},
            text=True,
        ).splitlines()
        for switch in "10"
    )
    assert plain[0] == "False"
    assert plain[1:] == usual[1:]
    assert plain[-1].startswith("True")
