"""Checks a certificate: its conflicts against the trees, and its bound by a new proof."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from satphylo._analyses.certificate_file import load_certificate
from satphylo._backends import BACKENDS, make_backend, second_opinion
from satphylo._checkers import grouped
from satphylo._messages.errors import InputError
from satphylo._messages.wording import count, some
from satphylo._methods.run import Run
from satphylo._native import Declined, Stopped
from satphylo._options.options import Options, Settings, for_another_process
from satphylo._portfolio.job import Job
from satphylo._portfolio.steering import in_users_terms
from satphylo._trees.instance import name_key
from satphylo.encodings import Model

_TOO_LOW = "its conflicts allow a better answer than its bound"


def _is_bounded(_: object, name: str, settings: Settings, parts: dict[str, Any]) -> bool | None:
    """In a worker: whether no set that avoids the model's conflicts weighs more than its floor."""
    model = Model(**parts)
    proposal = make_backend(name, settings).solve(model)
    if proposal.kept is not None and sum(model.weights[t] for t in proposal.kept) > model.floor:
        return False
    return proposal.upper_bound <= model.floor or None


def _conflict_test(job: Job) -> Callable[[list[list[int]], list[int]], bool]:
    """Return the check of a conflict's groups and trees. Under a quorum, all the trees count."""
    forest = job.instance.forest
    if not forest.dissent:
        return partial(grouped.is_conflict, forest)
    run = Run(job.context, forest, [1] * forest.n_taxa)
    return lambda groups, _: (
        grouped.are_disjoint(groups) and run.pool.holds_under_quorum(groups, run.deadline.passed)
    )


class Certificate:
    def __init__(self, path: str) -> None:
        self.name, self._record = load_certificate(path)
        self.tree: str | None = self._record["tree"]

    def with_defaults(self, options: Options) -> dict[str, Any]:
        """Return the options, with the solve's way of reading the trees as the default."""
        record = self._record
        rooting = {} if options.get("unrooted") else {"rooted": record["rooted"]}
        given = {key: value for key, value in options.items() if value is not None}
        question = {"problem": record["problem"], "quorum": record["quorum"], **rooting}
        own_map = {"map": None} if "map_pattern" in given else {}
        return {**question, **record["reading"], **own_map, **given}

    def explain_rooting(self, job: Job, options: Options) -> None:
        if (
            options.get("rooted") is None
            and not options.get("unrooted")
            and job.context.settings["outgroup"] is None
        ):
            job.instance.rooting_reason = "as the certificate says"

    def _misfit(self, job: Job) -> str:
        """Return why the certificate is not about this instance, if it is not."""
        record, instance = self._record, job.instance
        n_taxa, n_trees = len(instance.names), len(instance.forest)
        if (record["problem"], record["rooted"]) != (instance.problem, instance.forest.rooted):
            return f"it is for {'rooted' if record['rooted'] else 'unrooted'} {record['problem']}"
        if record["quorum"] != instance.quorum:
            return f"it is for a quorum of {record['quorum']}%"
        if sorted(map(name_key, record["taxa"])) != sorted(instance.taxa):
            return "it is for other taxa"
        if record["n_trees"] != n_trees:
            return f"it is for {count(record['n_trees'], 'tree')}"
        if record["weights"] is not None and len(record["weights"]) != n_taxa:
            return "it does not have one weight for each taxon"
        groups = [group for conflict in record["conflicts"] for group in conflict["groups"]]
        if not all(
            0 <= t < n_taxa for taxa in (record["keep"], record["exclude"], *groups) for t in taxa
        ):
            return "it names a taxon that it does not list"
        if not all(0 <= i < n_trees for conflict in record["conflicts"] for i in conflict["trees"]):
            return "it names a tree that is not there"
        return ""

    def check(self, job: Job, kept: list[int] | None) -> tuple[bool | None, str]:
        """Return whether the certificate holds, and what it shows about the answer on `kept`."""
        if misfit := self._misfit(job):
            return False, f"the certificate fails: {misfit}"
        record, instance, context = self._record, job.instance, job.context
        number = [instance.taxa[name_key(name)] for name in record["taxa"]]
        keep, exclude = ({number[taxon] for taxon in record[key]} for key in ("keep", "exclude"))
        weights = [1] * len(number)
        for taxon, weight in zip(number, record["weights"] or (), strict=False):
            weights[taxon] = weight
        conflicts = []
        is_conflict = _conflict_test(job)
        with context.status:
            for i, conflict in enumerate(record["conflicts"], 1):
                context.status.show(f"checking conflict {i:,} of {len(record['conflicts']):,}")
                conflicts.append(
                    [[number[taxon] for taxon in group] for group in conflict["groups"]]
                )
                holds = None
                with suppress(Stopped):
                    holds = is_conflict(conflicts[-1], conflict["trees"])
                if holds is None or context.deadline.passed():
                    return None, "stopped before the certificate was checked"
                if not holds:
                    return (
                        False,
                        f"the certificate fails: its conflict {i} is not one in these trees",
                    )
            proved, message = self._prove_again(job, conflicts, weights, keep, exclude)
        if not proved:
            return proved, message
        bound = record["upper_bound"]
        unit = count(bound, "taxon")
        ratio = record["weight_unit"]
        if record["weights"] and ratio and bound * ratio[0] < ratio[1] << 900:  # A float holds it.
            unit = f"weight {in_users_terms(bound, ratio)}"
        elif record["weights"]:
            unit = f"weight {bound:,} in its weights"
        terms = "".join(
            f" that {verb} {some(instance.named(sorted(taxa)))}"
            for verb, taxa in (("keeps", keep), ("lacks", exclude))
            if taxa
        )
        claim = f"no answer{terms} " + (f"has more than {unit}" if bound >= 0 else "exists")
        if kept is not None and keep <= set(kept) and exclude.isdisjoint(kept):
            weight = sum(weights[taxon] for taxon in kept)
            if weight > bound:
                return False, "the certificate fails: the answer itself beats its bound"
            claim += ", so the answer is " + (
                "optimal" if weight == bound else "not proven optimal"
            )
        return True, f"{count(len(conflicts), 'conflict')} hold, and {message} that {claim}"

    def _prove_again(
        self,
        job: Job,
        conflicts: list[list[list[int]]],
        weights: list[int],
        keep: set[int],
        exclude: set[int],
    ) -> tuple[bool | None, str]:
        settings = job.context.settings
        name = settings["method"]
        if job.method.credits_others or settings["backend"] is not None:
            name = second_opinion(self._record["proved_by"], sum(weights))
        if name not in BACKENDS:
            raise InputError(f"--method for a certificate must be one of {', '.join(BACKENDS)}")
        # A taxon of weight 0 may as well go. In no group, it can have a weight as a model needs.
        zeros = {taxon for taxon, weight in enumerate(weights) if not weight}
        exclude, weights = exclude | zeros - keep, [weight or 1 for weight in weights]
        # A group with a taxon to keep cannot go, and an excluded taxon has gone already.
        numbers: dict[tuple[int, ...], int] = {}
        clauses = []
        for groups in conflicts:
            ways = [
                tuple(t for t in group if t not in exclude)
                for group in groups
                if keep.isdisjoint(group)
            ]
            if not ways:
                return True, "they show"
            if all(ways):
                clauses.append([numbers.setdefault(way, len(numbers)) for way in ways])
        floor = self._record["upper_bound"] + sum(weights[taxon] for taxon in exclude | zeros)
        if floor >= sum(weights):
            return True, "they show"
        parts = {"weights": weights, "groups": list(numbers), "conflicts": clauses, "floor": floor}
        return _ask_backend(job, name, parts)


def _ask_backend(job: Job, name: str, parts: dict[str, Any]) -> tuple[bool | None, str]:
    from satphylo._system.worker import Task, WorkerLost

    context = job.context
    settings = for_another_process(context.settings) | {"backend": None}
    task = Task(_is_bounded, (name, settings, parts), [BACKENDS[name].module], context.memory)

    def stop() -> bool:
        context.status.show(f"proving the bound with {name}")
        return context.deadline.passed()

    try:
        is_bounded, why = context.workers.call(task, stop), "it gave up"
    except (Stopped, Declined, WorkerLost) as error:
        is_bounded, why = None, "no time" if isinstance(error, Stopped) else str(error)
    if is_bounded is None:
        return None, f"{name} stopped before it had proved the bound: {why}"
    return (True, f"{name} proves") if is_bounded else (False, f"the certificate fails: {_TOO_LOW}")
