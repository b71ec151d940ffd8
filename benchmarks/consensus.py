"""The reduced consensus: the public rows, a large planted set, RogueNaRok and Rogue."""

from collections.abc import Iterator
from pathlib import Path

import peers
from frontier import Row, rows_of
from measure import SATPHYLO, Missing, Timed, duration, ours, print_tables, public, timed
from rogues import accuracy, plant

Rows = Iterator[list[object]]
LIMIT = "--time-limit=20"
ROUNDING = 0.005  # of the scores in the table


def consensus(*arguments: object) -> Timed:
    return timed(SATPHYLO, "consensus", *arguments, "--json")


def arguments_of(row: Row) -> list[object]:
    arguments = [public(row["file"]), f"--problem={row['problem']}", f"--{row['rooting']}"]
    for column, flag in (("collapse", "--collapse-support"), ("quorum", "--quorum")):
        arguments += [flag, row[column]] * (row[column] != "-")
    return arguments + (
        [] if row["reference"] == "-" else ["--reference", public(row["reference"])]
    )


def name_of(row: Row) -> list[str]:
    name = Path(row["file"]).stem + ", with a reference" * (row["reference"] != "-")
    return [name, "majority" if row["quorum"] == "-" else f"{row['quorum']}%"]


def time_to_reach(run: Timed, score: float) -> str:
    """The time that the process spends outside its own clock, as in starting, is added."""
    result = run.json
    times = (event["seconds"] for event in result["history"] if event["value"] >= score - ROUNDING)
    first = next(times, None)
    return "never" if first is None else duration(first + run.seconds - result["seconds"])


def shown(score: float) -> str:
    return f"{score:,.2f}".removesuffix(".00")


def known() -> Rows:
    """Each row of consensus.tsv. The memory is that of the largest process."""
    yield [
        "input",
        "quorum",
        "score",
        "before",
        "known",
        "after",
        "bound",
        "kept",
        "reached",
        "proven",
        "MB",
    ]
    for row in rows_of("consensus.tsv"):
        run = consensus(*arguments_of(row), f"--score={row['score']}", LIMIT)
        result, least = run.json, float(row["at_least"])
        assert abs(result["value_before"] - float(row["unpruned"])) <= ROUNDING
        assert result["value_bound"] >= least - ROUNDING
        assert row["at_most"] == "-" or result["value"] <= float(row["at_most"])
        scores = result["value_before"], least, result["value"], result["value_bound"]
        proven = duration(run.seconds) if result["status"] == "optimal" else "no"
        times = time_to_reach(run, least), proven, f"{run.megabytes:.0f}"
        yield [*name_of(row), row["score"], *map(shown, scores), result["size"], *times]


def with_reference() -> Rows:
    """Each row of reference.tsv, which is for `solve`."""
    yield ["input", "quorum", "size", "bound", "time", "MB"]
    for row in rows_of("reference.tsv"):
        run = ours(*arguments_of(row), LIMIT)
        assert run.json["size"] <= int(row["at_most"]) <= run.json["upper_bound"]
        figures = run.json["size"], run.json["upper_bound"], duration(run.seconds)
        yield [*name_of(row), *figures, f"{run.megabytes:.0f}"]


def planted() -> Rows:
    """1,000 trees of 5,000 taxa, of which 50 are rogues, with 100 NNI moves in each tree."""
    yield ["quorum", "before", "after", "precision", "recall", "reached", "time", "MB"]
    path, rogues = plant(5000, 1000, 50, "--nni 100", 1)
    for name, quorum in (("majority", []), ("95%", ["--quorum=95"])):
        run = consensus(path, "--unrooted", *quorum)
        before, after, removed = (run.json[key] for key in ("value_before", "value", "removed"))
        times = time_to_reach(run, after), duration(run.seconds), f"{run.megabytes:.0f}"
        yield [name, before, after, *accuracy(removed, rogues), *times]


def roguenarok() -> Rows:
    """Both of its scores on each row with no reference, with dropsets of one taxon and of two.

    It counts a branch only above the threshold, so our quorum is a shade higher. Its score is from
    its own table, and a note says where we count another for its list.
    """
    yield ["input", "quorum", "score", "ours", *["its score", "its time", "our time"] * 2]
    rows = [row for row in rows_of("consensus.tsv") if row["reference"] == "-"]
    for row in {(row["file"], row["quorum"]): row for row in rows}.values():
        path, percent = public(row["file"]), int(row["quorum"].replace("-", "50"))
        for score, flags in (("branches", ["-b"]), ("support", [])):
            question = (
                path,
                "--unrooted",
                f"--score={score}",
                f"--quorum={min(percent + 1e-4, 100)}",
            )
            run = consensus(*question, "--time-limit=5")
            cells: list[object] = [*name_of(row), score, shown(run.json["value"])]
            for size in (1, 2):
                try:
                    seconds, dropped, rbic = peers.roguenarok(path, percent, "-s", size, *flags)
                except Missing:
                    cells += ["none", f"over {peers.PATIENCE} s, or it failed", ""]
                    continue
                theirs = rbic * (run.json["n_taxa"] - 3)
                gone = [f"--exclude={name}" for name in dropped]
                counted = consensus(*question, *gone, f"--max-removed={len(gone)}").json["value"]
                mark = "" if abs(counted - theirs) <= ROUNDING else f" (we count {shown(counted)})"
                cells += [shown(theirs) + mark, duration(seconds), time_to_reach(run, theirs)]
            yield cells


def rogue() -> Rows:
    """The rows for information. Its time is that of the call alone, without reading the trees."""
    yield ["input", "its score", "its time", "ours", "our time"]
    for row in rows_of("consensus.tsv"):
        if row["score"] == "information":
            run = consensus(*arguments_of(row), "--score=information")
            seconds, _, score = peers.rogue(public(row["file"]))
            own = shown(run.json["value"]), time_to_reach(run, score)
            yield [name_of(row)[0], shown(score), duration(seconds), *own]


if __name__ == "__main__":
    print_tables(known, with_reference, planted, roguenarok, rogue)
