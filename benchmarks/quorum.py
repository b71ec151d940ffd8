"""Agreement in most of the trees: the public rows and a large planted set."""

import csv
from collections.abc import Iterator

from measure import duration, generated, ours, print_tables, public

Rows = Iterator[list[object]]
LIMIT = "--time-limit=60"


def arguments_of(row: dict[str, str]) -> list[object]:
    options = [f"--problem={row['problem']}", f"--{row['rooting']}", f"--quorum={row['quorum']}"]
    if row["collapse"] != "-":
        options.append(f"--collapse-support={row['collapse']}")
    return [public(row["file"]), *options, LIMIT]


def known() -> Rows:
    """Each row of quorum.tsv, with the size that it gives as the optimum or as a lower bound."""
    yield ["input", "quorum", "known", "size", "bound", "time", "MB"]
    for row in csv.DictReader(public("quorum.tsv").read_text().splitlines(), delimiter="\t"):
        run = ours(*arguments_of(row), repeats=1)
        result = run.json
        assert result["size"] <= int(row["at_most"])
        assert result["upper_bound"] >= int(row["at_least"])
        least = row["at_least"] + ("" if row["at_least"] == row["at_most"] else " or more")
        figures = result["size"], result["upper_bound"], duration(run.seconds)
        yield [row["file"], f"{row['quorum']}%", least, *figures, f"{run.megabytes:.0f}"]


def planted() -> Rows:
    """1,000 trees of 1,000 taxa, of which 50 are rogues."""
    yield ["further noise", "quorum", "size", "bound", "time", "MB"]
    for name, noise, problem in (
        ("none", "", "mast"),
        ("20 NNI moves in each tree", " --nni 20", "mast"),
        ("20% of taxa missing, 10% of edges collapsed", " --missing 0.2 --collapse 0.1", "mct"),
    ):
        path = generated("--taxa 1000 --trees 1000 --rogues 50 --unrooted" + noise)
        run = ours(path, "--quorum=95", f"--problem={problem}", LIMIT, repeats=1)
        figures = run.json["size"], run.json["upper_bound"], duration(run.seconds)
        yield [name, "95%", *figures, f"{run.megabytes:.0f}"]


if __name__ == "__main__":
    print_tables(known, planted)
