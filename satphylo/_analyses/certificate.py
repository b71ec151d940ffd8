"""Checks a certificate: its conflicts against the trees, and then its bound."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from satphylo._analyses.certificate_file import exact_tree_weights, load_certificate
from satphylo._checkers import grouped
from satphylo._checkers.bound_proof import Claim, Proof, find_flaw
from satphylo._messages.wording import count, some
from satphylo._native import Stopped
from satphylo._options.options import VerifyOptions, flag_for
from satphylo._portfolio.job import Job
from satphylo._portfolio.steering import in_users_terms
from satphylo._results.asked import Asked
from satphylo._state.run import Run
from satphylo._trees.instance import name_key


def _conflict_test(job: Job) -> Callable[[list[list[int]], list[int]], bool]:
    """Return the check of a conflict's groups and trees. Under a quorum, all the trees count."""
    forest = job.instance.forest
    if not forest.dissent:
        return partial(grouped.is_conflict, forest)
    run = Run(job.context, forest, [1] * forest.n_taxa)
    return lambda groups, _: (
        grouped.are_disjoint(groups)
        and run.pool.holds_under_quorum(groups, job.context.deadline.passed)
    )


class Certificate:
    def __init__(self, path: str) -> None:
        self.name, self._record = load_certificate(path)
        self.tree: str | None = self._record["tree"]
        self.has_old_rules: bool = self._record["format_version"] < 5

    def with_defaults(self, options: VerifyOptions) -> dict[str, Any]:
        """Return the options, with the solve's way of reading the trees as the default."""
        record = self._record
        rooting = {} if options.get("unrooted") else {"rooted": record["rooted"]}
        given = {key: value for key, value in options.items() if value is not None}
        question = {"problem": record["problem"], "quorum": record["quorum"], **rooting}
        own_map = {"map": None} if "map_pattern" in given else {}
        return {**question, **record["reading"], **own_map, **given}

    def complete(self, asked: Asked, options: VerifyOptions) -> Asked:
        """Add to the question what the certificate brought to it. `options` are the user's own."""
        record = self._record
        given = {flag_for(name) for name, value in options.items() if value is not None}
        keep, exclude = (
            [name for index, name in enumerate(record["taxa"]) if index in taxa]
            for taxa in (set(record["keep"]), set(record["exclude"]))
        )
        weights = None
        if record["weights"] is not None:
            shown = map(self._shown, record["weights"])
            weights = dict(zip(record["taxa"], shown, strict=False))
        return replace(
            asked,
            from_certificate=[flag for flag in asked.reading if flag not in given],
            keep=keep,
            exclude=exclude,
            weights=weights,
        )

    def _can_show(self, weight: int) -> bool:
        """Whether the user's numbers are known, and a float holds this weight in them."""
        unit = self._record["weight_unit"]
        return bool(unit) and weight * unit[0] < unit[1] << 900

    def _shown(self, weight: int) -> float:
        return (
            in_users_terms(weight, self._record["weight_unit"])
            if self._can_show(weight)
            else weight
        )

    def explain_rooting(self, job: Job, options: VerifyOptions) -> None:
        is_asked = options.get("rooted") is not None or options.get("unrooted")
        if not is_asked and job.context.settings["outgroup"] is None:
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
        if record["tree_weights"] != exact_tree_weights(job):
            return "it is for trees with other weights"
        if record["weights"] is not None and len(record["weights"]) != n_taxa:
            return "it does not have one weight for each taxon"
        groups = [group for conflict in record["conflicts"] for group in conflict["groups"]]
        if not set().union(record["keep"], record["exclude"], *groups) <= set(range(n_taxa)):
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
        keep, exclude = set(record["keep"]), set(record["exclude"])
        weights, bound = record["weights"] or [1] * len(number), record["upper_bound"]
        conflicts = [conflict["groups"] for conflict in record["conflicts"]]
        is_conflict = _conflict_test(job)
        with context.status:
            for i, conflict in enumerate(record["conflicts"], 1):
                context.status.show(f"checking conflict {i:,} of {len(conflicts):,}")
                groups = [list(map(number.__getitem__, group)) for group in conflict["groups"]]
                holds = None
                with suppress(Stopped):
                    holds = is_conflict(groups, conflict["trees"])
                if holds is None or context.deadline.passed():
                    return None, "stopped before the certificate was checked"
                if not holds:
                    fault = f"its conflict {i} is not one in these trees"
                    return False, f"the certificate fails: {fault}"
            stated = Claim(weights, keep, exclude, conflicts, bound)
            proved, message = self._check_bound(job, stated)
        if not proved:
            return proved, message
        unit = count(bound, "taxon")
        if record["weights"] and self._can_show(bound):
            unit = f"weight {self._shown(bound)}"
        elif record["weights"]:
            unit = f"weight {bound:,} in its weights"
        terms = "".join(
            f" that {verb} {some(instance.named(sorted(number[t] for t in taxa)))}"
            for verb, taxa in (("keeps", keep), ("lacks", exclude))
            if taxa
        )
        claim = f"no answer{terms} " + (f"has more than {unit}" if bound >= 0 else "exists")
        present = set(kept or ())
        answer = {own for own, taxon in enumerate(number) if taxon in present}
        if kept is not None and keep <= answer and exclude.isdisjoint(answer):
            weight = sum(weights[taxon] for taxon in answer)
            if weight > bound:
                return False, "the certificate fails: the answer itself beats its bound"
            claim += ", so the answer is " + (
                "optimal" if weight == bound else "not proven optimal"
            )
        return True, f"{count(len(conflicts), 'conflict')} hold, and {message} that {claim}"

    def _check_bound(self, job: Job, claim: Claim) -> tuple[bool | None, str]:
        """Replay the proof. A solver takes its place, or follows it if the user names one."""
        proof: Proof | None = self._record["proof"]
        if proof is not None:
            job.context.status.show("replaying the proof")
            try:
                flaw = find_flaw(claim, proof, job.context.deadline.passed)
            except Stopped:
                return None, "stopped before the certificate was checked"
            if flaw is not None:
                return False, f"the certificate fails: {flaw}"
            if job.context.settings["method"] == "auto":
                return True, "its proof shows"

        from satphylo._analyses.second_opinion import prove_again

        return prove_again(job, claim, self._record["proved_by"])
