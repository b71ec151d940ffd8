"""One instance as programs and people write it. Its only optimum removes the taxon Rogue."""

import bz2
import gzip
import lzma
import re
import subprocess

import pytest

from satphylo import InputError, InputWarning, solve

from definitions import parse, same_tree
from samples import COMMAND, public, satphylo

FIRST = "(((Ape,Bat),Rogue),((Cat,Dog),(Elk,Fox)))"
SECOND = "((Ape,Bat),((Cat,Dog),((Elk,Rogue),Fox)))"
PLAIN = f"{FIRST};\n{SECOND};\n"
TAXA = ["Ape", "Bat", "Rogue", "Cat", "Dog", "Elk", "Fox"]


def numbered(text, taxa=TAXA):
    return re.sub(r"[A-Z]\w+", lambda name: str(taxa.index(name[0]) + 1), text)


def nexus(trees, taxa=TAXA, end="end;\n"):
    table = ",\n".join(f"  {i} {name}" for i, name in enumerate(taxa, 1))
    lines = "".join(f"tree rep.{i + 5} = [&R] {numbered(t, taxa)};\n" for i, t in enumerate(trees))
    return f"#NEXUS\n[ID: 1]\nbegin trees;\ntranslate\n{table};\n{lines}{end}"


def phyloxml(*trees):
    def clade(tree):
        inner = f"<name>{tree}</name>" if isinstance(tree, str) else "".join(map(clade, tree))
        return f"<clade><branch_length>1</branch_length>{inner}</clade>"

    body = "".join(f'<phylogeny rooted="true">{clade(parse(t))}</phylogeny>\n' for t in trees)
    return f'<?xml version="1.0"?>\n<phyloxml xmlns="http://www.phyloxml.org">\n{body}</phyloxml>'


def nexml(*trees):
    import dendropy

    text = "".join(f"[&R] {tree};" for tree in trees)
    return dendropy.TreeList.get(data=text, schema="newick").as_string("nexml")


def decorated(inner, leaf=""):
    return re.sub(r"\)(?!;)", ")" + inner, re.sub(r"([A-Z]\w+)", r"\1" + leaf, PLAIN))


FORMS = {
    "raxml": decorated("100:0.1", ":1e-06"),
    "raxml branch labels": decorated(":0.1[100]", ":0.2"),
    "iq-tree": decorated("94.3/99:0.1", ":0.2"),
    "fasttree": decorated("0.987:0.1", ":0.0"),
    "astral": decorated("'[q1=0.9;pp1=1.0;f1=3]':2.5"),
    "nhx": decorated("[&&NHX:B=90:D=N]", "[&&NHX:S=x]"),
    "beast": nexus([FIRST, SECOND]).replace(")", ")[&rate=1.0,hpd={1,2}]:1.0E-2"),
    "mrbayes": nexus([FIRST, SECOND]),
    "paup": f"#NEXUS\n[! a 'note ]\nBegin trees;\nutree * PAUP_1 = {FIRST};\n"
    f"utree 'b c' = {SECOND};\nEndblock;",
    "figtree": f"#NEXUS\nbegin taxa; dimensions ntax=7;"
    f" taxlabels {'[&!color=#ff0000] '.join(TAXA)}; end;\n"
    f"begin trees; tree a = {FIRST}; tree b = {numbered(SECOND)}; end;\n"
    'begin figtree; set x="a;b"; end;',
    "tnt": f"tread 'two trees'\n{FIRST}*\n{SECOND};\nproc-;".replace(",", " "),
    "phylip count": "2\n" + PLAIN,
    "titled": "My trees (two loci)\n\n" + PLAIN,
    "named lines": f"gene1\t{FIRST};\ngene2 = {SECOND};",
    "no last semicolon": PLAIN.rstrip(";\n"),
    "one line": PLAIN.replace("\n", ""),
    "wrapped": PLAIN.replace(",", ",\r\n  "),
    "old mac": PLAIN.replace("\n", "\r"),
    "unary nodes": PLAIN.replace("(Cat,Dog)", "(((Cat),Dog))"),
    "quoted": re.sub(r"([A-Z]\w+)", r"'\1'", PLAIN),
    "phyloxml": phyloxml(FIRST, SECOND),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz of utf-16 xml": lzma.compress(phyloxml(FIRST, SECOND).encode("utf-16")),
} | {code: PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")}


def saved(tmp_path, content, name="trees"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / name


@pytest.mark.parametrize("form", [*FORMS, "nexml"])
def test_each_form_gives_the_same_answer(form, tmp_path):
    result = solve(saved(tmp_path, FORMS.get(form) or nexml(FIRST, SECOND)))
    assert (result.n_trees, result.removed, result.warnings) == (2, ["Rogue"], [])
    assert same_tree(parse(result.tree), parse("((Ape,Bat),((Cat,Dog),(Elk,Fox)))"), result.rooted)


def test_compressed_standard_input():
    done = subprocess.run([*COMMAND, "solve"], input=FORMS["gzip"], capture_output=True, check=True)
    assert b"removed   1: Rogue" in done.stderr


def test_a_folder_and_files_with_different_translate_tables(tmp_path):
    saved(tmp_path, nexus([FIRST]), "a.nex")
    saved(tmp_path, gzip.compress(nexus([SECOND], TAXA[::-1]).encode()), "b.t.gz")
    saved(tmp_path, "notes", "run.log")
    saved(tmp_path, "\0", ".DS_Store")
    result = solve(tmp_path)
    assert result.removed == ["Rogue"]
    assert result.warnings == [f"{tmp_path}: passed over 1 file not named like trees: run.log"]


def test_a_chain_that_is_still_running(tmp_path):
    text = nexus([FIRST, SECOND, FIRST], end="")
    for cut in range(3, 40):
        with pytest.warns(InputWarning, match="tree 3 is cut off"):
            assert solve(saved(tmp_path, text[:-cut])).n_trees == 2


def test_legacy_code_pages(tmp_path):
    guessed = solve(saved(tmp_path, PLAIN.replace("Rogue", "Müller").encode("cp1252")))
    assert guessed.removed == ["Müller"]
    assert "Windows-1252" in guessed.warnings[0]
    path = saved(tmp_path, PLAIN.replace("Rogue", "Ёж").encode("cp1251"))
    assert solve(path, input_encoding="cp1251").removed == ["Ёж"]


def test_spellings_of_one_name():
    result = solve("(('Pan paniscus',Mu\u0308s),c); ((Pan_paniscus,Müs),c);")
    assert result.kept == ["Pan paniscus", "Mu\u0308s", "c"]


BAD = [
    ("", "there is no tree in it"),
    (">seq\nACGT\n", "line 1, column 1: this looks like a FASTA"),
    ("(a,b);\n((a,b),c;", "tree 2, line 2, column 9: unbalanced"),
    ("(a,b));", "tree 1, line 1, column 6: unbalanced"),
    ("(é,'b);\n", "tree 1, line 1, column 4: this quote is never closed"),
    ("(a,b)[;", "column 6: this comment is never closed"),
    ("(a,,b);", "column 4: a leaf has no name"),
    ("(a,b:x);", "the branch length 'x' is not a number"),
    ("(a,b,a);", "column 6: taxon 'a' is in this tree twice"),
    ("#NEXUS\nbegin trees; translate 1 a; tree t=(1,2);end;", "taxon number 2 is in no translate"),
    (gzip.compress(PLAIN.encode())[:-12], "the compressed data is cut off"),
    (b"PK\x03\x04abcd", "a zip archive"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\r", "not a text file of trees"),
    (PLAIN.encode("utf-16")[:-1], "this is not utf-16 text"),
    ("<html></html>", "neither NeXML nor PhyloXML"),
    (phyloxml("(a,b)", "(a,a)"), "tree 2, line 4, column 1: taxon 'a' is in this tree twice"),
    (phyloxml("(a,b)")[:-5], "line 4, column 1: bad XML"),
    ('<!DOCTYPE x [<!ENTITY e "ee">]><phyloxml>&e;</phyloxml>', "entity 'e' is not expanded"),
    ('<!DOCTYPE x [<!ENTITY e SYSTEM "trees">]><nexml>&e;</nexml>', "entity 'e' is not expanded"),
    ('<nexml><tree><node id="a"/><edge source="a" target="b"/></tree></nexml>', "unknown node 'b'"),
]


@pytest.mark.parametrize(("content", "message"), BAD, ids=[message for _, message in BAD])
def test_a_broken_file_gets_one_line(content, message, tmp_path, cli):
    done = cli("solve", saved(tmp_path, content))
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert done.err.startswith(f"satphylo: error: {tmp_path / 'trees'}: ")
    assert message in done.err


def test_a_missing_file():
    with pytest.raises(InputError, match=r"nowhere\.nwk: no such file"):
        solve("nowhere.nwk")


def test_the_public_dialects(cli):
    for path in sorted(set(public("dialects").iterdir()) - {public("dialects/README.md")}):
        done = cli("solve", path, "--json")
        if path.name.startswith("bad-"):
            assert (done.status, done.err.count("\n")) == (2, 1)
        else:
            assert [name.replace(" ", "_") for name in done.json["removed"]] == ["Tupaia_glis"]
            assert sorted(solve(done.json["tree"]).kept) == sorted(done.json["kept"])


def test_a_caterpillar_of_a_million_taxa_is_read_checked_and_written(tmp_path):
    n = 1_000_000
    rake = "(" * (n - 1) + "t0" + "".join(f",t{i})" for i in range(1, n)) + ";\n"
    mirror = "".join(f"(t{i}," for i in range(n - 1, 0, -1)) + "t0" + ")" * (n - 1) + ";\n"
    done = satphylo("check", saved(tmp_path, rake + mirror))
    assert (done.returncode, done.stdout == rake) == (0, True)
