"""Names the files that get mistaken for files of trees, and says what to give instead."""

import re

_INFER = "infer trees from it first, with a program such as IQ-TREE"
_PLAIN = "save the trees as plain text"
_BESIDE = "give the program's file of trees instead"
_JSON = "save the Newick text inside it as a file of its own, and give that"
_LINE = rb"(?:.*+\n){0,12}?[ \t]*+"  # among the first lines

# The pattern for the start of a file, its kind, and the remedy. No file of trees starts like these.
_CERTAIN = (
    (rb'\{[\s\S]*"(?:placements|edge_num)"', "JSON (jplace)", _JSON),
    (rb'\{\s*["}]', "JSON", _JSON),
    (rb"(?:;.*\n)*>", "a FASTA alignment", _INFER),
    (rb"@\S.*\n[A-Za-z.]+\n\+", "FASTQ reads", "align them, and infer trees from the alignment"),
    (rb"(?:CLUSTAL|MUSCLE) .*alignment", "a Clustal alignment", _INFER),
    (rb"(?i:#mega)\s(?![^(]*\([^;]*\);)", "a MEGA alignment", _INFER),
    (rb"##fileformat=VCF", "a VCF file of variants", _INFER),
    (rb"LOCUS {3}", "a GenBank record", "align the sequences, and infer trees from the alignment"),
    (rb"%PDF-|%!PS", "a PDF or PostScript document", "give the trees that it was drawn from"),
    (rb"\{\\rtf", "a document in rich text", _PLAIN),
    (rb"RD[AXB][23]\n|X\n\0\0\0", "a file of R objects", "save the trees with ape::write.tree"),
    (
        _LINE + rb"IQ-TREE (?:\S+ ){0,2}\d.* built ",
        "a log or report of IQ-TREE",
        "give its .treefile, .contree or .ufboot instead",
    ),
    (
        _LINE + rb"(?:RAxML-NG v\. |This is RAxML version)",
        "a log of RAxML",
        "give its bestTree or bootstraps instead",
    ),
    (
        _LINE + rb"(?:MrBayes v?\d[\d.a-z]* (?:x|arm)|\(Bayesian Analysis of Phylogeny)",
        "a log of MrBayes",
        "give its .t files instead",
    ),
    (_LINE + rb"(?:FastTree Version \d.*\nAlignment|This is ASTRAL version)", "a log", _BESIDE),
)
# Trees can follow these, so they count only once the file has proved to hold none.
_LIKELY = (
    (rb'\[\s*(?:[\[{"]|\])', "JSON", _JSON),
    (
        rb"(?i:#nexus[\s\S]*begin\s+networks?\s*;)",
        "a NEXUS file with a network",
        "give the trees that it displays",
    ),
    (
        rb"(?i:#nexus[\s\S]*begin\s+(?:st_)?splits\s*;)",
        "a NEXUS file of splits",
        "give the trees that they came from",
    ),
    (
        rb"(?i:#nexus[\s\S]*begin\s+(?:data|characters|unaligned|distances)\s*;)",
        "a NEXUS alignment or matrix",
        _INFER,
    ),
    (
        rb"(?i:[\s\S]*\bxread\s)",
        "a TNT matrix",
        "to name the taxa of TNT's trees, join the two files, with the matrix first",
    ),
    (rb"# STOCKHOLM", "a Stockholm alignment", _INFER),
    (rb"\d++[ \t]++\d.*\n\s*[^\s(]\S*+[-?*\w. \t]*+(?:\n|$)", "a PHYLIP alignment", _INFER),
    (rb"\d+[ \t]*\n\s*[^\s(]\S*(?:[ \t]+[-\d.eE]+)*[ \t]*\n.*\d", "a distance matrix", _INFER),
    (
        rb"(?:[#\[].*\n)*(?i:gen|state|sample|iteration|iter)\t",
        "a log of an MCMC run's parameters",
        "give the run's .t or .trees file instead",
    ),
    (rb"(?:.*\n){0,40}?\W{0,2}(?:\d\d:\d\d:\d\d|\d{4}-\d\d-\d\d|INFO\b)", "a log", _BESIDE),
    (rb"[^\0]*\0", "binary data", _PLAIN),
)
_ENOUGH = 1 << 14  # bytes


def other_kind(head: bytes, holds_no_tree: bool) -> tuple[str, str] | None:
    """Return the kind of file that starts with `head` and the remedy, if it is of a known kind."""
    head = head[:_ENOUGH].lstrip()
    if head.startswith(b"(") or (head[:6].lower() == b"#nexus" and not holds_no_tree):
        return None
    head = re.sub(rb"\r\n?", b"\n", head)
    for pattern, kind, remedy in _LIKELY if holds_no_tree else _CERTAIN:
        if re.match(pattern, head):
            return kind, remedy
    return None
