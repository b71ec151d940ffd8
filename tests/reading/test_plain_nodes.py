"""Plain nodes are read at a glance and plain trees ahead of time. Nothing else may change."""

import pickle
from itertools import chain
from random import Random

import pytest

from satphylo._options.options import settle
from satphylo._reading.collect import Collector

from samples import SCALE

NAMES = ["a", "b1", "Homo_sapiens", "seven77", "eight888", "a b", "'q r'", "7", "05", "1e5", "é"]
WORDS = ["a", "b1", "Homo_sapiens", "seven77", "eight888", *"cdefghij"]
PLAIN_NAMES = [*WORDS[:5], "7", "05", "1e5"]
ODD_NAMES = ["", "x#H1", "y{2}", "z[c]", " w", "1/2", "-", "a"]
LENGTHS = ["", "", ":1", ":0", ":0.25", ":1e-3", ":2.E+1"]
ODD_LENGTHS = [":", ":-1", ":.5", ":1e", ":1:2", ":nan", ": 3", ":0,5", ":1#1", "[x]", ":1.2.3"]
LABELS = ["", "", "95", "0.9", "80/90"]
ODD_LABELS = ["e", "clade", "0,5", "/", "1e2", "'7'", " ", "\n"]


def random_trees(random, n_trees, oddness, taxa=NAMES):
    def one_of(usual, odd):
        return random.choice(odd if random.random() < oddness else usual)

    def tree():
        names = random.sample(taxa, random.randint(2, len(taxa)))
        parts = [one_of([name], ODD_NAMES) + one_of(LENGTHS, ODD_LENGTHS) for name in names]
        while len(parts) > 1:
            random.shuffle(parts)
            size = one_of([2, 2, 3], [1])
            edge = one_of(LABELS, ODD_LABELS) + one_of(LENGTHS, ODD_LENGTHS)
            parts[:size] = [f"({','.join(parts[:size])}){edge}"]
        return parts[0] + ";\n"

    return [tree() for _ in range(n_trees)]


def random_text(random):
    trees = random_trees(random, 3, random.choice([0, 0, 0.03, 0.2]))
    if random.random() < 0.3:
        head = "#NEXUS\nbegin trees; translate 7 seven, 05 five;\n"
        return head + "".join(f"tree t = {text}" for text in trees) + "end;"
    return "".join(trees)


def all_that_is_read(chunks, options, threads=1):
    collection = Collector(settle(options), [], as_written=bool(options)).collection
    # The first 64 KB are always taken together, to tell the format.
    chunks = chain([b" " * 2**16], chunks)
    report = collection.read(lambda: next(chunks, b""), threads)
    names = collection.names
    trees = collection.pruned(range(len(names)), names, False)
    place = report.tree, report.line, report.column
    facts = repr(collection.facts())
    nodes = report.error or pickle.dumps(collection.take_forest(True, True))
    return report.error, place, report.notes, names, trees, facts, nodes


@pytest.mark.parametrize("options", [{}, {"collapse_support": 85, "collapse_length": 0.5}])
def test_a_glance_reads_what_the_careful_reader_does(options):
    """In chunks of one byte there is no glance, unless plain trees are being looked for."""
    random, errors = Random(0), []
    for _ in range(1200 * SCALE):
        text = random_text(random).encode()
        slowly = all_that_is_read((text[i : i + 1] for i in range(len(text))), options)
        assert all_that_is_read([text], options) == slowly, text
        errors.append(bool(slowly[0]))
    assert 0.2 < sum(errors) / len(errors) < 0.8


def with_and_without_plain_trees(trees):
    """A space within a tree keeps it from being plain. Before the tree, it keeps the columns."""
    return ("".join(start + tree[1:] for tree in trees).encode() for start in (" (", "( "))


def test_reading_ahead_gives_what_reading_in_turn_does():
    random, errors = Random(1), []
    for _ in range(2500 * SCALE):
        trees = random_trees(random, 5, random.choice([0, 0.01, 0.05]), PLAIN_NAMES)
        plain, spaced = with_and_without_plain_trees(trees)
        slowly = all_that_is_read([spaced], {})
        assert all_that_is_read([plain], {}) == slowly, plain
        errors.append(bool(slowly[0]))
    assert 0.2 < sum(errors) / len(errors) < 0.8


@pytest.mark.parametrize(
    ("odd", "is_error"),
    [
        ("(a,new,b1);", False),
        ("(a,b1)[;(7,05);];", False),
        ("(a,'x;(a,b1);');", False),
        ("(a,(b1),7);", False),
        ("(a,b1,a);", True),
        ("(a:0,5,b1:0,25,7:0,5);", True),
        ("(a,b1,(7,05);", True),
        ("(a,b1));", True),
    ],
)
def test_an_odd_tree_in_a_long_text_on_threads(odd, is_error):
    random = Random(odd)
    trees = random_trees(random, 200, 0, WORDS) * 60
    trees.insert(random.randrange(len(trees) // 2, len(trees)), odd + "\n")
    plain, spaced = with_and_without_plain_trees(trees)
    slowly = all_that_is_read([spaced], {})
    assert bool(slowly[0]) == is_error
    chunks = [plain[at : at + 77_777] for at in range(0, len(plain), 77_777)]
    assert all_that_is_read(chunks, {}, 4) == all_that_is_read([plain], {}, 2) == slowly
