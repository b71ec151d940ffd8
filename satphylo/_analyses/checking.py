"""Whether trees have a common tree, and whether anyone's answer fits them."""

import os
from dataclasses import replace
from typing import Unpack

from satphylo import _native
from satphylo._checkers.check import check as check_taxa
from satphylo._messages.errors import InputError
from satphylo._messages.spelling import spelled
from satphylo._messages.wording import count, some
from satphylo._native import Stopped, Tree
from satphylo._options.options import OPTIONS, CheckOptions, FilePath, VerifyOptions, flag_for
from satphylo._options.signatures import lists_options
from satphylo._portfolio.job import Job
from satphylo._portfolio.verifier import quorum_fault, show_conflict, verified_tree, write_tree
from satphylo._reading.read import Needs, read_tree
from satphylo._reading.sources import Source, find_sources
from satphylo._reading.stored import load_record, looks_like_json
from satphylo._results.asked import Asked
from satphylo._results.records import Conflict, Side, Verdict
from satphylo._trees.instance import name_key
from satphylo._writing.result import Consensus, Result

_NOT_FOR_CONSENSUS = (
    "this is a consensus, not an answer of solve; satphylo support counts its votes"
)
_NO_TREE = Tree([], []), list[str]()


@lists_options
def check(*trees: object, **options: Unpack[CheckOptions]) -> Verdict:
    """Return the tree on which all the trees agree (or their least refinement), or a conflict.

    `trees` and the options are as for `solve`.
    """
    job = Job.read(trees, options, check)
    instance, context = job.instance, job.context
    taxa = job.included

    def stop() -> bool:
        context.status.show("looking for rootings that fit")
        return context.deadline.passed()

    try:
        with context.status:
            tree, few, shown = check_taxa(instance.forest, taxa, stop)
    except Stopped:
        return Verdict(**job.fields(), ok=None, message="stopped before it was decided")
    if tree is None:
        conflict = show_conflict(instance, few, shown)
        message = f"the trees conflict on {conflict}"
        return Verdict(**job.fields(), ok=False, message=message, conflict=conflict)
    message = "the trees agree" if instance.forest.agree else "the trees are compatible"
    if instance.forest.dissent:
        message += " at this quorum"
    with job.checking():
        newick, _ = write_tree(instance, verified_tree(instance, tree), context)
    return Verdict(**job.fields(), ok=True, message=message, tree=newick)


def read_answer(answer: object, job: Job) -> tuple[Tree, list[str]]:
    """Read a tree in any form, a result, or a result that was saved with --json."""
    if isinstance(answer, Consensus):
        raise InputError(f"the result: {_NOT_FOR_CONSENSUS}")
    if not isinstance(answer, Result):
        sources = find_sources([answer], [])
        if len(sources) != 1:
            raise InputError("the answer must be one tree")
        with sources[0].open() as file:  # It may be a pipe, which can be read only once.
            source = Source(sources[0].name, text=file.read(), as_saved=sources[0].text is None)
        if (source.text or b"").strip() == b";":
            return _NO_TREE
        if not looks_like_json(source):
            encoding = job.context.settings["input_encoding"]
            return read_tree(source, encoding, job.context.warnings)[:2]
        record = load_record(source)
        if "value_before" in record:
            raise InputError(f"{source.name}: {_NOT_FOR_CONSENSUS}")
        name, newick = source.name, record.get("tree")
    else:
        name, newick = "the result", answer.tree
    if not isinstance(newick, str):
        raise InputError(f"{name}: it holds no tree")
    return read_tree(Source(name, text=newick.encode()))[:2] if newick != ";" else _NO_TREE


def _judge_by_quorum(job: Job, tree: Tree) -> Verdict:
    with job.checking():
        objection = quorum_fault(job.instance, tree)
    if objection:
        message = f"the answer misses the quorum: {objection}"
        return Verdict(**job.fields(), ok=False, message=message)
    message = f"the answer keeps {count(len(tree), 'taxon')} and meets the quorum"
    return Verdict(**job.fields(), ok=True, message=message, tree=job.instance.newick(tree))


def judge_answer(job: Job, tree: Tree, names: list[str]) -> tuple[Verdict, list[int]]:
    """Return whether the tree fits, and the instance's taxon for each of its names."""
    instance = job.instance
    taxa = [instance.taxa.get(name_key(name), -1) for name in names]
    if strangers := [name for name, taxon in zip(names, taxa, strict=True) if taxon < 0]:
        message = f"the answer has taxa that no input tree has: {some(strangers)}"
        return Verdict(**job.fields(), ok=False, message=message), taxa
    if barred := instance.named(sorted(instance.barred.intersection(taxa))):
        message = spelled("the answer has species that --repeated exclude keeps out: ")
        message += some(barred)
        return Verdict(**job.fields(), ok=False, message=message), taxa
    tree = tree.relabel(taxa)
    if instance.forest.dissent or instance.reference is not None:
        return _judge_by_quorum(job, tree), taxa
    with job.checking():
        fault = _native.check_displays(tree, instance.forest, job.context.threads)
    if fault is None:
        verb = "agrees with" if instance.forest.agree else "is compatible with"
        message = f"the answer keeps {count(len(tree), 'taxon')} and {verb} every input tree"
        return Verdict(**job.fields(), ok=True, message=message, tree=instance.newick(tree)), taxa
    index, few = fault
    own = instance.newick(tree.restrict(few).canonical(instance.forest.rooted))
    conflict = show_conflict(instance, few, [index])
    conflict = Conflict(conflict.taxa, [Side(own, [], "the answer"), *conflict.sides])
    message = f"the answer differs from the input on {conflict}"
    return Verdict(**job.fields(), ok=False, message=message, conflict=conflict), taxa


def _asked(job: Job, by_old_rules: bool = False) -> Asked:
    from satphylo._analyses.certificate_file import ways_of_reading

    reading = ways_of_reading(job)
    if job.context.settings["map"] is None:
        reading |= {"map": None, "map_pattern": job.context.settings["map_pattern"]}
    defaults = {name: OPTIONS[name].default for name in reading}
    return Asked(
        reading={
            flag_for(name): value for name, value in reading.items() if value != defaults[name]
        },
        old_rules=[rule.value for rule in job.instance.rules] if by_old_rules else [],
    )


@lists_options
def verify(
    answer: object,
    *trees: object,
    certificate: FilePath | None = None,
    **options: Unpack[VerifyOptions],
) -> Verdict:
    """Check that `answer` fits every tree and, with a certificate, that its bound holds.

    `answer` is a Result, or one tree in any form that `solve` takes, or None for the certificate's
    own. `trees` and the options are as for `solve`.
    """
    if certificate is None:
        job = Job.read(trees, options, verify)
        return replace(judge_answer(job, *read_answer(answer, job))[0], question=_asked(job))

    from satphylo._analyses.certificate import Certificate

    proof = Certificate(os.fspath(certificate))
    job = Job.read(
        trees, proof.with_defaults(options), needs=Needs(by_old_rules=proof.has_old_rules)
    )
    job.check_options(verify, options)
    proof.explain_rooting(job, options)
    if answer is None and proof.tree is None:
        verdict, kept = Verdict(**job.fields(), ok=True, message="there is no answer"), None
    else:
        given = Source(proof.name, text=(proof.tree or "").encode()) if answer is None else answer
        verdict, kept = judge_answer(job, *read_answer(given, job))
    verdict = replace(verdict, question=proof.complete(_asked(job, proof.has_old_rules), options))
    if not verdict:
        return verdict
    with job:
        ok, message = proof.check(job, kept)
    return replace(verdict, ok=ok, message=f"{verdict.message}; {message}")
