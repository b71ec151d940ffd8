"""The commands taxa, sweep, explain, matrix and congruence."""

from argparse import Namespace
from collections.abc import Iterator

import satphylo
from satphylo._cli.output import Exit, Output, exit_for, library_options, say


def taxa(options: Namespace) -> Exit:
    output = Output(options)
    presence = satphylo.taxa(*options.files, **library_options(options))
    if not options.json:
        say(presence.summary())
    output.trees([presence])
    return exit_for(presence.status)


def sweep(options: Namespace) -> Exit:
    output = Output(options, options.plot)
    found = satphylo.sweep(*options.files, plot=options.plot, **library_options(options))
    output.text(found)
    return min(exit_for(step.status) for step in found.steps)


def explain(options: Namespace) -> Exit:
    output = Output(options)
    explanation = satphylo.explain(*options.files, taxon=options.taxon, **library_options(options))
    output.text(explanation)
    return exit_for(explanation.status)


def _pairs(table: "satphylo.Matrix", every: bool) -> Iterator[str]:
    bounds = {(row, column): upper for row, column, upper in table.unproven}
    yield "tree\tother\tshared\tsize\tupper_bound\tdistance\n"
    for i, rows in enumerate(zip(table.shared, table.size, table.distance, strict=True)):
        for j, (shared, size, distance) in enumerate(zip(*rows, strict=True)):
            if every or i < j:
                ratio = "NA" if distance is None else f"{distance:.4f}"
                yield f"{i + 1}\t{j + 1}\t{shared}\t{size}\t{bounds.get((i, j), size)}\t{ratio}\n"


def matrix(options: Namespace) -> Exit:
    output = Output(options)
    table = satphylo.matrix(
        *options.files,
        reference=options.reference,
        scheduler=options.scheduler,
        **library_options(options),
    )
    if options.json:
        output.text(table)
    else:
        say(table.summary())
        output.write("".join(_pairs(table, options.reference is not None)))
    return Exit.YES


def congruence(options: Namespace) -> Exit:
    output = Output(options)
    test = satphylo.congruence(
        *options.files,
        replicates=options.replicates,
        scheduler=options.scheduler,
        **library_options(options),
    )
    output.text(test)
    return Exit.YES
