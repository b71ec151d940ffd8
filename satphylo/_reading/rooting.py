"""Decides whether the trees are rooted, and says why."""

from satphylo._messages.wording import count
from satphylo._options.options import Settings, asked_rooting
from satphylo._reading.facts import Facts

ROOTING_MARKS = {True: "[&R] ", False: "[&U] ", None: ""}  # before a tree in Newick


def decide_rooting(facts: list[Facts], settings: Settings, warnings: list[str]) -> tuple[bool, str]:
    """With an outgroup the roots as written count for nothing, and the trees are rooted later."""
    if settings["outgroup"] is not None:
        return False, ""
    if (asked := asked_rooting(settings)) is not None:
        return asked, "as asked"
    marks = {tree.mark for tree in facts} - {None}
    # A tree without a mark looks rooted if its root has two children.
    looks = [tree.two_children if tree.mark is None else tree.mark for tree in facts]
    if len(marks) == 1:
        rooted = bool(marks.pop())
        reason = "the files mark them so"
    elif marks:
        rooted, reason = False, "some are marked unrooted"
    elif all(looks):
        rooted, reason = True, "every root has two children"
    else:
        rooted, reason = False, "a root has more than two children"
    if rooted and (doubtful := [tree for tree in facts if tree.mark and not tree.two_children]):
        others = f", like {count(len(doubtful) - 1, 'other tree')}," if doubtful[1:] else ""
        warnings.append(
            f"{doubtful[0].place}{others} is marked as rooted, but its root has more than two "
            "children; FigTree marks unrooted trees so, and --unrooted suits those (--rooted "
            "confirms the mark)"
        )
    if any(looks) and not all(looks):
        one, other = facts[looks.index(True)], facts[looks.index(False)]
        warnings.append(
            f"a mix of rooted and unrooted trees: {one.file}, tree {one.number} looks rooted and "
            f"{other.file}, tree {other.number} does not; all are taken as "
            f"{'rooted' if rooted else 'unrooted'} (choose with --rooted or --unrooted)"
        )
    return rooted, reason
