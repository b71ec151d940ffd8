"""The commands solve, check and verify."""

from argparse import Namespace

from satphylo._analyses.solve import solve_job
from satphylo._cli.output import Exit, Output, exit_for, library_options, say
from satphylo._errors import InputError
from satphylo._portfolio.job import Job
from satphylo._results import Result, Verdict
from satphylo._settings import Settings
from satphylo._wording import count


def _summarise(result: Result, options: Namespace) -> None:
    if not options.json:
        say(result.summary())
    if options.draw and result.tree:
        say(result.draw())


def solve(options: Namespace) -> Exit:
    output = Output(options, options.certificate, options.report)
    if options.all is not None:
        return _solve_all(options, output)
    job = Job.read(options.files, Settings(**library_options(options)))
    command = ""
    if options.report:
        import shlex

        command = shlex.join(["satphylo", *options.arguments])
    result = solve_job(job, options.max_removed, options.certificate, options.report, command)
    _summarise(result, options)
    output.trees([result])
    return exit_for(result.status)


def _solve_all(options: Namespace, output: Output) -> Exit:
    from satphylo._analyses.optima import optima

    if options.certificate or options.report or options.max_removed is not None:
        raise InputError("--all cannot go with --certificate, --report or --max-removed")
    limit = int(options.all) if options.all else None
    held: list[Result] = []
    status, n_optima = "", 0
    try:
        for result in optima(*options.files, limit=limit, **library_options(options)):
            if not status:
                _summarise(result, options)
            status, n_optima = result.status, n_optima + (result.status == "optimal")
            if output.streams:
                output.trees([result])
            else:
                held.append(result)
    finally:
        if held:
            output.trees(held)
    if not options.json:
        say(f"listed    {count(n_optima, 'optimum')}")
    return exit_for(status)


def _exit_for(verdict: Verdict) -> Exit:
    return {True: Exit.YES, False: Exit.NO, None: Exit.UNDECIDED}[verdict.ok]


def check(options: Namespace) -> Exit:
    from satphylo._analyses import checking

    output = Output(options)
    verdict = checking.check(*options.files, **library_options(options))
    if options.json:
        output.text(verdict)
    elif verdict.conflict:
        say(verdict.summary().partition("the trees conflict")[0] + "the trees conflict")
        output.write(f"conflict on {verdict.conflict}\n")
    else:
        say(verdict.summary())
        output.trees([verdict])
    return _exit_for(verdict)


def verify(options: Namespace) -> Exit:
    from satphylo._analyses import checking

    output = Output(options)
    answer, *files = options.files
    if not files:
        if options.certificate is None:
            raise InputError(
                "name the ANSWER and then the FILE of trees (see satphylo verify --help)"
            )
        answer, files = None, [answer]
    shared = library_options(options)
    verdict = checking.verify(answer, *files, certificate=options.certificate, **shared)
    output.text(verdict)
    return _exit_for(verdict)
