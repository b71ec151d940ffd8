"""`satphylo rogues` beside RogueNaRok: on planted rogues, and on the public bootstrap sets."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import peers
from measure import SATPHYLO, Timed, duration, print_tables, public, scratch, timed

Rows = Iterator[list[object]]

# Taxa, trees, rogues, further noise in each tree, and the share of the trees in which they wander.
PLANTED = [
    (50, 100, 5, "--nni 5", 1),
    (200, 100, 10, "--nni 20", 1),
    (200, 100, 10, "--nni 60", 1),
    (200, 100, 10, "--nni 120", 1),
    (200, 100, 10, "--nni 20 --spr 2", 1),
    (200, 100, 10, "--nni 60 --spr 10", 1),
    (200, 100, 40, "--nni 20", 1),
    (200, 100, 10, "--nni 20", 0.6),
    (200, 100, 10, "--nni 20", 0.3),
    (200, 1000, 10, "--nni 20", 1),
    (1000, 100, 50, "--nni 100", 1),
    (1000, 300, 50, "--nni 100", 1),
]


def plant(n_taxa: int, n_trees: int, n_rogues: int, noise: str, share: float) -> tuple[Path, set]:
    """One seed gives one base tree, in which the rogues stay put unless they are planted."""
    text, planted, n_wandering = "", set(), round(share * n_trees)
    for number, rogues in ((n_wandering, n_rogues), (n_trees - n_wandering, 0)):
        if number:
            sizes = f"--taxa {n_taxa} --trees {number} --rogues {rogues} --unrooted {noise}"
            command = [SATPHYLO, "generate", *sizes.split()]
            done = subprocess.run(command, check=True, capture_output=True, text=True)
            text += done.stdout.replace("[&U] ", "")
            planted.update(done.stderr.removeprefix("rogues:").replace(",", " ").split())
    path = scratch("planted-rogues.nwk")
    path.write_text(text)
    return path, planted


def our_ranking(path: Path) -> Timed:
    return timed(SATPHYLO, "rogues", path, "--unrooted", "--json", repeats=3)


def accuracy(listed: list[str], planted: set[str]) -> list[str]:
    """Return the precision and the recall."""
    hits = len(planted.intersection(listed))
    return [f"{hits / max(len(listed), 1):.2f}", f"{hits / len(planted):.2f}"]


def planted() -> Rows:
    """`first` is the share of the planted rogues among as many taxa at the top of each ranking."""
    columns = ["precision", "recall", "first", "time"]
    yield ["taxa", "trees", "rogues", "noise", "wander in", *columns, *columns, "times faster"]
    for case in PLANTED:
        path, truth = plant(*case)
        run, (seconds, dropped, _) = our_ranking(path), peers.roguenarok(path, 50)
        ranking = [row["taxon"] for row in run.json["ranking"]]
        row = [*case[:4], f"{case[4]:.0%}"]
        for listed, order, time in (
            (run.json["rogues"], ranking, run.seconds),
            (dropped, dropped, seconds),
        ):
            row += [*accuracy(listed, truth), accuracy(order[: len(truth)], truth)[1]]
            row.append(duration(time))
        yield [*row, f"{seconds / run.seconds:.3g}"]


def public_sets() -> Rows:
    """The supported branches by the majority rule and at 95%, without each program's rogues."""
    columns = ["rogues", "branches", "time"]
    yield ["input", "branches before", *columns, *columns]
    for name in (
        "pythons-bootstrap",
        "bootstrap-200",
        "bootstrap-150",
        "posterior-567",
        "west-nile",
    ):
        path = public(f"{name}.nwk")

        def branches(gone: list[str], path: Path = path) -> str:
            return " and ".join(str(peers.consensus_size(path, gone, p)) for p in (50.001, 95))

        run, (seconds, dropped, _) = our_ranking(path), peers.roguenarok(path, 50)
        row: list[object] = [name, branches([])]
        for gone, time in ((run.json["rogues"], run.seconds), (dropped, seconds)):
            row += [len(gone), branches(gone), duration(time)]
        yield row


if __name__ == "__main__":
    print_tables(planted, public_sets)
