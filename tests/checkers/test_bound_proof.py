"""The replay of a proof, against trying every assignment and every set of taxa."""

from copy import deepcopy
from itertools import combinations, product
from random import Random

import pytest

from satphylo import _native
from satphylo._checkers.bound_proof import Claim, Proof, find_flaw
from satphylo._methods.prover import prove
from satphylo._system.deadline import never

from samples import SCALE


def random_clauses(random, n_variables, number):
    literals = [sign * v for v in range(1, n_variables + 1) for sign in (1, -1)]
    return [random.choices(literals, k=random.choice([1, 2, 2, 3, 3, 3, 4])) for _ in range(number)]


def propagates_to_conflict(clauses, true):
    while not any(-literal in true for literal in true):
        left = [{x for x in c if -x not in true} for c in clauses if true.isdisjoint(c)]
        if set() in left:
            return True
        if not (units := [literal for clause in left if len(clause) == 1 for literal in clause]):
            return False
        true = true | set(units)
    return True


def entails(clauses, lemma, n_variables):
    models = map(set, product(*((v, -v) for v in range(1, n_variables + 1))))
    return all(m & set(lemma) for m in models if all(m & set(clause) for clause in clauses))


def test_unit_propagation_and_trimming_by_the_definition():
    random, verdicts, n_trimmed = Random(0), set(), 0
    for _ in range(400 * SCALE):
        premises = random_clauses(random, 7, random.randint(0, 14))
        lemmas = []
        for lemma in [*random_clauses(random, 7, 12), []]:
            follows = propagates_to_conflict(premises + lemmas, {-literal for literal in lemma})
            gap = _native.first_gap(7, premises, [*lemmas, lemma], never)
            assert gap == (-1 if follows else len(lemmas)), (premises, lemmas, lemma)
            verdicts.add(follows)
            lemmas += [lemma] if follows else []
        assert all(entails(premises, lemma, 7) for lemma in lemmas[-2:])
        clauses, goals = premises + lemmas[:-2], lemmas[-2:]
        needed = _native.needed_clauses(7, clauses, len(premises), goals, never)
        kept = [clauses[i] for i in needed if i < len(premises)]
        steps = [clauses[i] for i in needed if i >= len(premises)]
        assert _native.first_gap(7, kept, steps + goals, never) == -1
        n_trimmed += len(clauses) - len(needed)
    assert verdicts == {True, False}
    assert n_trimmed > 1000


def true_bound(claim):
    taxa = range(len(claim.weights))
    sets = (set(some) for size in range(len(taxa) + 1) for some in combinations(taxa, size))
    return max(
        (
            sum(claim.weights[taxon] for taxon in kept)
            for kept in sets
            if kept >= claim.keep
            and kept.isdisjoint(claim.exclude)
            and all(any(map(kept.isdisjoint, groups)) for groups in claim.conflicts)
        ),
        default=-1,
    )


def random_claim(random):
    n, most = random.randint(5, 8), random.choice([1, 1, 4, 10**30])
    conflicts = []
    for _ in range(random.randint(1, 25)):
        taxa, parts = random.sample(range(n), random.randint(3, 5)), random.randint(2, 3)
        conflicts.append([taxa[i::parts] for i in range(parts)])
    weights = [random.randint(0 if most > 1 else 1, most) for _ in range(n)]
    keep, exclude = (
        set(random.sample(half, random.choice([0, 0, 1, 2]))) for half in ([0, 1], [2, 3])
    )
    claim = Claim(weights, keep, exclude, conflicts, 0)
    return claim._replace(bound=true_bound(claim))


def altered(random, claim, proof):
    claim, proof = deepcopy(claim), deepcopy(proof)
    for _ in range(random.randint(1, 3)):
        rows = random.choice([*proof, claim.conflicts])
        at, number = random.randrange(len(rows) + 1), random.randint(-12, 16)
        if rows is claim.conflicts or random.random() < 0.3:
            del rows[at : at + 1]
        elif at == len(rows) or random.random() < 0.3:
            rows.insert(at, random.choice([[], [number], *deepcopy(rows)]))
        else:
            rows[at][random.randint(0, 2) : 2] = random.choice([[], [number], rows[at][:1]])
    return claim._replace(bound=claim.bound - random.choice([0, 1])), proof


def test_a_proof_passes_only_if_its_claim_is_true():
    random, flaws, n_lemmas = Random(0), set(), 0
    for _ in range(250 * SCALE):
        claim = random_claim(random)
        needed, proof = prove(None, claim)
        claim = claim._replace(conflicts=[claim.conflicts[index] for index in needed])
        assert find_flaw(claim, proof, never) is None
        assert find_flaw(claim._replace(bound=claim.bound + 1), proof, never) is None
        n_lemmas += len(proof.lemmas)
        for _ in range(20):
            other, changed = altered(random, claim, proof)
            flaws.add(flaw := find_flaw(other, changed, never))
            assert flaw or true_bound(other) <= max(other.bound, -1), (other, changed)
    assert n_lemmas > 50
    assert len({flaw and flaw[-24:] for flaw in flaws}) == 4


def test_a_core_pays_only_once():
    claim = Claim([1, 1, 1, 1], set(), set(), [[[0], [1], [2]]], 2)
    assert "better answer" in find_flaw(claim, Proof([], [[1, 2, 3]] * 5, []), never)


def test_a_false_bound_gets_no_proof():
    with pytest.raises(_native.Declined, match="do not imply"):
        prove(None, Claim([1, 1, 1, 1], set(), set(), [[[0], [1], [2]]], 2))
