"""Names, supports and lengths that parse, but mean something else than they seem to."""

import pytest

from satphylo import InputError, check, info, matrix, solve

from definitions import parse, same_tree
from samples import public, read_back

TREE = "((Ape,Bat),(Cat,Dog));"


@pytest.mark.parametrize(
    "text",
    [
        "((Ape #0.002: 0.1, Bat #1e-3: 0.1) #0.003: 0.4, (Cat#0.01:1, Dog:1 #0.1)) #0.008;",
        "((Ape #1,Bat $2),(Cat '#1',Dog #12:0.5) #1);",
        "#NEXUS\nbegin trees; translate 1 Ape, 2 Bat; tree t = ((1 #1,2#1),(Cat #1,Dog)); end;",
        "((Ape:-nan,Bat:inf)-nan:-nan(ind),(Cat:1.#INF,Dog:-Infinity)NaN:NA);",
        "(((Ape)-nan,Bat),(Cat,Dog):1:nan);",
        "(([first]Ape,[x] Bat[_]),(Cat[note],[&a]Dog));",
    ],
)
def test_marks_and_numbers_that_are_no_part_of_a_name(text):
    assert read_back(TREE + text) == ([parse(TREE)] * 2, [])


def test_a_length_that_is_not_finite_is_missing():
    text = "(((a:1,b:1):1.#INF,c:1):-nan,d:1);"
    assert check(text, collapse_length=2, branch_lengths=True).tree == "(((a:1,b:1),c:1),d:1);"


@pytest.mark.parametrize(
    ("text", "taxa", "is_warned"),
    [
        ("((a #1,b),c);", ["a", "b", "c"], True),
        ("((a#1,b),c);((a,b),c);", ["a", "b", "c"], True),
        ("((a$1,b),c);((a,b),c);", ["a", "b", "c"], True),
        ("((9_5#1,b),c);((9_5#2,b),c);", ["9_5#1", "9_5#2", "b", "c"], False),
        ("((Site #1,Site #2),Hill #1);", ["Hill #1", "Site #1", "Site #2"], False),
        ("((a #1,a),c);", ["a", "a #1", "c"], False),
        ("(('a #1',b),c);", ["a #1", "b", "c"], False),
    ],
)
def test_a_mark_comes_off_only_where_it_cannot_tell_taxa_apart(text, taxa, is_warned):
    found = info(text)
    assert sorted(found.taxa) == taxa
    assert any("read as branch marks" in warning for warning in found.warnings) == is_warned


@pytest.mark.parametrize("name", ["[Mus]_sp", "NR_1_[Mus]_sp", "actin_[Mus_sp.]", "[Mus]_[sp]"])
def test_brackets_beside_an_underscore_belong_to_the_name(name):
    for text in (
        f"(({name}:1,b):1,c);(( [note] {name},b),c);(('{name}',b),c);",
        f"#NEXUS\nbegin trees; translate 1 {name}, 2 b, 3 c; tree t = ((1,2),3); end;",
        f"#NEXUS\nbegin taxa; taxlabels {name} b c; end; begin trees; tree t = ((1,2),3); end;",
    ):
        result = solve(text)
        assert (result.kept, result.warnings) == ([name, "b", "c"], [])


@pytest.mark.parametrize(
    ("form", "field"),
    [
        ('[&"Consensus support(%)"={}]:1', "Consensus support(%)"),
        ('[&"Consensus support(%)"={}]:1', None),
        ('[&"mean, by site: all"=1,"my key"={}]', "My key"),
        (":1[{}.0,55.5]", 1),
        (":1[55,{}]", None),
        (":1[1,2,{},-4]", 3),
        (":1[{};55]", 1),
        (":1[qp-ic:{};lq-ic:55;eqp-ic:-0.1]", 1),
        (":1[qp-ic:55;lq-ic:{}]", "lq-ic"),
        ("[&support={{{},55.0}}]", 1),
        ("{} #1:1", None),
    ],
)
def test_where_the_support_is(form, field):
    text = f"(((a,b){form.format(20)},c){form.format(90)},d);"
    assert check(text, collapse_support=50, support_field=field).tree == "((a,b,c),d);"


def test_a_decimal_comma_in_a_support():
    assert check("(((a,b)[0,2],c)'0,95',d);", collapse_support=0.5).tree == "((a,b,c),d);"


PERCENTAGES, SHARES = "((((a,b)69,c)70,d)100,e);", "((((a,b)0.69,c)0.7,d)1,e);"


@pytest.mark.parametrize("threshold", ["70%", 70, 0.7])
@pytest.mark.parametrize("files", [[PERCENTAGES, SHARES], [SHARES + PERCENTAGES]])
def test_supports_on_two_scales_are_collapsed_in_one_run(threshold, files):
    verdict = check(*files, collapse_support=threshold)
    assert verdict.tree == "(((a,b,c),d),e);"
    assert ["two scales" in text for text in verdict.warnings] == [True] * (threshold != "70%")


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ([SHARES], "(((a,b,c),d),e);"),
        ([PERCENTAGES], "(((a,b,c),d),e);"),
        (["(((a,b)1,c)1,d);", "(((a,b)80,c)90,d);"], "(((a,b),c),d);"),  # every posterior is 1
        (["(((a,b)0,c)1,d);", "(((a,b)10,c)20,d);"], "(a,b,c,d);"),  # a gene with no signal
    ],
)
def test_a_percentage_goes_by_each_files_scale(files, expected):
    assert check(*files, collapse_support="70%").tree == expected


def test_a_reference_is_left_alone_unless_asked(cli, tmp_path):
    (tmp_path / "gene").write_text("((a,c)90:1,(b,d)90:1,e);")
    (tmp_path / "species").write_text("((a,b)0.9:0.1,(c,d)0.8:0.1,e);")

    def compared(*options):
        found = cli("matrix", "gene", "--reference=species", "--problem=mct", "--json", *options)
        return found.json["size"][0][0], found.json["warnings"]

    assert compared("--collapse-support=70") == compared("--collapse-length=0.5") == (3, [])
    assert compared("--collapse-reference=0.85") == (4, [])
    assert compared("--collapse-support=10", "--collapse-reference=95%") == (5, [])
    assert "there is no reference" in solve(TREE, collapse_reference=1).warnings[0]
    with pytest.raises(InputError, match="or a share such as 70%"):
        solve(TREE, collapse_support="170%")


@pytest.mark.parametrize("gap", ["NA", "NA;", '"NA"', "None", "chr1 200 NA", "7,NaN"])
def test_a_window_with_no_tree_is_counted_and_keeps_the_others_in_place(gap):
    found = matrix(f"{gap}\n{TREE}\n{gap}\n\n{TREE}\n{gap}")
    assert found.rows == ["string 1, tree 1, line 2", "string 1, tree 2, line 5"]
    assert (found.row_names, found.n_taxa) == (["line 2", "line 5"], 4)
    (warning,) = found.warnings
    assert "3 lines with NA in place of a tree, from line 1 on" in warning


def test_a_cell_after_a_tree_is_no_gap():
    assert matrix(f"{TREE}\tNA\n{TREE}\t7\n").rows == ["string 1, tree 1", "string 1, tree 2"]


def test_trees_after_the_end_of_their_block_are_read():
    text = (
        "#NEXUS\nbegin trees; translate 1 Ape, 2 Bat, 3 Cat, 4 Dog;\n"
        "tree STATE_0 = ((1,2),(3,4));\nEnd;tree STATE_10 = [&R] ((1,2),(3,4));\nEnd;\n"
        "((1,2),(3,4));"
    )
    trees, warnings = read_back(text)
    assert ([same_tree(tree, parse(TREE), True) for tree in trees], warnings) == ([True] * 3, [])


RODENTS = "Mus_musculus,Rattus_rattus,Cavia_porcellus"
WEAK = {"problem": "mct", "collapse_support": 50, "support_field": "Consensus support(%)"}


@pytest.mark.parametrize(
    ("name", "options", "removed"),
    [
        ("tree-weights.trprobs", {"quorum": 95}, []),
        ("two-runs-one-log.trees", {"burnin": "25%"}, ["Tupaia_glis"]),
        ("population-sizes.txt", {}, ["Tupaia_glis"]),
        ("marked-leaf.nwk", {}, ["Tupaia_glis"]),
        ("bracketed-genus.nwk", {}, ["[Tupaia]_glis"]),
        ("outgroup-clade.nwk", {"outgroup": RODENTS}, ["Tupaia_glis"]),
        ("quoted-support-key.nex", WEAK, []),
        ("certainty-pairs.nwk", WEAK | {"collapse_support": 0.5, "support_field": 1}, []),
        ("minus-nan-length.nwk", {}, ["Tupaia_glis"]),
    ],
)
def test_the_public_examples(name, options, removed):
    result = solve(public(f"meanings/{name}"), **options)
    assert (result.removed, result.n_taxa, result.warnings) == (removed, 7, [])
