"""Read the numbers of vertices and edges that an edge list states in a comment or first row."""

import re

import numpy as np

from furones_cli.formats.assembly._builder import GraphBuilder, distinct_values
from furones_cli.formats.tables._rows import Row, TextTable
from furones_cli.graph._arrays import Vertices

_SNAP_COUNTS = re.compile(r"#\s*nodes:?\s*(\d{1,30})\W+edges:?\s*(\d{1,30})")
_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)\b")
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,30})\s+(\d{1,30})\s+(\d{1,30})\s*$")
STATED = re.compile(
    r"(?:number of )?\b(nodes|vertices|edges|[nm](?= ?=))[\s:=,;]+(\d{1,18})[\s,;]*",
    re.IGNORECASE,
)
"""Matches a count that is given with its name, such as `nodes 5` or `m=7`."""


def read_stated(rows: list[Row], builder: GraphBuilder) -> bool:
    """Record the counts and the directedness that comments or titles state in words.

    Returns whether the graph is bipartite with each side numbered separately from 1.
    """
    two_sided, found = False, []
    for row in rows:
        if kind := _KONECT_KIND.match(line := row.text.lower()):
            builder.directed, two_sided = kind[1] == "asym", kind[1] == "bip"
        builder.directed |= bool(re.match(r"#\s*directed\b", line))
        if counts := _SNAP_COUNTS.match(line):
            found.append((int(counts[1]), int(counts[2]), row.line))
        elif row.line <= 2 and (counts := _KONECT_COUNTS.match(line)):
            found.append((0 if two_sided else int(counts[2]), int(counts[1]), row.line))
    stated = [pair for row in rows if not row.comment for pair in STATED.findall(row.text)]
    if len(named := {what[0].lower() in "em": int(number) for what, number in stated}) == 2:
        found.append((named[False], named[True], rows[0].line))
    if found and builder.declared_edges is None:
        builder.declare(*found[0])
    return two_sided


def possible_counts(table: TextTable, body: list[Row]) -> list[Row]:
    """Return the first rows if they could be the counts of N vertices and M edges.

    The forms are `N M`, `N N M`, `N` alone, and `N` on the row above `M`. `N M` may also be a
    comment, or go on with words.
    """
    forced = table.text.reading.header
    body = table.sample if forced else body
    if forced is False or len({row.line for row in table.sample[:2]}) < 2:
        return []
    above = [c for c in table.comments if body and c.line < body[0].line and len(_numbers(c)) == 2]
    first, second = ([*map(_numbers, body[:2]), [], []])[:2]
    if above or len(first) == len(second) == 1:
        return above[:1] or body[:2]
    odd_triple = len(first) == 3 and (first[0] == first[1] or len(body[-1].cells) == 2)
    return body[:1] if len(first) in (1, 2) or odd_triple else []


def _numbers(row: Row) -> list[int]:
    """Return the integers in a row, or none if it holds anything else but a long remark."""
    text = " ".join(row.cells).lstrip("#% " * row.comment)
    found = re.fullmatch(
        r"((?:[0-9]{1,18} +)+)|([0-9]{1,18} [0-9]{1,18} )[a-z]+( \S+){3,} ", text + " "
    )
    return list(map(int, (found[1] or found[2]).split())) if found else []


def take_counts(
    table: TextTable, builder: GraphBuilder, rows: list[Row], ends: Vertices, lone: bool
) -> bool:
    """Record these rows as the counts if the edges agree with them, and return whether they do.

    `ends` holds the label keys of the edges. `lone` says that other rows have a single label, in
    which case a single number is a vertex too. Raises InputError if the evidence is unclear.
    """
    numbers = [number for row in rows for number in _numbers(row)]
    listed = len(ends) // 2
    if len(numbers) == 3:
        numbers = numbers[1:] if numbers[0] == numbers[1] != listed else numbers[:2]
    vertices, edges = numbers[0], numbers[-1]
    if not listed or (lone and len(_numbers(rows[0])) == 1):
        return False
    low, high = int(ends.min()), int(ends.max())
    needed = high + (low == 0) if low >= 0 else len(distinct_values(ends))
    if needed > vertices and listed > 3 and (len(numbers) == 1 or listed in (edges, 2 * edges)):
        # The labels may have gaps, so count the distinct ones.
        needed = vertices if len(distinct_values(ends)) == vertices else needed
    fits = needed <= vertices <= 4 * listed
    if len(numbers) == 1:
        sure, maybe = vertices == needed, fits or vertices == listed
    else:
        sure = fits and (edges == listed or (2 * edges == listed and _both_ways(ends)))
        maybe = vertices == needed and edges > vertices + 1 and listed > 2
        # The counts are in the order `M N`.
        if not sure and (vertices, edges) == (listed, needed) and listed > 3:
            vertices, edges, fits, maybe = edges, vertices, True, True
        like_edge = len(rows) == 1 and len(rows[0].cells) <= 3 and not rows[0].comment
        if sure and like_edge and table.delimiter in ",;" and edges < vertices and low >= 0:
            sure, maybe = False, True  # A spreadsheet's first row is more often an edge.
    subject = " and ".join(row.quoted for row in rows)
    if not (sure or (maybe and not rows[0].comment)):
        if edges == listed < 4 and vertices == len(distinct_values(ends)) and not rows[0].comment:
            builder.warn(f"read {subject} as part of the graph; remove it if it gives the counts")
        return False
    if not (sure or table.text.reading.header):
        other = "an edge" if len(_numbers(rows[0])) > 1 else "a vertex"
        readings = {"the size of the graph": "--header", other: "--no-header"}
        raise table.text.ambiguity_error(rows[0].line, subject, readings)
    builder.declare(vertices if fits else 0, edges if len(numbers) > 1 else None)
    if table.text.reading.header is None:
        what = "numbers of vertices and edges" if len(numbers) > 1 else "number of vertices"
        builder.warn(f"took {subject} as the {what}; pass --no-header if it is part of the graph")
    return True


def _both_ways(ends: Vertices) -> bool:
    """Return whether every edge is listed in both directions."""
    pairs = np.unique(ends.reshape(-1, 2), axis=0)
    return np.array_equal(pairs, np.unique(pairs[:, ::-1], axis=0))
