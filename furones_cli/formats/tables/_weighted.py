"""Read the layouts in which authors distribute benchmarks with vertex weights.

The file has the number of vertices, perhaps that of edges, then the weights, and then the edges.
The weights are one row, or have a row each, with or without the vertex before them. The edges are
an adjacency matrix, or pairs that count from 0 or 1.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.formats.assembly._builder import GraphBuilder
from furones_cli.formats.files._text import Block, Text
from furones_cli.formats.files._tokens import Tokens
from furones_cli.formats.tables._cells import counts_up, is_number
from furones_cli.formats.tables._rows import Row, TextTable
from furones_cli.graph._arrays import Integers


class _Top(NamedTuple):
    """What stands above the edges."""

    vertices: int
    edges: int | None
    weights: list[tuple[str, Row]]
    base: int | None  # The number of the first vertex, if the weights' rows have it.
    below: Row  # The first row of the edges.


def _top(rows: list[Row]) -> _Top | None:
    """Find the counts and the weights in these rows, which must go on to the edges."""
    lone = [len(row.cells) for row in rows[:2]] == [1, 1]
    for taken in (2, 1) if lone else (1,):
        counts = [cell for row in rows[:taken] for cell in row.cells]
        rest = rows[taken:]
        if not (rest and len(counts) <= 2 and all(c.isdecimal() and len(c) < 19 for c in counts)):
            continue
        n = int(counts[0])
        m = int(counts[1]) if len(counts) > 1 else None
        keyed = {len(row.cells) for row in rest[:n]} == {2} and rest[0].cells[0] in "01"
        keyed = keyed and counts_up([row.cells[0] for row in rest[:n]])
        weights: list[tuple[str, Row]] = []
        for row in rest:
            if len(weights) == n > 1 and len(row.cells) in (2, n):
                base = int(rest[0].cells[0]) if keyed else None
                return _Top(n, m, weights, base, row)
            # A row of weights may be wrapped, but then only its last part is shorter.
            regular = len(row.cells) == len(rest[0].cells) or (
                len(weights) + len(row.cells) == n and len(rest[0].cells) > max(2, len(row.cells))
            )
            if len(weights) >= n or not (regular and all(map(is_number, row.cells))):
                break
            weights += [(cell, row) for cell in row.cells[keyed:]]
    return None


def _first_rows(table: TextTable) -> list[Row]:
    """The weights of a large graph may take more rows than the table's sample has."""
    if table.whole or len(table.sample[0].cells) > 2 or len(table.sample[-1].cells) > 2:
        return table.sample
    count = table.sample[0].cells[0]
    lone_or_keyed = counts_up([row.cells[0] for row in table.sample[2:]])
    lone_or_keyed |= all(len(row.cells) == 1 for row in table.sample[1:])
    return (
        table.first_rows(int(count) + 1000) if lone_or_keyed and count.isdecimal() else table.sample
    )


def looks_like_weighted(table: TextTable) -> bool:
    """The weights must have another shape than the edges, or the counts must cover each row."""
    rows = _first_rows(table) if table.sample else []
    if (top := _top(rows)) is None:
        return False
    edges = [row.cells for row in rows[rows.index(top.below) :]]
    n = top.vertices
    width = len(top.below.cells)
    weights = [cell for cell, _ in top.weights]
    if any(len(cells) != width for cells in edges):
        return False
    if width == n > 2:  # Above a matrix, consecutive numbers are more likely its column names.
        named = counts_up(weights) and len(top.weights[0][1].cells) == n and weights[0] in "01"
        complete = len(edges) == n or (len(edges) < n and not table.whole)
        return complete and (table.text.reading.weighted or not named)
    in_range = all(cell.isdecimal() and int(cell[:19]) <= n for cells in edges for cell in cells)
    counted = top.edges == len(edges) or not table.whole
    if len(top.weights[0][1].cells) == 2:
        return in_range and top.base is not None and top.edges is not None and counted
    return in_range and (counted or top.edges is None or len(top.weights[0][1].cells) > 2)


def read(table: TextTable, builder: GraphBuilder) -> None:
    text = table.text
    if not table.sample or (top := _top(_first_rows(table))) is None:
        raise text.error(None, "expected the counts, a weight for each vertex, and then the edges")
    n, matrix = top.vertices, len(top.below.cells) > 2
    builder.declare(n, None if matrix and top.edges == n else top.edges, table.sample[0].line)
    builder.directed, builder.two_way, rows = matrix, True, 0
    for block in text.blocks():
        data = block.data.replace(table.delimiter.encode(), b" ")
        tokens = Tokens(Block(data, block.first_line))
        lines = np.flatnonzero(tokens.widths)
        lines = lines[lines >= top.below.line - block.first_line]
        values = _numbers(text, tokens, lines, n if matrix else 2)
        tails, heads = values.nonzero() if matrix else values.T
        if not matrix:
            for line in lines[values.max(axis=1, initial=0) > n][:1]:
                raise text.error(
                    block.first_line + line, f"a vertex is above {n}: {tokens.quoted(line)}"
                )
        builder.add((tails + matrix * rows).astype(np.int32), heads.astype(np.int32), 1 + matrix)
        builder.tally("ignored the weights of {}", "entry", matrix and (values > 1).sum())
        rows += len(lines)
    if matrix and rows != n:
        raise text.error(None, f"the matrix has {rows:,} rows, not {n:,}; is it cut short?")
    base = top.base or 0 if matrix else _base(text, builder, top)
    builder.labels = range(base, base + n)
    if builder.reading.weighted:
        lines = np.array([row.line for _, row in top.weights])
        parsed = [
            builder.weights.parse(c, base + v, row.line) for v, (c, row) in enumerate(top.weights)
        ]
        builder.weights.add(np.arange(n), parsed, lines)
    else:
        builder.skip_weights(n)


def _numbers(text: Text, tokens: Tokens, lines: Integers, width: int) -> Integers:
    """Return a row of whole numbers for each of these lines."""
    wrong = tokens.widths[lines] != width
    if not wrong.any():
        values = tokens.values[tokens.starts[lines, None] + np.arange(width)]
        wrong = (values < 0).any(axis=1)
    for line in lines[wrong][:1]:
        cause = f"expected {width:,} whole numbers, found {tokens.quoted(line)}"
        raise text.error(tokens.first_line + line, cause)
    return values


def _base(text: Text, builder: GraphBuilder, top: _Top) -> int:
    """Decide whether the pairs count from 0 or 1, and renumber them from 0."""
    tails, heads = builder.take_edges()
    has_zero, has_last = (bool((tails == v).any() or (heads == v).any()) for v in (0, top.vertices))
    base = int(not has_zero) if top.base is None else top.base
    if has_zero if base else has_last:
        raise text.error(
            None, f"the edges do not fit {top.vertices:,} vertices, counted from {base}"
        )
    if top.base is None and not (has_zero or has_last):
        builder.warn("no edge has the vertex 0 or the last one; took the first weight for vertex 1")
    builder.add(tails - base, heads - base)
    return base
