"""The site: `sphinx-build -W -c docs . build/site`, from the checkout with satphylo installed.

Its root is the checkout, so that a page's links are the same on the site as in the repository.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

from satphylo import __version__

project, release = "satphylo", __version__
copyright = "2026 The satphylo maintainers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs", "docs/*.md", "docs/*.rst", "[ei]*", "[ei]*/README.md"]
myst_heading_anchors = 3
default_role = "code"
html_theme = "furo"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True


def _add_contents(_: Sphinx, name: str, source: list[str]) -> None:
    """The sidebar lists the pages of the README's table, in its order."""
    if name == root_doc:
        pages = re.findall(r"^\| \[[^]]*\]\(([^)]*)\.(?:md|rst)\)", source[0], re.MULTILINE)
        source[0] += "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_index)
