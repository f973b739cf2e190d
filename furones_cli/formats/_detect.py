"""Tell a text file's format from its content, with the extension as a hint."""

import re

from furones_cli._errors import InputError
from furones_cli.formats._dimacs import PROBLEM_LINE
from furones_cli.formats._matrix_market import BANNER
from furones_cli.formats._metis import looks_like_metis
from furones_cli.formats._text import Text

_FOREIGN = (
    (rb"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|title|h1)\b", "an HTML page"),
    (rb"\s*[45]\d\d:? (not found|forbidden|bad|service|too many|internal)", "an HTTP error page"),
    (rb"version https://git-lfs", "a Git LFS pointer; fetch the file itself"),
    (rb'\s*(\{\s*"|\[\s*[\[{])', "JSON"),
    (rb"\s*\*(vertices|network)\b", "a Pajek file, which is not supported"),
    (rb"\s*(strict\s+)?(di)?graph\b[^\n\[]*\{", "a Graphviz file, which is not supported"),
    (rb"(?s).{200,257}ustar[\0 ]", "a tar archive; unpack it first"),
    (rb"(?s).{0,4096}?[\0-\x08\x0e-\x19]", "binary data in no known graph format"),
)
# No possessive groups: early releases of Python 3.11, such as Debian 12's, match them wrongly.
# These two can match in only one way, so they take linear time without.
_COMMENTS = re.compile(rb"(?:[ \t]*(?:[#%].*|c(?:[ \t].*)?)?\n)*", re.IGNORECASE)
_GML = re.compile(rb'(?:\s|#.*\n|\w+\s+(?:"[^"]*"|[\d.]+(?![\d.])))*graph\s*\[')
_SNAP_COMMENT = re.compile(rb"\n#\s*(?i:nodes):")  # a literal start is found faster than ^
_DIMACS_WITHOUT_COUNTS = re.compile(
    rb"[ \t]*(e[ \t]+\d+[ \t]+\d+\s+(e\s|$)|p[ \t]+(edges?|col|td)\b)", re.IGNORECASE
)


def refuse_foreign(text: Text) -> None:
    """Name what the file is, if it is something that people mistake for a graph."""
    if text.whole and not text.head.strip():
        raise InputError(f"{text.name}: the file is empty")
    for pattern, what in _FOREIGN:
        if re.match(pattern, text.head, re.IGNORECASE):
            raise InputError(f"{text.name}, line 1: not a graph file: this is {what}")


def detect(text: Text, hint: str | None) -> str:
    head = text.head
    if BANNER.match(head):
        return "mtx"
    if re.match(rb"\s*<(\?xml|!--|!DOCTYPE|graphml)", head):
        return "graphml"
    if head.lstrip().startswith(b">>graph6<<") or (text.whole and _is_graph6(head.strip())):
        return "graph6"
    comments = _COMMENTS.match(head)
    assert comments is not None
    body = head[comments.end() :]
    header = PROBLEM_LINE.search(head)
    if header and (header["kind"] or body.startswith(header[0])):
        return "pace" if header["kind"] == b"td" else "dimacs"
    if _DIMACS_WITHOUT_COUNTS.match(body):
        return "dimacs"
    if not body and (hint == "dimacs" or re.match(rb"c\s.*\nc\s.*\nc\s", head)):
        return "dimacs"
    if _GML.match(head[:4096]):
        return "gml"
    if hint in ("graphml", "gml", "graph6"):
        return hint
    sizes = re.match(rb"[ \t]*(\d+)[ \t]+(\d+)([ \t]+\d+)?", body)
    if sizes and sizes[3] and sizes[1] == sizes[2] and hint == "mtx":
        return "mtx"
    if sizes and hint not in ("csv", "tsv") and not _SNAP_COMMENT.search(b"\n" + head):
        if looks_like_metis(text):
            return "metis"
        if hint == "metis" and not _has_even_rows(body):
            return "metis"
    return "edgelist"


def _is_graph6(line: bytes) -> bool:
    """Whether one line has the length that its own vertex count calls for."""
    if not re.fullmatch(rb"[?-~]+", line):
        return False
    size = line[:1] if line[0] < 126 else line[1:4]
    n = sum((byte - 63) << 6 * i for i, byte in enumerate(reversed(size)))
    return len(line) == (1 if line[0] < 126 else 4) + (n * (n - 1) // 2 + 5) // 6


def _has_even_rows(body: bytes) -> bool:
    widths = [len(line.split()) for line in body.split(b"\n", 1000)[:-1] if line.strip()]
    return len(widths) > 1 and len(set(widths)) == 1
