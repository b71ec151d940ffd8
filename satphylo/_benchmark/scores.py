"""The figures of a benchmark, for each method."""

from collections.abc import Sequence
from typing import Any

from satphylo._benchmark.runner import Row
from satphylo._messages.wording import table


def is_solved(row: Row) -> bool:
    return row["status"] in ("optimal", "infeasible")


def removed_against_optimum(rows: Sequence[Row], method: str) -> list[tuple[int, int]]:
    """Return the least and the method's number of removed taxa, where the least is proven."""
    optimum = {row["fingerprint"]: row["value"] for row in rows if row["status"] == "optimal"}
    return [
        (row["n_taxa"] - optimum[row["fingerprint"]], row["n_taxa"] - row["value"])
        for row in rows
        if row["method"] == method and row["fingerprint"] in optimum
        if row["value"] is not None and not row["weighted"]
    ]


def scores(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """PAR-2 is the mean time, with twice the limit for each instance that was not solved."""
    found = []
    for method in dict.fromkeys(row["method"] for row in rows):
        own = [row for row in rows if row["method"] == method]
        times = [row["seconds"] if is_solved(row) else 2 * row["limits"]["seconds"] for row in own]
        ratios = [
            removed / least for least, removed in removed_against_optimum(rows, method) if least
        ]
        found.append(
            {
                "method": method,
                "runs": len(own),
                "solved": sum(map(is_solved, own)),
                "failed": sum(row["bound"] is None for row in own),
                "par2": sum(times) / len(times),
                "memory": max(row["memory"] or 0 for row in own),
                "mean_ratio": sum(ratios) / len(ratios) if ratios else None,
                "worst_ratio": max(ratios, default=None),
            }
        )
    return found


def score_table(rows: Sequence[Row]) -> str:
    lines = [
        ("method", "solved", "no result", "PAR-2 (s)", "memory (MB)", "mean ratio", "worst ratio")
    ]
    for score in scores(rows):
        mean, worst = (
            f"{score[key]:.2f}" if score[key] else "-" for key in ("mean_ratio", "worst_ratio")
        )
        solved, memory = f"{score['solved']}/{score['runs']}", f"{score['memory'] / 2**20:.0f}"
        lines.append(
            (score["method"], solved, score["failed"], f"{score['par2']:.2f}", memory, mean, worst)
        )
    return table(lines)
