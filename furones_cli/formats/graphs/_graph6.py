"""Read nauty's graph6, sparse6 and digraph6 formats, which have one graph on each line."""

import io
import re
from collections.abc import Iterator

import numpy as np

from furones_cli._forks import importing
from furones_cli.formats.assembly._builder import GraphBuilder, parse_errors
from furones_cli.formats.files._text import Text
from furones_cli.graph._arrays import BitRows, Bytes
from furones_cli.graph._bits import connect, words_for
from furones_cli.graph._graph import Graph
from furones_cli.jit._jit import light_kernel

_LINE = re.compile(rb"(>>(?:di)?graph6<<|>>sparse6<<)?([:&]?)(~~[?-~]{6}|~[?-~]{3}|[?-}])([?-~]*)")
"""The groups are the optional header, the format's prefix, the vertex count and the edge data."""
_KINDS = {b"": "graph6", b":": "sparse6", b"&": "digraph6"}
_MOST_FOR_MATRIX = 256
"""A graph up to this size is decoded straight into a bit matrix, which suits a long stream."""


def _vertex_count(line: re.Match[bytes]) -> int:
    """Decode the number of vertices. Each character holds six bits, plus 63."""
    if len(line[3]) == 1:
        return line[3][0] - 63
    digits = line[3][2:] if len(line[3]) == 8 else line[3][-3:]
    return sum((byte - 63) << 6 * i for i, byte in enumerate(reversed(digits)))


def _has_valid_length(line: re.Match[bytes]) -> bool:
    """Return whether the line's length fits its vertex count. Any length fits in sparse6."""
    n = _vertex_count(line)
    bits = n * n if line[2] == b"&" else n * (n - 1) // 2
    return line[2] == b":" or len(line[4]) == (bits + 5) // 6


def looks_like_graph6(text: Text) -> bool:
    """Return whether the file has a graph6 header, or its first lines have valid lengths."""
    if re.match(rb"\s*>>((di)?graph|sparse)6<<", text.head):
        return True
    lines = [
        _LINE.fullmatch(line.strip()) for line in text.head.split(b"\n", 20)[:-1] if line.strip()
    ]
    return bool(lines) and all(line and _has_valid_length(line) for line in lines)


def read_each(text: Text) -> Iterator[tuple[GraphBuilder, str]]:
    """Yield a builder for each graph in the file, with the name of its format."""
    for block in text.blocks():
        for number, content in enumerate(block.data.split(b"\n"), block.first_line):
            if not content.strip():
                continue
            line = _LINE.fullmatch(content.strip())
            if line is None:
                raise text.error(number, "not graph6, which has only the characters ? to ~")
            builder = GraphBuilder(text.name, text.reading)
            builder.declare(_vertex_count(line), None, number)
            if not _has_valid_length(line):
                cause = (
                    f"the wrong length for graph6 with {builder.vertices:,} vertices; cut short?"
                )
                raise text.error(number, cause)
            builder.labels = range(builder.vertices)
            (_read_sparse if line[2] == b":" else _read_bits)(line, builder)
            yield builder, _KINDS[line[2]]


def _read_bits(line: re.Match[bytes], builder: GraphBuilder) -> None:
    """Decode the adjacency bits of a graph6 or digraph6 line.

    NetworkX is not used, because it lacks digraph6 and would slow down a stream of graphs.
    """
    if line[2] == b"" and builder.vertices <= _MOST_FOR_MATRIX:
        rows = np.zeros((builder.vertices, words_for(builder.vertices)), np.int64)
        builder.ready = Graph(rows, _fill(rows, np.frombuffer(line[4], np.uint8)))
        builder.declare(builder.vertices, builder.ready.edges)
        return
    n = builder.vertices
    six_bit_groups = np.frombuffer(line[4], np.uint8) - 63
    ones = np.flatnonzero(np.unpackbits(six_bit_groups[:, None], axis=1)[:, 2:])
    builder.directed = line[2] == b"&"
    starts = np.arange(n + 1) * n if builder.directed else np.arange(n + 1) * np.arange(-1, n) // 2
    ones = ones[ones < starts[-1]]
    tails = np.searchsorted(starts, ones, side="right") - 1
    builder.add(tails.astype(np.int32), (ones - starts[tails]).astype(np.int32))


@light_kernel
def _fill(rows: BitRows, characters: Bytes) -> int:
    """Decode graph6's upper triangle into a bit matrix, and return the number of edges."""
    place = edges = 0
    for v in range(len(rows)):
        for u in range(v):
            if (characters[place // 6] - 63) >> (5 - place % 6) & 1:
                connect(rows, u, v)
                edges += 1
            place += 1
    return edges


def _read_sparse(line: re.Match[bytes], builder: GraphBuilder) -> None:
    with importing:
        import networkx as nx

    with parse_errors(builder.name, "sparse6"):
        graph = nx.read_sparse6(io.BytesIO(b"".join(line.groups()[1:])))
    builder.add(*np.array(list(graph.edges()), np.int32).reshape(-1, 2).T)
