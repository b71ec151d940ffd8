import pytest

from satphylo import InputError, solve

TREES = "((Pan_paniscus,Homo),Gorilla);((Pan_paniscus,Gorilla),Homo);"


@pytest.mark.parametrize(
    "table",
    [
        b"Pan_paniscus\t0.5\nHomo\t2.25\nGorilla\t3\n",
        b"\xef\xbb\xbftaxon,weight\r\nPan paniscus,0.5\r\nHomo,2.25\r\nGorilla,3\r\n,\r\n",
        b"sep=;\nMy weights;\nArt;Gewicht\nPan paniscus;0,5\nHomo;2,25\nGorilla;3\n",
        b'"","taxon","w"\n"1","Pan paniscus",0.5\n"2","Homo",2.25\n"3","Gorilla",3\n',
        b"# by hand\nPan paniscus  5e-1\rHomo 2.25\rGorilla 3",
        b'Pan_paniscus,"0,5",a note\nHomo,"2,25",\nGorilla,3,\n',
        "Pan_paniscus\t0.5\r\nHomo\t2.25\r\nGorilla\t3\r\n".encode("utf-16"),
        b"weight,taxon\n0.5,Pan paniscus\n2.25,Homo\n3,Gorilla\n",
        b"0,5;Pan paniscus\r\n2,25;Homo\r\n3;Gorilla\r\n",
        b"   0.5 Pan paniscus\n  2.25 Homo\n     3 Gorilla\n",
        b",w,taxon\n0,0.5,Pan paniscus\n1,2.25,Homo\n2,3,Gorilla\n",
    ],
)
def test_weights_as_spreadsheets_save_them(table, tmp_path):
    (tmp_path / "w.csv").write_bytes(table)
    result = solve(TREES, weights=tmp_path / "w.csv")
    assert (result.removed, result.weight, result.weight_bound) == (["Pan_paniscus"], 5.25, 5.25)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Hommo,1\n", "line 1: no taxon is named 'Hommo'; nearest: Homo"),
        ("Homo,1\nGorilla,-2\n", "line 2: the weight '-2' must be a number, 0 or more"),
        ("Homo,heavy\n", "line 1: the weight 'heavy'"),
        ("Homo,1\nGorilla\n", "line 2: expected a taxon and then its weight"),
        ("taxon,weight\nHomo,\nGorilla,2\n", "line 2: expected a taxon and then its weight"),
        ("2,Homo\n3,Gorilla\nPan_paniscus,1\n", "line 3: expected a weight and then its taxon"),
        ("0.5,Hommo\n2,Gorilla\n", "line 1: no taxon is named 'Hommo'"),
        ("0,5,Homo\n2,25,Gorilla\n", "several numbers"),
        ("Homo,1e100\n", "line 1: this weight is out of range"),
        ("taxon,weight\nHomo&nbsp;,2\nGorilla,2\n", "line 2: "),
        ("Homo,1\nHomo,2\n", "line 2: 'Homo' already has another weight"),
        ("Homo;1,234\n", "could be 1234 or 1.234"),
        ("Homo;0,5\nGorilla;1.200\n", "line 2: the weight '1.200' could be 1200 or 1,2000"),
        ("Homo,1,5\n", "several numbers"),
        ("taxon,weight\n", "no row holds a taxon"),
    ],
)
def test_a_bad_table(table, message, tmp_path):
    (tmp_path / "w.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        solve(TREES, weights=tmp_path / "w.csv")


def test_names_in_every_form(tmp_path):
    (tmp_path / "names").write_text("taxon\r\n'Pan paniscus'\r\n\r\nGorilla  \r\n")
    forms = [
        "Pan paniscus,Gorilla",
        ["Pan_paniscus", "Gorilla"],
        tmp_path / "names",
        str(tmp_path / "names"),
    ]
    for names in forms:
        assert solve(TREES, keep=names).removed == ["Homo"]
        assert solve(TREES, exclude=names).kept == ["Homo"]
    with pytest.raises(InputError, match="keep: no taxon is named 'homo'; nearest: Homo"):
        solve(TREES, keep="Gorilla,homo")
    with pytest.raises(InputError, match="both name Homo"):
        solve(TREES, keep="Homo", exclude="Homo")


def test_an_empty_list_of_names_gets_a_warning(tmp_path):
    (tmp_path / "names").touch()
    assert "holds no names" in solve(TREES, exclude=tmp_path / "names").warnings[0]


def test_with_numbered_taxa_the_heading_says_which_column_is_the_weight(tmp_path):
    for heading, removed in (("taxon,weight", "2"), ("weight,taxon", "3")):
        (tmp_path / "w.csv").write_text(f"{heading}\n1,3\n2,1\n3,2\n")
        assert solve("((1,2),3);((1,3),2);", weights=tmp_path / "w.csv").removed == [removed]


def test_a_first_column_that_counts_the_rows_gets_a_warning(tmp_path):
    (tmp_path / "w.csv").write_text('"","x"\n"1","Homo"\n"2","Gorilla"\n"3","Pan_paniscus"\n')
    assert "numbers of rows" in solve(TREES, weights=tmp_path / "w.csv").warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "num\ttaxNum\ttaxon\trawImprovement\tRBIC\n0\tNA\tNA\t0\t0.2\n1\t2,4\tb,d\t2.0\t0.7\n",
        '"","num","taxNum","taxon","IC"\n"1",0,NA,NA,3.1\n"2",1,"2","b",4\n"3",2,"4","d",5\n',
        '"num" "taxNum" "taxon" "IC"\n"1" 0 NA NA 3.1\n"2" 1 "2,4" "b,d" 4\n',
        "  num taxNum taxon  IC\n1   0   <NA>  <NA> 3.1\n2   1      2     b 4.0\n3   2  4  d 5\n",
        "My list of taxa\nSpecies;Reason\nb;long branch\n;\nd;\n",
        "Rogue taxa\nb\nd\n",
        "taxon\tscore\tis_rogue\nb\t2\t1\nd\t1\t1\na\t0\t0\nc\t0\t0\ne\t0\t0\n",
    ],
)
def test_the_tables_of_programs_that_list_rogues(text, tmp_path):
    (tmp_path / "rogues").write_text(text)
    assert solve("((a,b),(c,(d,e)));", exclude=tmp_path / "rogues").removed == ["b", "d"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("taxon\tstability\na\t1\nb\t1\nc\t0.5\n", "this table has a row for every taxon"),
        ("num\ttaxon\n1\tb\n2\n", "line 3: this row has no cell under 'taxon'"),
        ("num\ttaxon\n1\tz\n", "line 2: no taxon is named 'z'"),
    ],
)
def test_a_bad_table_of_rogues(text, message, tmp_path):
    (tmp_path / "rogues").write_text(text)
    with pytest.raises(InputError, match=message):
        solve("((a,b),c);", exclude=tmp_path / "rogues")
