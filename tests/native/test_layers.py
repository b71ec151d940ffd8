"""The C++ folders form layers, and neither they nor their files include each other in a circle."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

SOURCES = Path(__file__).parents[2] / "satphylo" / "_cpp"

# From the bottom up. "" stands for the headers that are in no folder.
LAYERS = [
    {""},
    {"system", "trees"},
    {"reading", "checkers", "stability", "mast_dp", "supertree_dp"},
    {"quorum", "bounds"},
    {"consensus"},
    {"conflicts"},
    {"searches", "heuristics"},
    {"bindings"},
]
HEIGHT = {folder: height for height, layer in enumerate(LAYERS) for folder in layer}


def includes():
    """Return the project's own headers that each file includes."""
    return {
        path.relative_to(SOURCES).as_posix(): re.findall(
            r'^\s*#\s*include\s*"(.+?)"', path.read_text(encoding="utf-8"), re.MULTILINE
        )
        for path in SOURCES.rglob("*")
        if path.suffix in (".h", ".cpp")
    }


def folder_of(file):
    return file.rpartition("/")[0]


def test_every_folder_has_a_layer():
    assert set(map(folder_of, includes())) == HEIGHT.keys()


def test_a_file_includes_only_its_own_folder_and_lower_layers():
    upward = [
        (file, header)
        for file, headers in includes().items()
        for header in headers
        if folder_of(header) != folder_of(file)
        and HEIGHT[folder_of(header)] >= HEIGHT[folder_of(file)]
    ]
    assert not upward


def test_the_files_form_no_circle():
    graph = includes()
    # A circle raises CycleError. A header that is not named by its full path adds a node.
    assert set(TopologicalSorter(graph).static_order()) == graph.keys()
