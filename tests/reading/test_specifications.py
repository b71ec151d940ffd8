"""What NEXUS, TNT, extended Newick, NeXML and PhyloXML allow, and what only looks like them."""

import pytest

from satphylo import InputError, check, solve

from definitions import parse, same_tree
from samples import public, read_back

TREE = "((Ape,Bat),(Cat,Dog))"
NUMBERED = "begin trees; tree t = ((1,3),(2,4)); end;"
TAXA = "begin taxa; dimensions ntax=4; taxlabels Ape Cat Bat Dog; end;"
OTHERS = "begin taxa; title Lice; dimensions ntax=4; taxlabels w x y z; end;"


def nexus(*blocks):
    return "\n".join(["#NEXUS", *blocks, ""])


def data(settings, rows, block="data", size="ntax=4 nchar=3"):
    return f"begin {block}; dimensions {size}; format {settings}; matrix\n{rows}\n; end;"


def titled(title):
    return TAXA.replace("taxa;", f"taxa; title {title};")


def linked(title):
    return NUMBERED.replace("trees;", f"trees; link taxa = {title};")


def nexml(nodes, edges, otus=("Ape", "Bat", "Cat", "Dog")):
    """Nodes are given by their attributes, and edges as 'source target'."""
    parts = [f'<otu id="o{name}" label="{name}"/>' for name in otus]
    parts = ["<otus>", *parts, "</otus><trees><tree>"]
    parts += [f'<node id="{name}" otu="o{name}"/>' for name in otus]
    parts += [f"<node {attributes}/>" for attributes in nodes]
    parts += ['<edge source="{}" target="{}"/>'.format(*edge.split()) for edge in edges.split(",")]
    return "<nexml>" + "".join(parts) + "</tree></trees></nexml>"


def phyloxml(*leaves, rest=""):
    a, b, c, d = (f"<clade>{leaf}</clade>" for leaf in leaves)
    clades = f"<clade><clade>{a}{b}</clade><clade>{c}{d}</clade></clade>"
    return f'<phyloxml><phylogeny rooted="true">{clades}{rest}</phylogeny></phyloxml>'


EDGES = "r x, r y, x Ape, x Bat, y Cat, y Dog"
NAMES = [f"<name>{name}</name>" for name in ("Ape", "Bat", "Cat", "Dog")]
SAME_TREE = {
    "data block": nexus(data("gap=-", "Ape A-C\nCat ACC\nBat AAA\nDog ?AA"), NUMBERED),
    "wrapped rows": nexus(data("gap=-", "Ape A\nCC Cat A C\nC\n'Bat'\nAAA Dog A[x]AA"), NUMBERED),
    "polymorphism": nexus(data("", "Ape 0(0 1)1\nCat {01}00\nBat 0(0,1)0\nDog 000"), NUMBERED),
    "interleaved": nexus(
        data("interleave", "Ape AC\nCat AC\nBat AC\nDog AC\n\nApe T\nCat T\nBat T\nDog T"), NUMBERED
    ),
    "continuous": nexus(
        data("datatype=continuous", "Ape 1.5 2 3 Cat 1 2 3.25 Bat 1 2 3 Dog 10 ? 3"), NUMBERED
    ),
    "transposed": nexus(
        "begin data; dimensions ntax=4 nchar=1; format transpose; taxlabels Ape Cat Bat Dog;",
        "matrix size 0101; end;",
        NUMBERED,
    ),
    "newtaxa": nexus(
        data("", "Ape 0\nCat 0\nBat 1\nDog 1", "characters", "newtaxa ntax=4 nchar=1"), NUMBERED
    ),
    "characters in another order": nexus(
        TAXA, data("", "Dog 0\nCat 0\nBat 1\nApe 1", "characters", "nchar=1"), NUMBERED
    ),
    "unaligned": nexus(
        data("", "Ape AC\nGT, Cat A, Bat GG,\nDog T", "unaligned", "newtaxa ntax=4"), NUMBERED
    ),
    "distances": nexus(
        data("", "Ape 0\nCat 1 0\nBat 1\n2 0\nDog 1 2 ? 0", "distances", "newtaxa ntax=4"), NUMBERED
    ),
    "link to the first": nexus(titled("'My Beasts'"), OTHERS, linked("my_beasts")),
    "link to the last": nexus(OTHERS, titled("Beasts"), linked("Beasts")),
    "names in another case": nexus(TAXA, "begin trees; tree t = ((APE,bat),(2,Dog)); end;"),
    "translated to numbers": nexus(
        TAXA, "begin trees; translate p 1, q 3, R cat; tree t = ((p,q),(r,4)); end;"
    ),
    "keys before numbers": nexus(
        TAXA, "begin trees; translate 1 Ape, 2 Bat, 3 Cat, 4 Dog,; tree t = ((1,2),(3,4)); end;"
    ),
    "translate without commas": nexus(
        "begin trees; translate\n1 Ape\n2 Bat\n3 Cat\n4 Dog\n; tree t = ((1,2),(3,4)); end;"
    ),
    "one table for two blocks": nexus(
        "begin trees; translate 1 Ape, 2 Cat, 3 Bat, 4 Dog; end;", NUMBERED
    ),
    "quotes in notes": nexus(
        TAXA, "begin notes; text text='a [; it''s' note=\"b;[\" x=(1,'[') Smith's; end;", NUMBERED
    ),
    "tree name with = and ;": nexus(f"begin trees; tree * 'a=b;c' [&W 1/2] = {TREE}; end;"),
    "mrbayes block": nexus(
        TAXA, "begin mrbayes; lset applyto=(1,2,3); prset x=gamma(1,0.1,1); end;", NUMBERED
    ),
    "prose": nexus(TAXA, "[see Smith (1999), and (after Li (2001), Wu (2002), Ito);]", NUMBERED),
    "newick after nexus": nexus(TAXA) + TREE + ";",
    "tnt matrix": "taxname=;\nxread 2 4\nApe 0[01] Cat 00\nBat 0\n1\nDog 11;\ntread ((0 2)(1 3));",
    "tnt blocks": "xread 'it' 3 4\n&[cont]\nApe 1.5\nCat 2\n& [dna]\nApe AC\nBat AC\nDog GG\n;\n"
    "cnames {0 Smith's [ size;;\ntread ((0 2)(Cat 3));proc/;",
    "tnt tags": "tread 'tags'\n((Ape =1 Bat=0.5)=95 (Cat Dog)=[12] );\nttags +1 x;",
    "tnt with commas": f"tread {TREE};",
    "edge numbers": "((Ape:1{0},Bat{1}){2},(Cat:1e-2{3},Dog:1 {4})90:1{5}){6};",
    "hyphy": "((Ape{Test}:1,Bat){Test}:1,(Cat,Dog)Node1{Reference});",
    "paml": "4 1\n((Ape:1 #1,Bat:1#2) #1 :1,(Cat,Dog) $1);",
    "rich newick": "((Ape:1::1,Bat):1:90:1,(Cat,Dog)::80);",
    "simmap": "((Ape:{0,1:1,2.5},Bat:{0,1}):{a b,1},(Cat,Dog));",
    "cells of a table": f'"","tree"\n"1","{TREE};"\n',
    "revbayes table": f"Iteration\tPosterior\tpsi\n0\t-1.5\t{TREE};\n",
    "clade names": "((Ape,Bat)Left,(Cat,Dog)Right)Root;",
    "support on one child": "(((Ape,Bat))95,(Cat,Dog));",
    "not an ancestor": "(((Ape,Bat))x[&sampled_ancestor=false],(Cat,Dog));",
    "nexml": nexml(['id="r" root="true"', 'id="x"', 'id="y"'], EDGES),
    "nexml root below the top": nexml(
        ['id="r" root="true"', 'id="x"', 'id="y"'], EDGES.replace("r x", "x r")
    ),
    "phyloxml names": phyloxml(
        "<taxonomy><id>9</id><scientific_name>Ape</scientific_name></taxonomy>",
        "<taxonomy><common_name>Bat</common_name></taxonomy>",
        "<sequence><accession>Cat</accession></sequence>",
        "<name>Dog</name><taxonomy><code>CANLF</code></taxonomy>",
    ),
}


@pytest.mark.parametrize("form", SAME_TREE)
def test_each_form_gives_the_tree_and_no_warning(form):
    (tree,), warnings = read_back(SAME_TREE[form])
    assert same_tree(tree, parse(TREE), rooted=True)
    assert warnings == []


def test_joined_files_each_keep_their_own_taxa():
    again = TAXA.replace("Ape Cat Bat Dog", "Ape Bat Cat Dog")
    for text in (
        nexus(TAXA, NUMBERED, again, NUMBERED),
        nexus(TAXA, NUMBERED) + nexus(again, NUMBERED),
        "xread 1 4 Ape 0 Cat 0 Bat 0 Dog 0; tread ((0 2)(1 3)); proc/;\n"
        "xread 1 4 Ape 0 Bat 0 Cat 0 Dog 0; tread ((0 2)(1 3)); proc/;",
    ):
        assert read_back(text) == ([parse(TREE), parse("((Ape,Cat),(Bat,Dog))")], [])


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("(((Ape:1)Fossil[&index=2,sampled_ancestor=true]:1,Bat:1)Left,Cat);", False),
        ("((Fossil,Bat),Cat);(((Ape)Fossil,Bat),Cat);", False),
        ("(((Ape:1)Fossil:1,Bat:1):1,Cat:1);", True),
        (nexus("begin trees; translate 1 Ape, 2 Fossil; tree t = (((1)2,Bat),Cat); end;"), False),
        (
            nexml(
                ['id="r" root="1"', 'id="x"'],
                "r x, r Cat, x Fossil, x Bat, Fossil Ape",
                ("Ape", "Bat", "Cat", "Fossil"),
            ),
            False,
        ),
    ],
)
def test_a_sampled_ancestor_is_the_sister_of_its_descendants(text, warned):
    trees, warnings = read_back(text)
    assert same_tree(trees[-1], parse("(((Fossil,Ape),Bat),Cat)"), rooted=True)
    assert ["sampled ancestor" in warning for warning in warnings] == [True] * warned


def test_a_sampled_ancestor_has_a_branch_of_no_length():
    text = "((a:1)f[&sampled_ancestor=true]:2,b:3);"
    assert check(text, branch_lengths=True).tree == "((f:0,a:1):2,b:3);"


def test_nexml_is_unrooted_unless_a_node_is_its_root():
    assert not check(nexml(['id="r"', 'id="x"', 'id="y"'], EDGES)).rooted
    assert check(SAME_TREE["nexml"]).rooted
    from_a_leaf = check(nexml(['id="x"', 'id="y"'], "Ape x, x Bat, x y, y Cat, y Dog"))
    assert same_tree(parse(from_a_leaf.tree), parse(TREE), rooted=False)


def test_splitstree_says_whether_its_trees_are_rooted():
    for answer in ("yes", "no"):
        block = f"begin trees; properties partialtrees=no rooted={answer}; tree t={TREE}; end;"
        assert check(nexus(block)).rooted == (answer == "yes")


@pytest.mark.parametrize(
    "names",
    [
        ("12345_1#1", "12345_1#2", "999_2#1", "d"),
        ("#1", "#2", "#3", "#4"),
        ("1:1", "2", "3", "4"),
        ("a:1", "25:1", "c:1", "'7'"),
    ],
)
def test_names_that_only_look_like_hybrids_or_decimals(names):
    verdict = check("(({},{})100,({},{}));".format(*names))
    assert (verdict.n_taxa, verdict.warnings) == (4, [])


def test_a_numbered_taxon_without_a_length_is_written_so_that_it_reads_back():
    tree = check("((a:1,'25'):1,c:1);", branch_lengths=True).tree
    assert solve(tree).kept == ["a", "25", "c"]


PASSED_OVER = "what looks like a tree was passed over"
WARNED = [
    (f"{TREE};\n[old: {TREE};]", f"line 2, column 7: {PASSED_OVER} in a comment"),
    (f"# {TREE};\n# (a,b,c);\n{TREE};", f"line 1, column 3: {PASSED_OVER} in a comment"),
    (f"'{TREE};'\n{TREE};", f"line 1, column 1: {PASSED_OVER} in quotes"),
    ("((Ape,Bat[),x);\n((y,z]),(Cat,Dog));", f"line 1, column 11: {PASSED_OVER} in a comment"),
    (nexus(TAXA, NUMBERED, "late = ((1,2),(3,4));"), f"line 4, column 8: {PASSED_OVER}"),
    (nexus(TAXA, NUMBERED, "begin paup; constraints c = ((1,2),3); end;"), PASSED_OVER),
    (nexus(TAXA, "begin x; a 'b; end;", NUMBERED, "begin x; c'; end;", NUMBERED), PASSED_OVER),
    ("force = ((Ape Bat) Cat);\ntread ((Ape Bat)(Cat Dog));", f"line 1, column 9: {PASSED_OVER}"),
    (nexus(OTHERS, TAXA, NUMBERED), "line 4, column 25: several blocks declare taxa"),
    (nexus(TAXA.replace("Dog", "Elk"), f"begin trees; tree t={TREE}; end;"), "'Dog' is not in"),
    (nexus(TAXA, NUMBERED.removesuffix("end;")), "ends before the END of its 'trees' block"),
    (f"{TREE};\n((Ape,Bat)Cat,Dog);", "tree 2, line 2, column 11: a name on an inner node"),
    (f"((Ape,Bat)Cat,Dog);\n{TREE};", "tree 1, line 1, column 11: a name on an inner node"),
    (nexus(TAXA, "begin trees; tree t=((1,2)Bat,4); end;"), "'Bat' stands on an inner node"),
    ("(((Ape)Hominidae,Bat)Left,Cat);", "'Hominidae' has one child, and was read as a clade's"),
    ("((Ape,Bat)95,5,Cat);", "'95,5' was read as a support and a taxon"),
    (f"{TREE};\nend;\n", "line 2, column 1: 'end' was read as a tree of one taxon"),
    (f"{TREE};\nmade by us (Li, Wu)", "line 2, column 1: this line has no ';'"),
    (f"{TREE};\ngene_2", "line 2, column 1: the file ends before this line's tree"),
    ("tread ((0 1)(2 3));", "their taxa are named by number"),
    (f"{TREE};(('Ape #1',Bat),(Cat,Dog));", "'Ape #1' and 'Ape'"),
    (phyloxml(*NAMES, rest="<!-- <clade/> -->"), PASSED_OVER),
    (SAME_TREE["nexml"].replace("</trees>", "<network/></trees>"), "a network was passed over"),
    (nexml(['id="r"'], "r Cat, r Dog, Cat Ape, Cat Bat"), "'Cat' stands on an inner node"),
]


@pytest.mark.parametrize(("text", "warning"), WARNED, ids=range(len(WARNED)))
def test_what_is_passed_over_or_guessed_gets_a_warning(text, warning):
    assert any(warning in given for given in check(text).warnings), check(text).warnings


REFUSED = [
    ("((a,(b)#H1),(c,#H1));", "line 1, column 8: this is a network"),
    ("((a,#LGT2:::0.3),(c,(b)#LGT2));", "this is a network"),
    ("((a,(b)x#1),(c,x#1));", "this is a network"),
    ("((a,(b)#1),(c,#1));", "this is a network"),
    ("((a,b#H1),(c,b#H1));", "this is a network"),
    ("<nexml><trees><network/></trees></nexml>", "this is a network"),
    (phyloxml(*NAMES, rest='<clade_relation type="network_connection"/>'), "this is a network"),
    (nexus("begin networks; network n = ((a,(b)#H1),(c,#H1)); end;"), "with a network"),
    ("((a:0,25,b:0,25):0,5,c:1,0);", "column 7: '0,25' looks like a number with a decimal comma"),
    ("((a:0,1,b:0,2):0,3,c:1,5E-4);", "decimal comma"),
    ("((1:0,15,2:0,25):0,35,3:0,45);", "decimal comma"),
    ("((a,b)0,95,c);", "decimal comma"),
    (nexus(TAXA, "begin trees; tree t=((1:0,25,2:0,5):0,7,3:1); end;"), "decimal comma"),
    (nexus(titled("Beasts"), linked("Birds")), "no block before this one has the linked title"),
    (nexus(TAXA.replace("Ape", "Great ape"), NUMBERED), "5 names where NTAX is 4"),
    (nexus(data("", "Ape 000\nCat 000\nBat 000"), NUMBERED), "do not match its stated size"),
    ("xread 1 2 a 0 b 1; tread (0 (1 2));", "number 2 is past the last row of the matrix"),
    ("xread 1 3 a 0 b 1 c 1; tread ((0 1) ...);", "TNT's shorthand '...' is not read"),
    (f"{TREE};\n[{TREE};\n{TREE};\n", "line 2, column 1: this comment is never closed"),
    (f"{TREE};\n((a,'b),c);", "this quote is never closed"),
    (f"[{TREE};]", f"there is no tree in it; line 1, column 2: {PASSED_OVER}"),
    ('{"tree": "((a,b),c);", "placements": []}', "JSON .jplace.*save the Newick text"),
    ('[{"tree": "((a,b),c);"}]', "JSON.*save the Newick text"),
    ("2 4\nApe  ACGT\nBat  AC-T\n", "a PHYLIP alignment.*infer trees"),
    ("2\nApe 0 1\nBat 1 0\n", "a distance matrix.*infer trees"),
    ("CLUSTAL W multiple sequence alignment\n\nApe ACGT\n", "a Clustal alignment"),
    ("# STOCKHOLM 1.0\nApe ACGT\n//\n", "a Stockholm alignment"),
    (nexus(data("", "Ape 000")), "a NEXUS alignment.*infer trees"),
    ("xread 1 2 a 0 b 1;\nproc/;", "a TNT matrix.*join the two files"),
    ("IQ-TREE 2.2.0 built Jun 1 2022\n\nTree:\n((a,b),c);\n", "IQ-TREE.*its .treefile"),
    ("\nRAxML-NG v. 1.2.0 released on 09.05.2023\n", "a log of RAxML.*bestTree"),
    ("[ID: 1]\nGen\tLnL\n0\t-5.1\n", "a log of an MCMC run.*.t or .trees"),
    ("12:00:01 started (run 1)\n12:00:02 done :)\n", "a log.*file of trees instead"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=range(len(REFUSED)))
def test_what_would_be_misread_is_refused(text, message):
    for skip_repeated in (False, True):
        with pytest.raises(InputError, match=message):
            solve(text.encode(), skip_repeated=skip_repeated)


def test_a_programs_output_folder(tmp_path):
    files = {
        "run.ufboot": f"{TREE};\n" * 2,
        "run.splits.nex": nexus(TAXA, "begin splits; matrix 1 1 2,; end;"),
        "run.xml": "<beast/>",
        "empty.tre": "",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    result = solve(tmp_path)
    assert result.n_trees == 2
    assert result.warnings == [
        f"{tmp_path}: passed over 3 files with no tree: empty.tre, run.splits.nex, run.xml"
    ]
    (tmp_path / "damaged.tre").write_text("((a,b),c;")
    with pytest.raises(InputError, match=r"damaged\.tre: tree 1"):
        solve(tmp_path)
    for name in ("damaged.tre", "run.ufboot"):
        (tmp_path / name).unlink()
    with pytest.raises(InputError, match="there is no tree in it"):
        solve(tmp_path)


def test_the_public_reported_files(cli):
    for path in sorted(set(public("reported").iterdir()) - {public("reported/README.md")}):
        done = cli("solve", path, "--json")
        if path.name.startswith(("bad-", "decimal")):
            assert (done.status, done.err.count("\n")) == (2, 1)
        else:
            assert (done.json["n_trees"], done.json["removed"]) == (2, ["Tupaia_glis"])
