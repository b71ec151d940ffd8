"""Infer the real tree sets of this folder from the example alignments that MrBayes ships.

Needs Debian's iqtree, raxml and mrbayes.

    python instances/infer.py /usr/share/doc/mrbayes/examples
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
GENES = {"COI": (167, 1244), "EF1a": (1245, 1611), "LWRh": (1612, 2092), "28S": (2093, 3246)}


def read_matrix(path: Path) -> dict[str, list[str]]:
    """Return the columns of a NEXUS matrix by taxon; a polymorphism such as {01} is one column."""
    text = re.sub(r"\[.*?\]", "", path.read_text(), flags=re.DOTALL)
    matrix = re.split(r"\bmatrix\b", text, flags=re.IGNORECASE)[1].split(";")[0]
    rows: dict[str, list[str]] = {}
    for name, *cells in map(str.split, filter(str.strip, matrix.splitlines())):
        rows.setdefault(name, []).extend(re.findall(r"\{.*?\}|\(.*?\)|.", "".join(cells)))
    return rows


def write_fasta(path: Path, rows: dict[str, list[str]], columns: slice) -> None:
    """Write some columns, leaving out the taxa that were not sequenced for them."""
    cut = {name: "".join(row[columns]) for name, row in rows.items()}
    path.write_text("".join(f">{name}\n{row}\n" for name, row in cut.items() if row.strip("-?N")))


def iqtree(work: Path, name: str, rows: dict[str, list[str]], columns: slice) -> str:
    write_fasta(work / name, rows, columns)
    command = f"iqtree2 -s {name} -st DNA -m GTR+G -B 1000 -seed 1 -T 1 -quiet"
    subprocess.run(command.split(), cwd=work, check=True)
    return (work / f"{name}.treefile").read_text()


def main(examples: Path, work: Path) -> None:
    wasps = read_matrix(examples / "cynmix.nex")
    genes = [iqtree(work, gene, wasps, slice(lo - 1, hi)) for gene, (lo, hi) in GENES.items()]
    (HERE / "wasps-genes.nwk").write_text("".join(genes))

    start, end = GENES["COI"]
    codons = [iqtree(work, f"pos{i}", wasps, slice(start - 1 + i, end, 3)) for i in range(3)]
    (HERE / "wasps-codons.nwk").write_text("".join(codons))

    write_fasta(work / "dna", wasps, slice(start - 1, None))
    command = "raxmlHPC-PTHREADS-SSE3 -T 2 -s dna -n boot -m GTRCAT -p 1 -x 1 -N 100"
    subprocess.run(command.split(), cwd=work, check=True, stdout=subprocess.DEVNULL)
    shutil.copy(work / "RAxML_bootstrap.boot", HERE / "wasps-bootstrap.nwk")

    shutil.copy(examples / "primates.nex", work)
    script = (
        "set autoclose=yes seed=1 swapseed=1 precision=3; execute primates.nex;"
        "lset nst=6 rates=gamma; mcmc ngen=20000 samplefreq=200 nruns=1; quit;"
    )
    # MrBayes passes over whatever follows `execute` on its line.
    (work / "run.nex").write_text(f"#NEXUS\nbegin mrbayes;{script}end;".replace(";", ";\n"))
    subprocess.run(["mb", "run.nex"], cwd=work, check=True, stdout=subprocess.DEVNULL)
    shutil.copy(work / "primates.nex.t", HERE / "primates-mrbayes.t")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
