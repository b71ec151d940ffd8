"""Rooting, burn-in, thresholds, limits, and the warnings about them."""

import gzip
import sys
from random import Random

import pytest

from satphylo import InputError, check, solve
from satphylo._reading import collect

from definitions import parse, same_tree, write
from samples import INSTANCES, measures_memory, moved, names, random_tree, satphylo


@pytest.mark.parametrize(
    ("trees", "options", "rooted", "reason"),
    [
        ("((a,b),c);((a,b),c);", {}, True, "every root has two children"),
        ("((a,b),c);(a,b,c);", {}, False, "more than two children"),
        ("[&R](a,b,c);", {}, True, "mark"),
        ("[&U]((a,b),c);", {}, False, "mark"),
        ("[&U]((a,b),c);[&R]((a,b),c);", {}, False, "some are marked unrooted"),
        ("[&U](a,b,c);", {"rooted": True}, True, "as asked"),
        ("[&R]((a,b),c);", {"unrooted": True}, False, "as asked"),
        ("(a,b,c);", {"outgroup": "b"}, True, "outgroup b"),
        ("((a,b)10,c);", {"collapse_support": 50}, True, "every root has two children"),
    ],
)
def test_what_decides_the_rooting(trees, options, rooted, reason):
    result = solve(trees, **options)
    assert result.rooted == rooted
    assert reason in result.summary()


@pytest.mark.parametrize(
    ("tree", "options", "expected"),
    [
        ("(((a,b)69,c)70,d);", {"collapse_support": 70}, "((a,b,c),d)"),
        ("(((a,b):0.1,c):0.11,d);", {"collapse_length": 0.1}, "((a,b,c),d)"),
        ("(((a,b)99/10,c)10/99,d);", {"collapse_support": 50}, "((a,b,c),d)"),
        ("(((a,b)99/10,c)10/99,d);", {"collapse_support": 50, "support_field": 1}, "((a,b),c,d)"),
        ("(((a,b)[&posterior=0.2],c)[&posterior=1],d);", {"collapse_support": 0.5}, "((a,b,c),d)"),
        (
            "(((a,b)'[pp1=1;q1=.4]',c),d);",
            {"collapse_support": 0.5, "support_field": "q1"},
            "((a,b,c),d)",
        ),
        ("(((a,b):1[20],c):1[90],d);", {"collapse_support": 50}, "((a,b,c),d)"),
        ("((a,b)10,(c,d));", {"collapse_support": 50, "rooted": False}, "(a,b,c,d)"),
        ("((a,b):1,(c,d):1);", {"collapse_length": 1, "rooted": False}, "((a,b),c,d)"),
        ("((a,b),(c,d),e);", {"outgroup": "c"}, "(c,(d,(e,(a,b))))"),
        ("((a,b),(c,x));((a,b),(c,y));", {"common_taxa": True}, "((a,b),c)"),
    ],
)
def test_how_a_tree_is_read(tree, options, expected):
    verdict = check(tree, **options)
    assert same_tree(parse(verdict.tree), parse(expected), verdict.rooted)


@pytest.mark.parametrize(("burnin", "left"), [(0, 14), (2, 10), ("25%", 11), ("50%", 7), ("3", 8)])
def test_burnin_is_for_each_file(burnin, left):
    assert solve("(a,b,c);" * 10, "(a,b,c);" * 4, burnin=burnin).n_trees == left


@pytest.mark.parametrize(
    ("trees", "options", "warning"),
    [
        ("((Mus,mus),c);", {}, "'Mus' and 'mus'"),
        ("((a,b)0.9,c);", {"collapse_support": 70}, "did you mean 0.7?"),
        ("((a,b)90,c);", {"collapse_support": 0.7}, "did you mean 70?"),
        ("((a,b),c);", {"collapse_support": 70}, "have no supports"),
        ("((a,b),c);", {"collapse_length": 0}, "have no branch lengths"),
        ("((a,b)1/2,c);", {"collapse_support": 2}, "support_field chooses"),
        (
            "[&R](a,b,(c,d));",
            {},
            "more than two children; FigTree marks unrooted trees so, and unrooted=True",
        ),
        ("((a,b),c);(a,b,c);", {}, "a mix of rooted and unrooted"),
        ("((a,b),c);((a,a),c);((b,b),c);", {"skip_repeated": True}, "skipped 2 trees"),
        ("((a,b),c);((a,x),y);", {}, "2 groups that share fewer than 2 taxa"),
        (INSTANCES / "primates-mrbayes.t", {}, "MCMC starting tree"),
    ],
)
def test_likely_mistakes_get_one_warning(trees, options, warning):
    (given,) = solve(trees, **options).warnings
    assert warning in given


def test_a_starting_tree_is_known_by_its_shape_too():
    random, taxa = Random(0), names(30)
    base = random_tree(random, taxa)
    chain = [random_tree(random, taxa), *(moved(random, base, "t0") for _ in range(12))]
    text = "".join(write(tree) + ";" for tree in chain)
    assert "MCMC" in solve(text).warnings[0]
    assert solve(text, burnin=1).warnings == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"burnin": 2}, "leaves none of its 2 trees"),
        ({"burnin": "110%"}, "burnin must be"),
        ({"outgroup": "Gorila"}, "nearest: Gorilla"),
        ({"outgroup": "x"}, "tree 1: the outgroup 'x' is not in it"),
        ({"outgroup": "a", "rooted": False}, "cannot go with unrooted=True"),
        ({"problem": "smast"}, "one of mast, mct"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"threads": 0}, "threads must be"),
        ({"memory_limit": "lots"}, "a size such as"),
        ({"input_encoding": "rot13"}, "input_encoding must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        solve("((a,b),Gorilla);((a,b),x);", **options)


@pytest.mark.parametrize(
    ("limits", "message"),
    [([3], "3 taxa"), ([9, 2], "2 trees"), ([9, 9, 10], "10 nodes"), ([9, 9, 99, 20], "20 bytes")],
)
def test_limits(limits, message, monkeypatch):
    monkeypatch.setattr(collect, "_LIMITS", limits)
    with pytest.raises(InputError, match=f"more than {message}.*the limit"):
        solve("((a,b),(c,d));" * 3)


def cap(megabytes):
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a limit on the address space")
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)


@pytest.mark.parametrize("filler", [b"(", b"a", b" ", b"(a,b,c);"])
@measures_memory
def test_a_compression_bomb_is_refused_under_two_gigabytes(filler, tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(filler * ((1 << 24) // len(filler))) * 200)
    done = satphylo("solve", tmp_path / "bomb.gz", preexec_fn=cap(2048))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "the limit" in done.stderr


@measures_memory
def test_annotations_are_streamed_and_not_held(tmp_path):
    line = f"tree t = ((a,b)[&x={'1' * 100_000}],c);\n".encode()
    head = gzip.compress(b"#NEXUS\nbegin trees;\n")
    (tmp_path / "big.gz").write_bytes(head + gzip.compress(line * 100) * 30)
    done = satphylo("check", tmp_path / "big.gz", preexec_fn=cap(200))
    assert "3,000 trees on 3 taxa" in done.stderr
