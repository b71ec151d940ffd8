"""The figure of an answer, and the heat map of a matrix."""

from xml.etree import ElementTree

import pytest

from satphylo import InputError, matrix, solve
from satphylo._writing import figure, pictures

from samples import INSTANCES

ODD = ["<b>&amp;</b>", "$\\alpha^{$", "=A1", "long " * 30 + "end", "日本"]
TREES = "(((a,x),b),(c,(d,e)));" * 2 + "((a,b),((c,x),(d,e)));" + "(((a,x),b),(c,d));"


def texts(path):
    root = ElementTree.parse(path).getroot()
    return [text.text for text in root.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(
    ("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("PNG", b"\x89PNG")]
)
@pytest.mark.parametrize("command", ["solve", "matrix"])
def test_each_format_is_written_the_same_each_time(command, kind, start, cli, tmp_path):
    files = [tmp_path / f"{number}.{kind}" for number in (1, 2)]
    for file in files:
        done = cli(command, INSTANCES / "wasps-genes.nwk", "--threads=1", "--figure", file)
        assert (done.status, "warning" in done.err) == (0, False)
    assert files[0].read_bytes().startswith(start)
    assert files[0].read_bytes() == files[1].read_bytes()


def test_it_shows_the_supports_and_where_the_removed_taxon_goes(monkeypatch, tmp_path):
    drawn, draw = [], figure.draw_answer
    monkeypatch.setattr(figure, "draw_answer", lambda *given: drawn.extend(given) or draw(*given))
    solve(TREES, keep="a,c", figure=tmp_path / "answer.svg")
    tree, names, _, ((name, shares),), *_ = drawn
    assert name == "x"
    assert {names[tree.taxon[node]]: share for node, share in shares} == {"a": 0.75, "c": 0.25}
    shown = texts(tmp_path / "answer.svg")
    assert sorted(text for text in shown if text.isdigit()) == ["100", "100", "75"]
    assert set("abcdex") < set(shown)


def test_names_stay_text(tmp_path):
    text = TREES.translate({ord(old): f"'{new}'" for old, new in zip("xbcde", ODD, strict=True)})
    assert solve(text, figure=tmp_path / "answer.svg").warnings == []
    assert set(map(pictures.as_label, ODD)) < set(texts(tmp_path / "answer.svg"))
    assert "the font lacks" in solve(text, figure=tmp_path / "answer.pdf").warnings[0]


@pytest.mark.parametrize("text", ["a;", "(a,b);", "(a,b,c,d);", "((a,b),c);((a,c),b);"])
def test_small_answers(text, tmp_path):
    for rooted in (True, False):
        kept = solve(text, rooted=rooted, figure=tmp_path / "answer.svg").kept
        assert set(kept) < set(texts(tmp_path / "answer.svg"))
    matrix(text, figure=tmp_path / "map.svg")
    assert "1" in texts(tmp_path / "map.svg")


def test_what_cannot_be_drawn_is_said(monkeypatch, tmp_path):
    with pytest.raises(InputError, match=r"must end in \.png, \.svg or \.pdf"):
        solve(TREES, figure=tmp_path / "answer.gif")
    result = solve(TREES, keep="a,b,c,x", figure=tmp_path / "answer.svg")
    assert ("so there is no" in result.warnings[0], list(tmp_path.iterdir())) == (True, [])
    monkeypatch.setattr(pictures, "find_spec", lambda _: None)
    with pytest.raises(InputError, match="figure needs the plot extra"):
        matrix(TREES, figure=tmp_path / "map.svg")


def test_the_heat_map_puts_alike_trees_together(tmp_path):
    kinds = {"p": "(((a,b),c),(d,(e,f)));", "q": "(((a,e),d),(c,(b,f)));"}
    text = "".join(f"{kind}{i} {kinds[kind]}\n" for i, kind in enumerate("pqpqqp"))
    for reference in (None, "".join(kinds.values()) + "(y,z);"):
        matrix(text, reference=reference, figure=tmp_path / "map.svg")
        rows = [name[0] for name in texts(tmp_path / "map.svg") if name[0] in kinds][:6]
        assert "".join(rows) in ("pppqqq", "qqqppp")
