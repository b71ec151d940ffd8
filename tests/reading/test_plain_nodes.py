"""Plain nodes are read at a glance. In chunks of one byte none is, and nothing else may change."""

from itertools import chain
from random import Random

import pytest

from satphylo._options.options import settle
from satphylo._reading.collect import Collector

from samples import SCALE

NAMES = ["a", "b1", "Homo_sapiens", "seven77", "eight888", "a b", "'q r'", "7", "05", "1e5", "é"]
ODD_NAMES = ["", "x#H1", "y{2}", "z[c]", " w", "1/2", "-", "a"]
LENGTHS = ["", "", ":1", ":0", ":0.25", ":1e-3", ":2.E+1"]
ODD_LENGTHS = [":", ":-1", ":.5", ":1e", ":1:2", ":nan", ": 3", ":0,5", ":1#1", "[x]", ":1.2.3"]
LABELS = ["", "", "95", "0.9", "80/90"]
ODD_LABELS = ["e", "clade", "0,5", "/", "1e2", "'7'", " ", "\n"]


def random_text(random):
    oddness = random.choice([0, 0, 0.03, 0.2])

    def one_of(usual, odd):
        return random.choice(odd if random.random() < oddness else usual)

    def tree():
        names = random.sample(NAMES, random.randint(2, len(NAMES)))
        parts = [one_of([name], ODD_NAMES) + one_of(LENGTHS, ODD_LENGTHS) for name in names]
        while len(parts) > 1:
            random.shuffle(parts)
            size = one_of([2, 2, 3], [1])
            edge = one_of(LABELS, ODD_LABELS) + one_of(LENGTHS, ODD_LENGTHS)
            parts[:size] = [f"({','.join(parts[:size])}){edge}"]
        return parts[0] + ";\n"

    trees = [tree() for _ in range(3)]
    if random.random() < 0.3:
        head = "#NEXUS\nbegin trees; translate 7 seven, 05 five;\n"
        return head + "".join(f"tree t = {text}" for text in trees) + "end;"
    return "".join(trees)


def all_that_is_read(chunks, options):
    collection = Collector(settle(options), [], as_written=bool(options)).collection
    # The first 64 KB are always taken together, to tell the format.
    chunks = chain([b" " * 2**16], chunks)
    report = collection.read(lambda: next(chunks, b""))
    names = collection.names
    trees = collection.pruned(range(len(names)), names, False)
    place = report.tree, report.line, report.column
    return report.error, place, report.notes, names, trees, repr(collection.facts())


@pytest.mark.parametrize("options", [{}, {"collapse_support": 85, "collapse_length": 0.5}])
def test_a_glance_reads_what_the_careful_reader_does(options):
    random, errors = Random(0), []
    for _ in range(1200 * SCALE):
        text = random_text(random).encode()
        slowly = all_that_is_read((text[i : i + 1] for i in range(len(text))), options)
        assert all_that_is_read([text], options) == slowly, text
        errors.append(bool(slowly[0]))
    assert 0.2 < sum(errors) / len(errors) < 0.8
