import re
import shlex

import pytest

from samples import INSTANCES, PROJECT

PAGES = [*PROJECT.glob("docs/*.md"), *PROJECT.glob("[ei]*/README.md"), PROJECT / "README.md"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.fixture
def checkout(cli, tmp_path):
    (tmp_path / "instances").symlink_to(INSTANCES)
    return tmp_path


def test_the_tutorial_prints_what_it_shows(cli, checkout):
    steps = "".join(blocks(PROJECT / "docs/tutorial.md", "console")).split("$ satphylo ")[1:]
    assert len(steps) > 5
    for command, *shown in map(str.splitlines, steps):
        done = cli(*shlex.split(command))
        assert done.status == (1 if command.startswith("check") else 0), command
        for line in shown:
            assert line in done.out + done.err, command
    assert "Synergus" in (checkout / "wasps.html").read_text()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page, checkout, capfd):
    exec("".join(blocks(PROJECT / page, "python")), {})
    assert "19 optimal" in capfd.readouterr().out


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: str(page.relative_to(PROJECT)))
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
