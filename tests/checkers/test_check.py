from random import Random

from satphylo import check, verify

from definitions import Case, clusters, leaves, parse, restrict, splits, write
from samples import both_overlaps, cases, collapsed, four_problems, moved, names, random_tree


@four_problems
@both_overlaps
def test_a_tree_or_a_minimal_conflict(rooted, problem, overlapping):
    verdicts = set()
    for case in cases(300, rooted, problem, overlapping):
        verdict = check(case.newick, **case.options)
        verdicts.add(verdict.ok)
        assert verdict.ok == case.has_tree(case.taxa), case
        if verdict.ok:
            assert leaves(parse(verdict.tree)) == case.taxa
            assert case.fits(parse(verdict.tree))
            continue
        taxa, sides = set(verdict.conflict.taxa), verdict.conflict.sides
        shown = case.of(*(case.trees[side.trees[0] - 1] for side in sides))
        assert not shown.has_tree(taxa)
        assert all(shown.has_tree(taxa - {taxon}) for taxon in taxa)
        for side in sides:
            for number in side.trees:
                own = restrict(case.trees[number - 1], taxa)
                assert splits(own, rooted) == splits(parse(side.shape), rooted)
        if not overlapping:
            assert (len(taxa), len(sides)) == (4 - rooted, 2)
    assert verdicts == {True, False}


@four_problems
@both_overlaps
def test_the_tree_has_no_edge_that_can_go(rooted, problem, overlapping):
    n_edges = 0
    for case in cases(300, rooted, problem, overlapping):
        if verdict := check(case.newick, **case.options):
            tree = parse(verdict.tree)
            for cluster in clusters(tree):
                if 1 < len(cluster) < len(case.taxa):
                    n_edges += 1
                    assert not case.shown_by(clusters(tree) - {cluster}, case.taxa), case
    assert n_edges > 100


@four_problems
@both_overlaps
def test_verify_is_the_definition(rooted, problem, overlapping):
    random, verdicts = Random(0), set()
    for case in cases(300, rooted, problem, overlapping):
        taxa = sorted(case.taxa)
        near = collapsed(random, moved(random, case.trees[0], random.choice(taxa)), 0.1)
        answer = restrict(near, set(random.sample(taxa, min(len(taxa), 5)))) or taxa[0]
        verdict = verify(write(answer) + ";", case.newick, **case.options)
        verdicts.add(verdict.ok)
        assert verdict.ok == case.fits(answer), (case, answer)
        if not verdict.ok:
            assert not case.fits(restrict(answer, verdict.conflict.taxa))
    assert verdicts == {True, False}


@four_problems
def test_parts_of_one_large_tree_are_put_together(rooted, problem):
    """Unrooted, no taxon is in every part, so rootings must be found for them."""
    for seed in range(40):
        random, taxa = Random(seed), names(25)
        whole = random_tree(random, taxa, 0.2)
        parts = [restrict(whole, set(random.sample(taxa, 6))) for _ in range(12)]
        case = Case(tuple(parts), rooted, problem)
        assert case.fits(parse(check(case.newick, **case.options).tree))


@four_problems
def test_verify_is_the_definition_where_the_taxa_fill_a_word(rooted, problem):
    random, verdicts = Random(3), set()
    for size in [*range(62, 68)] * 12:
        base = random_tree(random, names(72), random.choice([0, 0.2]))
        answer = restrict(base, set(random.sample(names(72), size)))
        other = collapsed(random, moved(random, base, random.choice(names(72))), 0.01)
        for tree in (other, collapsed(random, base, 0.01), random_tree(random, ["x", base, "y"])):
            case = Case((tree,), rooted, problem)
            verdict = verify(write(answer) + ";", case.newick, **case.options)
            assert verdict.ok == case.fits(answer), case
            verdicts.add((size, verdict.ok))
    assert len(verdicts) == 12


def test_an_answer_with_a_strange_taxon_is_refused():
    verdict = verify("((a,b),x);", "((a,b),c);")
    assert not verdict
    assert verdict.message.endswith("no input tree has: x")
