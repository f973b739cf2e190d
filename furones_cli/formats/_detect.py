"""Tell a text file's format from its content, with the extension as a hint."""

import re

from furones_cli._errors import InputError
from furones_cli.formats.files._text import Text
from furones_cli.formats.graphs._dimacs import PROBLEM_LINE
from furones_cli.formats.graphs._graph6 import looks_like_graph6
from furones_cli.formats.graphs._matrix_market import BANNER
from furones_cli.formats.graphs._metis import looks_like_metis
from furones_cli.formats.tables._rows import NETWORKX_PREAMBLE

_NOT_GRAPHS = (
    (rb"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|title|h1)\b", "an HTML page"),
    (rb"\s*[45]\d\d:? (not found|forbidden|bad|service|too many|internal)", "an HTTP error page"),
    (rb"version https://git-lfs", "a Git LFS pointer; fetch the file itself"),
    (rb"\xd0\xcf\x11\xe0", "an Office document; save it as CSV"),
    (rb"\x80[\x02-\x05]", "a pickle, which could run code and is never loaded"),
    (rb"(?s).{0,4096}?[\0-\x08\x0e-\x19]", "binary data in no known graph format"),
)
"""Patterns for files that people mistake for a graph, each with a description for the error."""
_UNSUPPORTED = (
    (rb"\s*nodedef>", "GDF"),
    (rb"(#.*\n)*LEDA\.GRAPH", "LEDA"),
    (rb"\s*\(tlp\b", "Tulip"),
    (rb"(?s)NAME\s*:.{0,999}\nDIMENSION\s*:", "TSPLIB"),
    (rb"(\d+ [^\d\s].*\n)+# *\n\d+ \d", "Trivial Graph Format"),
)
"""Patterns for graph formats that are recognised but cannot be read, each with its name."""
# These patterns avoid possessive groups, which early releases of Python 3.11, such as Debian 12's,
# match wrongly. Each can match in only one way, so it takes linear time without them.
_COMMENTS = re.compile(rb"(?:[ \t]*(?:[#%].*|c(?:[ \t].*)?)?\n)*", re.IGNORECASE)
_SIGNATURES = {
    "gexf": rb"(?s)\s*<(?=[?!g]).*?(?<=<)gexf\b",
    "graphml": rb"\s*<(\?xml|!--|!DOCTYPE|graphml)",
    "json": rb'\s*\{\s*"|\s*\[\s*(\{|\n)',
    "gml": rb'(?:\s|#.*\n|\w+\s+(?:"[^"]*"|[\d.]+(?![\d.])))*graph\s*\[',
    "dot": rb"(?i)(?:\s|(?:#|//).*\n|/\*(?:[^*]|\*(?!/))*\*/)*(strict\s+)?(di)?graph\b"
    rb'\s*("[^"]*"\s*|[^\s{"]+\s*)?\{(?!\}\n\S|\')',
    "pajek": rb"(?i)(?:\s|%.*\n)*\*(vertices|network|partition|vector|permutation|cluster)\b"
    rb"|(?:.*\n){1,9}\*vertices[ \t]+\d+\s",
    "dl": rb"(?is)\s*dl[\s,]+(n[rcm]?\s*[=\d]|format\b)",
}
"""For each format, a pattern that matches the start of its files."""
SNAP_COMMENT = re.compile(rb"\n#\s*(?i:nodes):")  # A literal newline is found faster than ^.
_DIMACS_WITHOUT_COUNTS = re.compile(
    rb"[ \t]*(e[ \t]+\d+[ \t]+\d+\s+(e\s|$)|p[ \t]+(edges?|col|td)\b)", re.IGNORECASE
)


def refuse_non_graph(text: Text) -> None:
    """Raise InputError if the file is empty or is a known kind of non-graph file, such as HTML."""
    if text.whole and not text.head.strip():
        raise InputError(f"{text.name}: the file is empty")
    for pattern, what in _NOT_GRAPHS:
        if re.match(pattern, text.head, re.IGNORECASE):
            raise InputError(f"{text.name}, line 1: not a graph file: this is {what}")


def declared_format(text: Text) -> str | None:
    """Return the format that the start of the file shows, or None if it can only be a table.

    Raises InputError for a format that is recognised but not supported.
    """
    head, hint = text.head, text.hint
    if BANNER.match(head):
        return "mtx"
    if NETWORKX_PREAMBLE.match(head):
        return None
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head[:4096]):
            return kind
    for signature, kind in _UNSUPPORTED:
        if re.match(signature, head):
            raise InputError(
                f"{text.name}: {kind} is not supported; export an edge list or GraphML"
            )
    if looks_like_graph6(text):
        return "graph6"
    comments = _COMMENTS.match(head)
    assert comments is not None
    body = head[comments.end() :]
    header = PROBLEM_LINE.search(head)
    if header and (header["kind"] or body.startswith(header[0])):
        return {b"td": "pace", b"cnf": "cnf"}.get((header["kind"] or b"").lower(), "dimacs")
    if _DIMACS_WITHOUT_COUNTS.match(body):
        return "dimacs"
    if not body and (hint == "dimacs" or re.match(rb"c\s.*\nc\s.*\nc\s(?!\S+\n)", head)):
        return "dimacs"
    if hint in ("graphml", "gexf", "gml", "dot", "cnf", "graph6", "sparse6", "digraph6"):
        return hint
    if text.inner_name.lower().endswith(".hgr"):
        raise InputError(f"{text.name}: a .hgr file holds a hypergraph, not a graph")
    sizes = re.match(rb"[ \t]*(\d+)[ \t]+(\d+)([ \t]+\d+)?", body)
    if sizes and sizes[3] and sizes[1] == sizes[2] and hint == "mtx":
        return "mtx"
    tabular = (
        hint in ("csv", "tsv", "matrix", "adjlist", "lad", "lgl", "sif") or text.reading.columns
    )
    if not sizes or tabular or SNAP_COMMENT.search(b"\n" + head):
        return None
    ragged = hint == "metis" and not _has_equal_row_lengths(body)
    return "metis" if ragged or looks_like_metis(text) else None


def _has_equal_row_lengths(body: bytes) -> bool:
    """Return whether there are several non-blank rows and all have the same number of fields.

    Only the first 1,000 lines are examined.
    """
    widths = [len(line.split()) for line in body.split(b"\n", 1000)[:-1] if line.strip()]
    return len(widths) > 1 and len(set(widths)) == 1
