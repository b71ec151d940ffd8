"""Maps from leaves to species, as people and programs write them."""

import pytest

from satphylo import InputError, check, info, matrix, solve, verify
from satphylo._reading import tables

TREES = "((a1,a2),(b1,c1),(d1,'é 1'));(a1,(b1,c1),(d1,é_1));"
MAP = {"a1": "A a", "a2": "A a", "b1": "B", "c1": "C", "d1": "D", "é 1": "E"}
SPECIES = ["A a", "B", "C", "D", "E"]


def rows(form, heading=None):
    lines = [form.format(leaf=leaf, species=own, n=n) for n, (leaf, own) in enumerate(MAP.items())]
    return "\n".join([heading, *lines] if heading else lines) + "\n"


FORMS = {
    "tabs": rows("{leaf}\t{species}"),
    "commas": rows("{leaf},{species}", "leaf,species"),
    "semicolons": "sep=;\n" + rows("{leaf};{species};;", "Sample;Taxon;;") + ";;;\n",
    "spaces": rows("{leaf} {species}").replace("é 1", "é_1"),
    "blank rows": rows("\n{leaf}, {species}\n,") + "# the end\n",
    "R": rows('"{n}","{leaf}","{species}"', '"","leaf","species"'),
    "R with spaces": rows('"{n}" "{leaf}" "{species}"', '"leaf" "species"'),
    "more columns": rows("{leaf}\t2019\t{species}\tKew", "id\tyear\tspecies\therbarium"),
    "species first": rows("{species},{leaf}"),
    "other leaves": rows("{leaf},{species}") + "x1,X\nx1,Y\n",
    "a row twice": rows("{leaf},{species}") + "a1,A_a\n",
    "ASTRAL": "A a:a1,a2\nB:b1\nC : c1\nD:d1, d2\nE:é_1\n",
    "ASTRAL with counts": "A_a 2 a1 a2\nB 1 b1\nC\t1\tc1\nD 1 d1\nE 1 é_1\n",
    "ASTRAL's forms mixed": "A_a 2 a1 a2\nB:b1\nC 1 c1\nD:d1,d2\nE:é_1\n",
    "ASTRAL with wrong counts": "A_a 1 a1 a2\nB 7 b1\nC 0 c1\nD 2 d1\nE 9 é_1\n",
    "ASTRAL with counts from R": "A_a [1] a1 a2\nB [1] b1\nC [1] c1\nD [1] d1\nE [1] é_1\n",
    "ASTRAL with no counts": "A_a n a1 a2\nB n b1\nC n c1\nD n d1\nE n é_1\n",
    "no-break spaces": rows("{leaf}\t{species}").replace("A a", "A\xa0a"),
    "no-break spaces with counts": "A\xa0a 2 a1 a2\nB 1 b1\nC 1 c1\nD 1 d1\nE 1 é_1\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_species(form, encoding, tmp_path):
    path = tmp_path / "map.txt"
    path.write_bytes(FORMS[form].replace("\n", "\r\n").encode(encoding))
    result = solve(TREES, map=path)
    assert sorted(name.replace("_", " ") for name in result.kept) == SPECIES
    assert (result.leaves.n_names, result.leaves.n_merged) == (6, 1)
    assert ["Windows-1252" in text for text in result.warnings] == [True] * (encoding == "cp1252")


def test_a_count_in_brackets_is_no_species(tmp_path):
    (tmp_path / "map").write_text("A [1] a1\nB [1] b1\nC [1] c1\n")
    assert solve("((a1,b1),c1);", map=tmp_path / "map").kept == ["A", "B", "C"]


def test_a_mapping_and_a_pattern():
    assert solve(TREES, map=MAP).kept == SPECIES
    assert solve("((a@1,a@2),b@1,(c@x@1,d@1));", map_pattern="^(.*)@").kept == [
        "a",
        "b",
        "c@x",
        "d",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("{leaf},{species}").replace("c1,C", "c1,"), "no species for 1 leaf: 'c1'"),
        (FORMS["R"].replace('"C"', "NA"), "no species for 1 leaf: 'c1'"),
        (FORMS["R"].replace('"C"', ""), "no species for 1 leaf: 'c1'"),
        (FORMS["more columns"].replace("\tC\t", "\t\t"), "no species for 1 leaf: 'c1'"),
        ("A:a1,a2\nB:b1\n", "no species for 3 leaves: 'c1', 'd1', 'é 1'"),
        (
            rows("{leaf},{species}") + "b1,C\nd1,A\n",
            "line 7: the leaf 'b1' is given both 'B' and 'C'",
        ),
        (FORMS["ASTRAL"] + "F:b1,d1", "two species are also given to 'd1'"),
        (FORMS["ASTRAL with counts"].replace("B 1 b1", "B 1"), "no species for 1 leaf: 'b1'"),
        ("a1\na2\n", "no row gives a species to a leaf of the trees, such as 'a1'"),
        ("\n\n", "the map is empty"),
        ("PK\x03\x04", "this is a zip archive or a workbook"),
    ],
)
def test_a_bad_map_names_the_place_and_the_leaf(text, message, cli, tmp_path):
    (tmp_path / "map.csv").write_text(text)
    (tmp_path / "trees.nwk").write_text(TREES)
    done = cli("solve", "trees.nwk", "--map=map.csv")
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("satphylo: error: map.csv: ")
    assert message in done.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"map_pattern": "(["}, "is no regular expression"),
        ({"map_pattern": ".*"}, "the species in brackets"),
        ({"map_pattern": "^([a-c])"}, "no species for 2 leaves: 'd1', 'é 1'"),
        ({"map_pattern": "(.)", "map": MAP}, "exclude each other"),
        ({"map": ["a1"]}, "a file, or a mapping"),
        ({"map": {"A": ["a1"]}}, "expected the name of a species"),
        ({"repeated": "drop", "skip_repeated": True}, 'cannot go with repeated="drop"'),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        solve(TREES, **options)


def test_a_map_has_a_limit_of_size(monkeypatch, tmp_path):
    monkeypatch.setattr(tables, "_LARGEST", 20)
    (tmp_path / "map.csv").write_text(FORMS["commas"])
    with pytest.raises(InputError, match="more than 20 bytes, the limit"):
        solve(TREES, map=tmp_path / "map.csv")


def test_a_long_map_in_which_few_rows_are_of_use(tmp_path):
    others = "".join(f"x{i},X\n" for i in range(5000))
    (tmp_path / "map.csv").write_text(others + FORMS["commas"] + others)
    assert info(TREES, map=tmp_path / "map.csv").n_taxa == 5


def test_the_map_is_not_overwritten(cli, tmp_path):
    (tmp_path / "map.csv").write_text(FORMS["commas"])
    (tmp_path / "trees.nwk").write_text(TREES)
    assert "this is an input" in cli("solve", "trees.nwk", "--map=map.csv", "-o", "map.csv").err
    with pytest.raises(InputError, match="this is an input"):
        solve(TREES, map=tmp_path / "map.csv", pruned=tmp_path / "map.csv")


def test_other_options_and_references_go_by_species():
    assert solve(TREES, map=MAP, exclude="B", outgroup="A_a").kept == ["A a", "C", "D", "E"]
    assert check(TREES, map=MAP).ok
    assert matrix(TREES, map=MAP, reference="(A_a,(B,D),(C,E),F);").shared == [[5], [5]]


@pytest.mark.parametrize("repeated", ["drop", "exclude", "skip", "split"])
def test_a_certificate_holds_its_map(repeated, cli, tmp_path):
    trees = TREES + "((a1,b1),(a2,c1),(d1,é_1));(a2,(b1,d1),(c1,é_1));"
    proof = tmp_path / "proof.json"
    result = solve(trees, map=MAP, repeated=repeated, certificate=proof)
    assert f'"format_version":{5 if repeated == "split" else 4}' in proof.read_text()
    assert verify(result, trees, certificate=proof).message.endswith("the answer is optimal")
    proof.write_text(proof.read_text().replace('"b1":"B"', '"b1":"F"'))
    assert not verify(None, trees, certificate=proof)
