"""Random trees, written in random dialects, come back the same. Cut short, they say so."""

from itertools import count
from random import Random
from xml.sax.saxutils import escape, quoteattr

import pytest

from satphylo import InputError

from definitions import leaves, restrict, same_tree
from samples import SCALE, random_tree, read_back

PLAIN = ["Ape", "Bat_ear", "Cat.2", "dog", "Élan", "Fox|7", "G1", "tree", "H_9#3"]
ODD = ["it's", "a b", "x(1)", "p:q;", "[&R]", "#H1", "n{2}", "12", "a,b", "<i>", "END"]


def token(random, name):
    if name in PLAIN and random.random() < 0.8:
        return name
    return "'" + name.replace("'", "''") + "'"


def blank(random):
    return random.choice(["", "", "", " ", "\n  ", "\r\n", "[a note]", "[&x={1,2},y=[3]]"])


def parentheses(random, tree, refer):
    lengths = random.choice([[""], [":1", ":20"], [":0.25", ":1e-05", ": 3.0"], [":0.5{7}"]])
    labels = random.choice([[""], ["100", "7"], ["0.95"], ["94.3/99"], ["'[pp1=1;q1=0.5]'"]])
    has_ancestors = random.random() < 0.3

    def text(node, is_root=False):
        length = "" if is_root else random.choice(lengths) + blank(random)
        if isinstance(node, str):
            return refer(node) + length
        if has_ancestors and len(node) == 2 and isinstance(node[0], str):
            return f"({text(node[1])}){refer(node[0])}[&sampled_ancestor=true]{length}"
        inside = ", ".join(blank(random) + text(child) for child in node)
        return f"({inside}){random.choice(labels)}{length}"

    return text(tree, True)


# Each writer yields pieces of text, and True after the piece that completes a tree's shape.


def newick(random, trees, _):
    yield random.choice(["", "# trees\n", f"{len(trees)}\n", "Best trees (two loci)\n"])
    for tree in trees:
        yield random.choice(["", "", "[&R] ", "gene\t", "gene 1 = "])
        yield parentheses(random, tree, lambda name: token(random, name))
        yield True
        yield random.choice([";\n", ";\r\n", ";\n\n"])


def taxa_block(random, taxa, title):
    names, n = [token(random, name) for name in taxa], len(taxa)
    states = ["010", "0(01)1", "{0 1}?-", "01\n 0"]
    body = {
        "taxa": f"dimensions ntax = {n}; taxlabels {' '.join(names)};",
        "data": f'dimensions ntax={n} nchar=3; format symbols="0 1"; matrix\n'
        + "".join(f"{name} {random.choice(states)}\n" for name in names)
        + ";",
        "characters": f"dimensions newtaxa ntax={n} nchar=2; format interleave=yes; matrix\n"
        + "".join(f"{name} A\n" for name in names * 2)
        + ";",
        "unaligned": f"dimensions newtaxa ntax={n}; matrix {' AC G, '.join(names)} T;",
        "distances": f"dimensions newtaxa ntax={n}; matrix\n"
        + "".join(f"{name}{' 0.5' * (i + 1)}\n" for i, name in enumerate(names))
        + ";",
    }
    kind = random.choice(list(body))
    return f"BEGIN {kind.upper()}; title {title};\n{body[kind]}\nEND;\n"


def nexus(random, trees, taxa):
    yield random.choice(["#NEXUS\n", "#nexus [written by us]\n"])
    is_declared, is_linked = random.random() < 0.7, random.random() < 0.5
    if is_declared:
        yield taxa_block(random, taxa, "Ours")
    if is_declared and is_linked:
        yield taxa_block(random, [f"louse{i}" for i in range(len(taxa))], "Theirs")
    while trees:
        size = random.randint(1, len(trees))
        yield random.choice(["", "begin notes; text text='[1; ''a'; end;\n"])
        yield "begin trees;\n" + ("link taxa = ours;\n" if is_declared and is_linked else "")
        ways = [lambda name: token(random, name)]
        if random.random() < 0.5 or not is_declared:
            keys = dict(zip(taxa, random.sample(range(100, 200), len(taxa)), strict=True))
            yield "translate " + ",\n".join(f"{keys[t]} {token(random, t)}" for t in taxa) + ";\n"
            ways.append(lambda name, keys=keys: str(keys[name]))
        if is_declared:
            ways.append(lambda name: str(taxa.index(name) + 1))
        for tree in trees[:size]:
            yield random.choice(["tree t = ", "TREE * 'a tree'=[&R] ", "tree t [&lnP=-1] = "])
            yield parentheses(random, tree, lambda name, ways=ways: random.choice(ways)(name))
            yield True
            yield ";\n"
        yield random.choice(["end;\n", "ENDBLOCK;\n"])
        trees = trees[size:]


def tnt(random, trees, taxa):
    has_matrix = random.random() < 0.6
    yield random.choice(["", "mxram 100;\ntaxname=;\n"])
    if has_matrix:
        rows = "".join(f"{name} {random.choice(['01', '[01]1', '0 1'])}\n" for name in taxa)
        yield f"xread 'a matrix'\n2 {len(taxa)}\n{random.choice(['', '&[num]'])}\n{rows};\n"

    def text(node):
        if isinstance(node, str):
            return str(taxa.index(node)) if has_matrix and random.random() < 0.7 else node
        return "(" + " ".join(map(text, node)) + random.choice([")", " )", ")=95 "])

    for i, tree in enumerate(trees):
        again = random.choice(["*\n", ";\ntread ", ";\nproc-;\ntread 'more'\n"])
        yield again if i else "tread 'tree(s) from TNT'\n"
        yield text(tree)
        yield True
    yield ";\nproc-;\n"


def phyloxml(random, trees, _):
    ways = ["<name>{}</name>", "<taxonomy><scientific_name>{}</scientific_name></taxonomy>"]

    def clade(node):
        if isinstance(node, str):
            return f'<clade branch_length="1">{random.choice(ways).format(escape(node))}</clade>'
        support = random.choice(["", '<confidence type="bootstrap">90</confidence>'])
        return f"<clade>{support}{''.join(map(clade, node))}</clade>"

    yield '<?xml version="1.0"?>\n<phyloxml xmlns="http://www.phyloxml.org">'
    for tree in trees:
        yield f'<phylogeny rooted="true">{clade(tree)}</phylogeny>\n'
        yield True
    yield "</phyloxml>"


def nexml(random, trees, taxa):
    yield "<nex:nexml xmlns:nex='x'><otus>"
    yield "".join(f'<otu id="o{i}" label={quoteattr(name)}/>' for i, name in enumerate(taxa))
    yield "</otus><trees>"
    for tree in trees:
        nodes, edges, numbers, todo = [], [], count(), [(tree, None)]
        for node, above in todo:
            own = next(numbers)
            otu = f' otu="o{taxa.index(node)}"' if isinstance(node, str) else ""
            nodes.append(f'<node id="n{own}"{otu} root="{str(above is None).lower()}"/>')
            if above is not None:
                edges.append(f'<edge source="n{above}" target="n{own}" length="1"/>')
            if not otu:
                todo += [(child, own) for child in node]
        random.shuffle(nodes)
        random.shuffle(edges)
        yield f"<tree>{''.join(nodes + edges)}</tree>"
        yield True
    yield "</trees></nex:nexml>"


every_format = pytest.mark.parametrize("writer", [newick, nexus, tnt, phyloxml, nexml])


def random_file(writer, seed):
    """Return some trees, their text, and where in it each ends."""
    random = Random(seed)
    taxa = random.sample(PLAIN if writer is tnt else PLAIN + ODD, random.randint(4, 9))
    trees = [
        restrict(random_tree(random, taxa, 0.2), random.sample(taxa, random.randint(3, len(taxa))))
        for _ in range(random.randint(1, 4))
    ]
    text, ends = b"", []
    for piece in writer(random, trees, taxa):
        if piece is True:
            ends.append(len(text))
        else:
            text += piece.encode()
    return trees, text, ends


def assert_same(found, trees, text):
    assert len(found) == len(trees), text
    for one, other in zip(found, trees, strict=True):
        assert leaves(one) == leaves(other), text
        assert same_tree(one, other, rooted=True), text


@every_format
def test_the_same_trees_come_back(writer):
    for seed in range(400 * SCALE):
        trees, text, _ = random_file(writer, seed)
        found, warnings = read_back(text)
        assert_same(found, trees, text)
        assert warnings == [], text


def is_whole(writer, text):
    """Whether the text could be a whole file, so that nothing shows the cut."""
    text = text.rstrip().lower()
    return text.endswith((b"end;", b"endblock;") if writer is nexus else b";")


@every_format
def test_a_file_cut_at_any_byte_gives_its_whole_trees_and_says_so(writer):
    n_warned = 0
    for seed in range(12 * SCALE):
        trees, text, ends = random_file(writer, seed)
        for size in range(len(text)):
            cut, n_whole = text[:size], sum(end <= size for end in ends)
            try:
                found, warnings = read_back(cut)
            except InputError:
                assert not n_whole or writer in (phyloxml, nexml), cut
                continue
            # A cut in the root's label leaves a tree whose shape is whole, and it may count.
            assert n_whole <= len(found) <= n_whole + 1, cut
            if len(found) > n_whole and b"sampled_ancestor" in text[size - 20 : ends[n_whole]]:
                continue
            assert_same(found, trees[: len(found)], cut)
            lacks_only_semicolon = writer is newick and size <= ends[len(found) - 1]
            assert warnings or is_whole(writer, cut) or lacks_only_semicolon, cut
            n_warned += bool(warnings)
    assert n_warned > 100 or writer in (phyloxml, nexml)
