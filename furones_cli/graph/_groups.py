"""Build a graph from groups of vertices, in which every two members of a group are adjacent."""

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Integers, Vertices
from furones_cli.graph._bits import NO_VERTICES, flags_of, pack, words_for
from furones_cli.graph._graph import Graph, offsets_of, require_memory

_BYTES_PER_PAIR = 48
"""The peak memory for each pair while neighbour lists are built."""


def groups_by_resource(items: Vertices, resources: Integers) -> Csr:
    """Return the items that need each resource, given the number of both for each need."""
    order = np.argsort(resources, kind="stable")
    return Csr(offsets_of(np.bincount(resources)), items[order].astype(np.int32))


def pairs_in(groups: Csr) -> int:
    """Return an upper bound on the number of edges that the groups make."""
    sizes = np.diff(groups.offsets)
    return int((sizes * (sizes - 1) // 2).sum())


def from_cliques(vertices: int, groups: Csr) -> Graph:
    """A vertex that is listed twice in a group gets no loop."""
    offsets, members = groups
    sizes = np.diff(offsets)
    matrix_bytes = 8 * vertices * words_for(vertices)
    # A large group is joined a row at a time, as its pairs would take more room than the matrix.
    as_rows = _BYTES_PER_PAIR * pairs_in(groups) > 4 * matrix_bytes
    large = (sizes > max(16, words_for(vertices) // 16)) & as_rows
    require_memory(as_rows * matrix_bytes + _BYTES_PER_PAIR * int((sizes[~large] ** 2).sum()) // 2)
    tails, heads = [NO_VERTICES], [NO_VERTICES]
    for size in np.unique(sizes[~large]).tolist():
        alike = members[offsets[:-1][sizes == size, None] + np.arange(size)]
        first, second = np.triu_indices(size, 1)
        tails.append(alike[:, first].ravel())
        heads.append(alike[:, second].ravel())
    graph = Graph.from_edges(vertices, np.concatenate(tails), np.concatenate(heads))
    if not large.any():
        return graph
    rows = graph.rows().copy() if graph.dense else graph.rows()
    for group in np.flatnonzero(large):
        clique = members[offsets[group] : offsets[group + 1]]
        rows[clique] |= pack(flags_of(clique, vertices))
    v = np.arange(vertices)
    rows[v, v >> 6] &= ~(np.int64(1) << (v & 63))
    return Graph(rows).in_suitable_form()
