"""The names of trees: where they come from, and where they show."""

import pytest

from satphylo import check, explain, matrix, solve

ONE, TWO = "((a,b),c,(d,e));", "((a,c),b,(d,e));"


def names_in(*trees, **options):
    return matrix(*trees, **options).row_names


@pytest.mark.parametrize(
    ("before", "name"),
    [
        ("", None),
        ("COI", "COI"),
        ("COI: ", "COI"),
        ("COI=", "COI"),
        ("tree COI = [&U] ", "COI"),
        ("tree 12 ", "tree 12"),
        ("'EF 1α (long)' ", "EF 1α (long)"),  # noqa: RUF001
        ("COI,-1234.5,", "COI"),
        ("COI\t-1234.5\t", "COI"),
        ("200\t-12\t", "200"),
        ("[&name=my gene] ", "my gene"),
        ("A title\n", None),
    ],
)
def test_a_label_before_the_newick_text(before, name):
    assert names_in(f"{before}{ONE}\n{TWO}") == [name, None]


def test_nexus_names_outlast_the_burn_in():
    text = f"#NEXUS begin trees; tree x = {ONE} tree * 'Gene two' = {ONE} tree y[&p=1]={TWO} end;"
    assert names_in(text, burnin=1) == ["Gene two", "y"]


def test_a_file_with_one_tree_gives_its_name(tmp_path):
    for name, text in {
        "a.fasta.treefile": ONE,
        "RAxML_bestTree.b": ONE,
        "c.nwk": ONE + TWO,
        "d.nex": f"#NEXUS begin trees; tree con = {ONE} end;",
        "e.nex": f"#NEXUS begin trees; tree con = {ONE} end;",
        "f.nwk": f"own {ONE}",
    }.items():
        (tmp_path / name).write_text(text)
    assert names_in(tmp_path) == ["b", "a.fasta", None, None, "d", "e", "own"]


def test_names_show_wherever_trees_do(cli, tmp_path):
    (tmp_path / "genes.nwk").write_text(f"COI {ONE}\n=EF {TWO}\n28S {ONE}\n")
    conflict = check("genes.nwk").conflict
    assert sorted(side.names for side in conflict.sides) == [["=EF"], ["COI", "28S"]]
    assert "in COI, 28S" in str(conflict)
    costliest = explain("genes.nwk").trees[0]
    assert (costliest.name, costliest.label) == ("=EF", "genes.nwk, tree 2")
    assert "=EF (genes.nwk, tree 2)" in cli("explain", "genes.nwk").out
    table = [line.split("\t") for line in cli("matrix", "genes.nwk").out.splitlines()]
    assert [row[6:] for row in table[:2]] == [["tree_name", "other_name"], ["COI", "'=EF"]]
    solve("genes.nwk", report="page.html")
    assert "<figcaption>COI, 28S</figcaption>" in (tmp_path / "page.html").read_text()


def test_trees_of_one_name_are_told_apart():
    sides = check(f"x {ONE}\nx {TWO}").conflict.sides
    assert [side.names for side in sides] == [["x (string 1, tree 1)"], ["x (string 1, tree 2)"]]
