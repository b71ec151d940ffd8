"""Holds each tree's supports against a threshold on their own scale, from 0 to 1 or to 100."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby

from satphylo._messages.wording import count, some
from satphylo._reading.facts import Facts


def support_scale(trees: list[Facts]) -> str | None:
    """Return the scale of these trees' supports, such as "0-1", "0-100" or "mixed"."""
    if not (tops := [tree.top_support for tree in trees if tree.has_supports]):
        return None
    if max(tops) <= 1:
        return "0-1"
    # A few trees with no support above 1% do not make a second scale.
    if 10 * sum(0 < top <= 1 for top in tops) >= len(tops):
        return "mixed"
    return "0-100" if max(tops) <= 100 else f"0-{max(tops):g}"


def _run_to_one(trees: list[Facts]) -> Iterator[bool]:
    """Yield, for each tree, whether its supports are shares of 1."""
    has_percentages = any(tree.top_support > 1 for tree in trees)
    for _, group in groupby(trees, key=lambda tree: tree.source):
        own = list(group)
        scale = support_scale(own)
        # Supports of only 0 and 1 may be the percentages of a gene with no signal.
        is_plain = any(tree.has_fractions for tree in own)
        is_plain |= scale == "0-1" and not any(tree.least_support == 0 for tree in own)
        has_shares = scale in ("0-1", "mixed") and (is_plain or not has_percentages)
        yield from (has_shares and tree.top_support <= 1 for tree in own)


def on_both_scales(threshold: float | str) -> tuple[float, float]:
    """Return the number as it was given, and what it is on the other scale.

    Text is a percentage, such as "70%".
    """
    given = float(str(threshold).removesuffix("%"))
    exponent = 2 if given < 1 and not isinstance(threshold, str) else -2
    return given, float(Decimal(repr(given)).scaleb(exponent))


def trees_to_rescale(trees: list[Facts], threshold: float | str) -> list[int]:
    """Return the indices of the trees that need the threshold on the other scale.

    A percentage suits every scale. A bare number is changed only if the trees are on both.
    """
    if threshold in (0, 1):
        return []
    shares = [index for index, is_share in enumerate(_run_to_one(trees)) if is_share]
    percentages = [index for index, tree in enumerate(trees) if tree.top_support > 1]
    if isinstance(threshold, str):
        return shares
    if not (shares and percentages):
        return []
    return shares if threshold > 1 else percentages


def threshold_cautions(
    trees: list[Facts], threshold: float | str, rescaled: list[int], flag: str
) -> Iterator[str]:
    tops = [tree.top_support for tree in trees if tree.has_supports]
    if not tops:
        yield f"{flag} changes nothing: the trees have no supports"
        return
    if len(tops) < len(trees):
        yield f"{flag} leaves alone the {count(len(trees) - len(tops), 'tree')} with no supports"
    if isinstance(threshold, str):
        if max(tops) > 100:
            yield f"the supports go up to {max(tops):g}, but {flag} {threshold} is a share of 100"
    elif rescaled:
        given, other = on_both_scales(threshold)
        files = some(list(dict.fromkeys(trees[index].file for index in rescaled)), 3)
        yield (
            f"the supports are on two scales, so {flag} {given:g} counts as {other:g} for "
            f"{count(len(rescaled), 'tree')} of {files}; write {max(given, other):g}% to say so"
        )
    elif small := sum(top <= 1 < threshold for top in tops):
        yield (
            f"the supports of {count(small, 'tree')} lie between 0 and 1, so {flag} "
            f"{threshold:g} contracts every edge there; did you mean {threshold / 100:g}?"
        )
    elif 0 < threshold < 1 < max(tops):
        yield (
            f"the supports go up to {max(tops):g}, so {flag} {threshold:g} contracts "
            f"almost nothing; did you mean {threshold * 100:g}?"
        )
