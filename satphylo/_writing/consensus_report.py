"""The sections of the report on a consensus."""

from collections.abc import Iterator
from html import escape

from satphylo._messages.wording import count, some
from satphylo._native import Tree
from satphylo._results.consensus import ReducedConsensus, span_of
from satphylo._results.summaries import Event
from satphylo._trees.instance import Instance
from satphylo._writing.charts import draw_bounds
from satphylo._writing.drawing import MOST_DRAWN, draw_svg
from satphylo._writing.report import Section, vote_table, write_page

_MOST_NAMED = 6  # of a clade's taxa, and of the branches that it hid


def _removals(result: ReducedConsensus) -> Iterator[str]:
    yield (
        "<p>Each taxon or clade was put back alone. Its gain is how far the score then falls, and "
        "it hid the branches that then lose their support.</p>"
    )
    yield "<table><thead><tr><th>removed taxon or clade</th><th>gain</th><th>what it hid</th>"
    yield "</tr></thead>"
    for removal in result.removals[:MOST_DRAWN]:
        hid = result.what_it_hid(removal)
        if removal.hid:
            spans = [span_of(result.branches[place]) for place in removal.hid]
            hid = f"{count(len(spans), 'branch')}, of {some(spans, _MOST_NAMED)}"
        gain = "?" if removal.gain is None else f"{removal.gain:,.6g}"
        cells = escape(", ".join(removal.taxa)), gain, escape(hid)
        yield "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
    yield "</table>"
    if n_hidden := len(result.removals[MOST_DRAWN:]):
        yield f"<p>The other {n_hidden:,} are in <code>--json</code>.</p>"


def write_consensus_report(
    instance: Instance, result: ReducedConsensus, tree: Tree, supports: list[str], command: str
) -> str:
    """`supports` has a label for each node of the tree."""
    picture = f"<p>Trees of more than {MOST_DRAWN:,} taxa are not drawn.</p>"
    if len(tree) <= MOST_DRAWN:
        picture = draw_svg(tree, instance.names, supports=supports)
    note = "<p>Each number is the percentage of all the trees that are for a branch.</p>"
    if not result.rooted:
        note += "<p>The trees are unrooted, and the consensus is drawn from any root.</p>"
    sections: list[Section] = [("The consensus", [note, picture])]
    if result.removals:
        sections.append(("What the removed taxa hid", list(_removals(result))))
    if result.branches:
        sections.append(("The trees' votes on each branch", list(vote_table(result.branches))))
    events = [Event(e.seconds, e.method, e.size, 0, e.value, e.value_bound) for e in result.history]
    sections.append(("The score and its bound over time", [draw_bounds(events)]))
    sections.append(("The consensus in Newick", [f"<pre>{escape(result.tree)}</pre>"]))
    taxa = f"{result.size:,} of {count(result.n_taxa, 'taxon')}"
    title = f"Consensus: {count(len(result.branches), 'branch')} on {taxa}"
    return write_page(title, result.status, result, sections, command)
