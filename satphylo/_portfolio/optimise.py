"""The heaviest set of taxa that has a tree: reduce, run the portfolio, and lift."""

from collections.abc import Collection, Sequence
from functools import partial

from satphylo._checkers.check import check
from satphylo._messages.errors import CannotTake
from satphylo._methods.programmes import is_agreement
from satphylo._methods.run import Context, Run
from satphylo._native import Forest
from satphylo._portfolio.choice import method_for
from satphylo._portfolio.pieces import PieceSolver
from satphylo._reductions.question import Grouped, Outcome, Question
from satphylo._reductions.reduce import Reduced
from satphylo._trees.scaling import room_for_weights


def optimise(context: Context, forest: Forest, question: Question) -> Outcome:
    reduced = reduce(context, forest, question)
    return reduced.lift(run_portfolio(context, reduced).with_proof())


def reduce(context: Context, forest: Forest, question: Question) -> Reduced:
    reduction = method_for(context.settings).reduction
    return Reduced(forest, question, context.deadline.passed, reduction)


def run_portfolio(context: Context, reduced: Reduced) -> Outcome:
    if reduced.settled:
        return reduced.settled
    forest, question = reduced.forest, reduced.question
    if sum(question.weights) <= room_for_weights(len(question.keep)):
        return _run_method(context, forest, question)

    from satphylo._portfolio.rounding import ScaledSearch

    return ScaledSearch(context, question, partial(optimise, context, forest)).run()


def with_heavy_keep(weights: Sequence[int], keep: Collection[int]) -> list[int]:
    """A taxon that must be kept gets more weight than all the free ones have together."""
    heavy = sum(weights) - sum(weights[taxon] for taxon in keep) + 1
    return [heavy if taxon in keep else weight for taxon, weight in enumerate(weights)]


def _is_strict_agreement(forest: Forest) -> bool:
    return len(forest) > 0 and not forest.dissent and is_agreement(forest)


def _run_method(context: Context, forest: Forest, question: Question) -> Outcome:
    """The outcome has no tree if none was found that holds the taxa to keep."""
    weights, keep, floor, bonus = question.weights, question.keep, question.floor, 0
    if keep:
        fixed, heavy = sum(weights[taxon] for taxon in keep), with_heavy_keep(weights, keep)
        floor, bonus, weights = max(floor, fixed), sum(heavy) - sum(weights), heavy
    method = method_for(context.settings)
    # A portfolio is free to choose methods that leave no conflicts, and the proof then comes later.
    is_proving = context.keeps_conflicts and not method.credits_others and method.reduction is None
    run = Run(
        context.but(certify=True) if is_proving else context,
        forest,
        weights,
        floor=floor + bonus,
        goal=None if question.goal is None else question.goal + bonus,
        listener=lambda weight, upper: question.listener(weight - bonus, upper - bonus),
    )

    def outcome_now() -> Outcome:
        kept, tree = run.draft()
        if keep and not set(keep) <= set(kept):
            return Outcome(None, -1, run.upper - bonus)
        if tree is None:
            any_tree_will_do = question.will_be_verified and _is_strict_agreement(run.forest)
            tree = check(run.forest.select([0]) if any_tree_will_do else run.forest, kept).tree
        assert tree is not None, "a method reported taxa that have no tree"
        return Outcome(tree, run.weight_of(kept) - bonus, run.upper - bonus)

    question.publish(outcome_now)
    if question.start is not None:
        run.offer_refined(question.start)
    if question.upper is not None:
        run.bound(question.upper + bonus, question.prover)
    solver = PieceSolver(method)
    solver.solve(run)
    if run.upper < run.weight:
        raise CannotTake("the method gave a bound below an answer that it had found")
    outcome = outcome_now()

    def prove() -> tuple[list[Grouped], int]:
        proof = solver.prove(run)
        return proof.pool.conflicts(0) if proof.has_pool else [], proof.upper - bonus

    if context.keeps_conflicts:
        outcome.prove = prove
    return outcome
