"""The command encode."""

from argparse import Namespace

from satphylo._analyses.export import export
from satphylo._cli.output import Exit, Output, library_options, say
from satphylo._messages.errors import InputError
from satphylo._messages.wording import table
from satphylo._options.checks import require_whole
from satphylo._portfolio.job import Job
from satphylo.encodings._formats import WRITERS, with_weights_that_fit
from satphylo.encodings._hypergraph import statistics


def encode(options: Namespace) -> Exit:
    output = Output(options)
    ending = (options.output or "").rpartition(".")[2].lower().replace("hgr", "hs")
    kind = options.format or (ending if ending in WRITERS else "wcnf")
    shared = library_options(options)
    if kind == "hs" and shared.setdefault("encoding", "plain") != "plain":
        raise InputError("the hitting-set format has no groups, so it needs --encoding plain")
    if options.max_removed is not None:
        require_whole("max_removed", options.max_removed, 0)
    elif kind == "cnf":
        raise InputError("CNF has no objective, so it needs a bound: give --max-removed P")
    with Job.read(options.files, shared) as job:
        model = export(job, bool(options.lazy), options.max_removed)
    model, warning = with_weights_that_fit(model, kind)
    if warning:
        job.warn(warning)
    settings = job.context.settings
    text = "".join(line + "\n" for line in WRITERS[kind](model, settings["cardinality"]))
    figures = [(name, f"{value:,}") for name, value in statistics(model.model).items()]
    heading = f"{model.title} as {kind}, {settings['encoding']}; the model is {model.kind}"
    say(f"{heading}\n{table(figures)}")
    output.write(text)
    return Exit.YES
