"""Format edges as lines of text, a batch at a time."""

from collections.abc import Iterator

import numpy as np

from furones_cli.graph._graph import Graph


def edge_lines(graph: Graph, template: bytes, larger_first: bool = False) -> Iterator[bytes]:
    """Fill the template's two %d with the ends of each edge, numbered from 1."""
    for tails, heads in graph.edge_batches():
        ends = np.column_stack([heads, tails] if larger_first else [tails, heads]) + 1
        yield template * len(ends) % tuple(ends.ravel().tolist())
