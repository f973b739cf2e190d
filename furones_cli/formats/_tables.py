"""Detect the format of a table from its shape, and call the reader for that format."""

import re
from collections.abc import Callable

from furones_cli.formats._detect import SNAP_COMMENT
from furones_cli.formats.assembly._builder import GraphBuilder
from furones_cli.formats.files._text import Text
from furones_cli.formats.tables import _adjacency, _edge_list, _groups, _matrix, _weighted
from furones_cli.formats.tables._rows import TextTable

_READERS: dict[str, Callable[[TextTable, GraphBuilder], None]] = {
    **dict.fromkeys(["edgelist", "csv", "tsv"], _edge_list.read),
    "groups": _groups.read,
    "matrix": _matrix.read,
    "weighted": _weighted.read,
    "adjlist": _adjacency.read_adjlist,
    "lad": _adjacency.read_lad,
    "lgl": _adjacency.read_lgl,
    "sif": _adjacency.read_sif,
}
_DETECTORS = {
    "lad": _adjacency.looks_like_lad,
    "lgl": _adjacency.looks_like_lgl,
    "weighted": _weighted.looks_like_weighted,
    "matrix": _matrix.looks_like_matrix,
    "sif": _adjacency.looks_like_sif,
    "adjlist": _adjacency.looks_like_adjlist,
}
"""The test that recognises each format. The first test that passes decides."""


def read_table(text: Text, builder: GraphBuilder, kind: str | None) -> str:
    """Read a table in the format `kind`, or detect one if it is None. Return the format's name."""
    table = TextTable(text)
    if kind is None:
        kind = _format_of(table)
        named = text.hint == kind or table.by_networkx
        if kind in ("lad", "lgl", "sif", "adjlist") and not named:
            builder.warn(f"took the rows for lists of neighbours ({kind}); see --input-format")
    _READERS[kind](table, builder)
    return kind


def _format_of(table: TextTable) -> str:
    """Return the name of a table's format.

    A table that fits no other format is taken for an edge list, whose reader checks every row.
    """
    text = table.text
    if text.reading.columns:
        return "edgelist"
    if text.hint in ("adjlist", "lad", "lgl", "sif"):
        return text.hint
    if table.by_networkx:
        return "adjlist"
    if SNAP_COMMENT.search(b"\n" + text.head) or re.match(rb"%\s*(sym|asym|bip)\b", text.head):
        return "edgelist"
    return next((kind for kind, fits in _DETECTORS.items() if fits(table)), "edgelist")
