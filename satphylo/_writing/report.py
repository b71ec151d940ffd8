"""A result as HTML: one page that needs no other file, or a cell of a notebook."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from satphylo._messages.wording import amount, count
from satphylo._native import Tree
from satphylo._reading.read import read_tree
from satphylo._results.records import Answer, Branch, Described, Reason, Stability
from satphylo._results.version import __version__
from satphylo._trees.instance import Instance
from satphylo._writing.charts import draw_bounds, draw_sweep
from satphylo._writing.drawing import MOST_DRAWN, draw_shape, draw_svg, draw_tanglegram

MOST_REASONS = 1000
_MOST_SIDES, _MOST_RANKED, _STABLE_RANKED = 6, 300, 15
_PICTURES = """
.satphylo .strip { display: block; max-width: 100%; background: white; break-inside: avoid }
.satphylo path { fill: none; stroke: #222; stroke-width: 1.2 }
.satphylo path.out { stroke: #c2410c; stroke-dasharray: 4 2 }
.satphylo path.link { stroke: #999; stroke-width: 0.8 }
.satphylo text { font: 11px Menlo, Consolas, "DejaVu Sans Mono", monospace; fill: #222 }
.satphylo text.out { fill: #c2410c } .satphylo text.support { font-size: 8px; fill: #555 }
"""
_PAGE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: white;
       max-width: 64rem; margin: 2rem auto; padding: 0 1rem }
h2, h3, h2 + p { break-after: avoid } h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc }
pre { white-space: pre-wrap; font-size: 13px } pre, code, li, h3 { overflow-wrap: anywhere }
nav a { margin-right: 1rem }
table { border-collapse: collapse; font-size: 13px; width: 100%; table-layout: fixed }
th, td { text-align: left; vertical-align: top; padding: 3px 8px; border-bottom: 1px solid #ddd;
         overflow-wrap: anywhere }
th:first-child { width: 24% } th:nth-child(2) { width: 13% } tr { break-inside: avoid }
figure { display: inline-block; vertical-align: top; max-width: 100%; margin: 2px 14px 6px 0 }
figcaption { color: #555; font-size: 12px; max-width: 24em }
.bar { margin-top: 5px; border-top: 9px solid #666 }
.rogue .bar { border-color: #c2410c } .rogue { color: #c2410c }
@media print { body { margin: 0; max-width: none } nav { display: none } }
"""


Section = tuple[str, list[str]]  # a heading, and its markup


class Findings(NamedTuple):
    """What a report shows besides the answer."""

    reasons: Sequence[Reason] = ()
    ranking: Sequence[Stability] = ()
    sweep: Sequence[Answer] = ()


def notebook_view(newick: str | None, summary: str) -> str:
    picture = ""
    if newick and newick != ";" and newick.count(",") < 500:
        tree, names, _ = read_tree(newick.encode())
        picture = draw_svg(tree, names)
    text = f"<pre>{escape(summary)}</pre>"
    return f'<div class="satphylo"><style>{_PICTURES}</style>{text}{picture}</div>'


def _reasons(reasons: Sequence[Reason], result: Answer) -> Iterator[str]:
    yield "<table><thead><tr><th>removed taxon</th><th>trees that object</th>"
    yield "<th>its conflict with kept taxa</th></tr></thead>"
    for reason in reasons:
        sides = reason.conflict.sides if reason.conflict else []
        pictures = [
            f"<figure>{draw_shape(side.shape, reason.taxon, result.rooted)}"
            f"<figcaption>{escape(side.where())}</figcaption></figure>"
            for side in sides[:_MOST_SIDES]
        ]
        if len(sides) > _MOST_SIDES:
            pictures.append(f"and {count(len(sides) - _MOST_SIDES, 'more shape')}")
        yield (
            f"<tr><td>{escape(reason.taxon)}</td>"
            f"<td>{amount(reason.n_objecting)} of {amount(reason.n_holding)}</td>"
            f"<td>{''.join(pictures) or 'none'}</td></tr>"
        )
    yield "</table>"
    if missing := len(result.removed) - len(reasons):
        yield f"<p>For {count(missing, 'more taxon')}, run <code>satphylo explain</code>.</p>"


def _ranking(ranking: Sequence[Stability], kept: set[str]) -> Iterator[str]:
    if not ranking:
        yield "<p>There was no time to rank the taxa. Run <code>satphylo rogues</code>.</p>"
        return
    yield (
        "<p>A taxon's score is the mean number of branches by which its trees miss its commonest "
        "place. A ✕ marks those that stray too far for a majority of the trees.</p>"
    )
    yield "<table><thead><tr><th>taxon</th><th>score</th><th>in place</th><th>in the answer</th>"
    yield "<th></th></tr></thead>"
    highest = ranking[0].score or 1
    n_shown = min(sum(row.is_rogue for row in ranking) + _STABLE_RANKED, _MOST_RANKED)
    for row in ranking[:n_shown]:
        cells = (
            "✕ " * row.is_rogue + escape(row.taxon),
            "none" if row.score is None else f"{row.score:.2f}",
            f"{amount(row.n_agreeing)} of {amount(row.n_voting)}",
            "kept" if row.taxon in kept else "removed",
            f'<div class="bar" style="width: {(row.score or 0) / highest:.1%}"></div>',
        )
        kind = ' class="rogue"' if row.is_rogue else ""
        yield f"<tr{kind}>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
    yield "</table>"
    if n_hidden := len(ranking[n_shown:]):
        yield f"<p>For {count(n_hidden, 'more taxon')}, run <code>satphylo rogues</code>.</p>"


def _sweep(steps: Sequence[Answer], result: Answer) -> Iterator[str]:
    yield "<p>The taxa that stay as the quorum falls. The large dot is at this answer's quorum.</p>"
    yield draw_sweep(steps, result.quorum)
    if any(step.status != "optimal" for step in steps):
        yield (
            "<p>Some steps were cut short, and may keep as many taxa as their dashed bars reach. "
            "<code>satphylo sweep</code> can go on for longer.</p>"
        )


def vote_table(branches: Sequence[Branch]) -> Iterator[str]:
    yield "<table><thead><tr><th>taxa below the branch</th><th>trees for it</th><th>against</th>"
    yield "<th>silent</th></tr></thead>"
    for branch in sorted(branches, key=lambda branch: -branch.n_against)[:MOST_DRAWN]:
        taxa = f"{branch.size:,}, from {escape(branch.first)} to {escape(branch.last)}"
        cells = taxa, *map(amount, (branch.n_for, branch.n_against, branch.n_silent))
        yield "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
    yield "</table>"


def _pictures(
    instance: Instance, answer: Tree, reasons: Sequence[Reason]
) -> Iterator[tuple[str, list[str]]]:
    forest, names = instance.forest, instance.names
    removed = set(range(len(names))).difference(answer.taxa())
    objections = [0] * len(forest)
    for reason in reasons:
        for number in reason.objecting:
            objections[number - 1] += 1
    ranked = sorted(range(len(forest)), key=objections.__getitem__)
    # The tree that objects least, and the two that object most.
    chosen = sorted({ranked[0], *ranked[-2:]})
    trees = [answer, *map(forest.__getitem__, chosen)]
    shared = sorted(set(answer.taxa()).intersection(*(tree.taxa() for tree in trees)))
    if shared and not forest.rooted:  # Hung from one taxon, trees that agree look alike.
        trees = [tree.rooted_at(shared[0]) for tree in trees]

    def drawn(tree: Tree) -> str:
        if len(tree) > MOST_DRAWN:
            return f"<p>Trees of more than {MOST_DRAWN:,} taxa are not drawn.</p>"
        return draw_svg(tree, names, removed)

    note = "" if forest.rooted else "<p>The trees are unrooted, and are drawn from any root.</p>"
    yield "The answer", [note, drawn(trees[0])]
    legend = "<p>Removed taxa have a ✕ and dashed branches.</p>"
    if instance.reference is not None:
        yield "The reference", [legend, drawn(instance.reference)]
        return
    if len(forest) == 2 and max(map(len, trees)) <= MOST_DRAWN:
        sides = f"<p>Left: {escape(instance.title(0))}. Right: {escape(instance.title(1))}.</p>"
        tanglegram = draw_tanglegram(trees[0], trees[1], trees[2], names, removed)
        yield "Tanglegram of the input trees", [sides, legend, tanglegram]
        return
    parts = ["<p>These are the tree that objects least and the two that object most.</p>", legend]
    for index, tree in zip(chosen, trees[1:], strict=True):
        objects = f"objects to {count(objections[index], 'removed taxon')}"
        parts += [f"<h3>{escape(instance.title(index))}: {objects}</h3>", drawn(tree)]
    yield "Input trees", parts


def write_report(
    instance: Instance, result: Answer, answer: Tree | None, findings: Findings, command: str
) -> str:
    reasons, ranking, sweep = findings
    sections: list[Section] = []
    if answer is not None and len(answer):
        sections += _pictures(instance, answer, reasons)
        if result.removed and instance.reference is None:
            sections.insert(1, ("Why taxa were removed", list(_reasons(reasons, result))))
        sections.insert(1, ("The least stable taxa", list(_ranking(ranking, set(result.kept)))))
        if sweep:
            sections.insert(1, ("Other quorums", list(_sweep(sweep, result))))
        if result.branches:
            sections.append(("The trees' votes on each branch", list(vote_table(result.branches))))
        sections.append(("Bounds over time", [draw_bounds(result.history)]))
        sections.append(("The answer in Newick", [f"<pre>{escape(result.tree or '')}</pre>"]))
    title = f"{result.problem.upper()}: {result.size:,} of {count(result.n_taxa, 'taxon')}"
    return write_page(title, result.status, result, sections, command)


def write_page(
    title: str, status: str, result: Described, sections: list[Section], command: str
) -> str:
    made = f"<p>satphylo {__version__}</p><pre>{escape(command)}</pre>"
    sections = [*sections, ("How this was made", [made])]
    lines = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_PAGE}{_PICTURES}</style></head>",
        f'<body class="satphylo"><h1>{title}, {status}</h1><nav>',
        *(f'<a href="#part{i}">{name}</a>' for i, (name, _) in enumerate(sections)),
        f"</nav><pre>{escape(result.summary())}</pre>",
        *(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in result.warnings),
    ]
    for i, (name, parts) in enumerate(sections):
        lines += [f'<h2 id="part{i}">{name}</h2>', *parts]
    return "\n".join([*lines, "</body></html>\n"])
