"""What goes out with a release: completion, the site and the citation."""

import re
import shutil
import subprocess
import sys
from html import unescape

import pytest

import satphylo
from satphylo import encodings, published

from samples import PROJECT


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="it needs bash 4")
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("so", ["solve"]),
        ("solve --quo", ["--quorum"]),
        ("solve --method ma", ["maxsat"]),
        ("solve gen", ["genes.nwk"]),
        ("verify --certificate gen", ["genes.nwk"]),
    ],
)
def test_bash_completes_commands_options_and_files(typed, offered, cli, tmp_path):
    (tmp_path / "script").write_text(cli("completion", "bash").out)
    (tmp_path / "genes.nwk").touch()
    words = f"COMP_WORDS=(satphylo {typed}); COMP_CWORD={len(typed.split())}"
    code = f'source ./script; {words}; _shtab_satphylo; echo "${{COMPREPLY[@]}}"'
    assert subprocess.check_output(["bash", "-c", code], text=True).split() == offered


@pytest.mark.parametrize("shell", ["zsh", "fish", "tcsh"])
def test_the_other_shells_get_the_options(shell, cli):
    assert "collapse-support" in cli("completion", shell).out


def test_the_site_has_every_public_name_and_no_broken_link(tmp_path):
    command = [sys.executable, "-P", "-m", "sphinx", "-q", "-W", "-c", PROJECT / "docs"]
    subprocess.run([*command, PROJECT, tmp_path], check=True)
    pages = {page: page.read_text(encoding="utf-8") for page in tmp_path.rglob("*.html")}
    reference = pages[tmp_path / "docs/reference.html"]
    for module in (satphylo, published, encodings):
        names = set(module.__all__) - {"__version__"}
        assert [name for name in names if f'id="{module.__name__}.{name}"' not in reference] == []
    for page, text in pages.items():
        for link in re.findall(r'(?:href|src)="([^"]*)"', text):
            file, _, anchor = unescape(link).partition("#")
            target = (page.parent / file.partition("?")[0]).resolve() if file else page
            assert "://" in link or target.exists(), (page, link)
            assert "://" in link or not anchor or f'id="{anchor}"' in pages[target], (page, link)
    assert (tmp_path / "index.html").exists()


def test_the_citation_is_of_this_version():
    assert f"\nversion: {satphylo.__version__}\n" in (PROJECT / "CITATION.cff").read_text()
