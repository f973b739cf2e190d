"""Compute the vertex cover whose complement gives the `cover_complement` candidate.

The local-ratio rule covers a component, which gives a cover C. It then covers the *gadget*, a graph
with two copies of each vertex of C and one copy of every other vertex. Copy a of vertex v is gadget
vertex 2v + a. Neither the edge list nor the gadget is ever built.

Costs in the rule start at 1 and only ever fall to 0, so there are two cases for the edges of a
vertex. A vertex of cost 0 joins the cover if any of its edges is uncovered. For a vertex of cost 1,
its neighbours of cost 0 join, up to the first neighbour of cost 1. Then the vertex itself joins,
and that neighbour's cost falls to 0.

References:
    F. Vega, "A 2-Approximation for Independent Sets: The Furones Algorithm", DEV Community,
    https://dev.to/frank_vega_987689489099bf/the-furones-algorithm-15lp.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Adjacency, collect_neighbours, next_neighbour
from furones_cli.graph._arrays import BitSet, Flags, Integers, Vertices
from furones_cli.graph._bits import discard, empty_set, has, include, ints
from furones_cli.graph._components import Walk, new_walk, split
from furones_cli.graph._graph import Graph
from furones_cli.jit._jit import inline, light_kernel
from furones_cli.solvers.furones._set_order import table_size, to_set_order

_COSTS_ONE, _COSTS_ZERO, _COVERED, _PASSED = range(4)
"""The states of a gadget vertex. `_PASSED` means that it was processed and stayed outside the
cover, or that this copy does not exist."""
_VERTICES_PER_SLICE = 50_000
"""A kernel call returns after components with this many vertices in all, so that Python regains
control."""


class _VertexCover(NamedTuple):
    order: Vertices  # Each component is a contiguous range of this array.
    # The work list, with the start and end of each component that is not bipartite.
    pending: Integers
    outside: Flags  # Flags of the vertices that are known to stay out of the cover.
    in_c: Flags  # Flags of the local-ratio cover C.
    position: Integers  # The position of each vertex in its component's order.
    state: Integers  # The state of each gadget vertex.
    gadget: BitSet  # The gadget vertices, in order.
    component: BitSet  # The vertices of the current component, as a set.
    open: BitSet  # A scratch set, which each step leaves empty.
    found: Vertices  # Scratch space for the neighbours of one vertex.
    table: Integers  # The hash table for `to_set_order`.


def refine_cover(graph: Graph, order: Vertices) -> tuple[Flags, BitSet, BitSet]:
    """Add vertices to the cover until only bipartite components remain.

    Returns flags of the vertices that are known to stay outside the cover, and the two sides of the
    bipartite components.
    """
    n = graph.vertices
    walk = new_walk(n)
    cover = _VertexCover(
        order=order.copy(),
        pending=np.zeros((n // 3 + 1, 2), np.int64),
        outside=np.zeros(n, bool),
        in_c=np.zeros(n, bool),
        position=ints(n),
        state=np.zeros(2 * n, np.int8),
        gadget=np.zeros(2 * n, np.int64),
        component=empty_set(n),
        open=empty_set(n),
        found=ints(n),
        table=ints(table_size(n // 2)),
    )
    waiting = _schedule(graph.adjacency, cover, walk, 0, len(order), 0)
    while waiting:
        waiting = _work(graph.adjacency, cover, walk, waiting)
    return cover.outside, walk.left, walk.right


@light_kernel
def _schedule(
    adjacency: Adjacency, cover: _VertexCover, walk: Walk, start: int, end: int, waiting: int
) -> int:
    """Add the non-bipartite components of a range to the work list, and return its new length."""
    first = start
    for i in range(split(adjacency, walk, cover.order[start:end])):
        if not walk.bipartite[i]:
            cover.pending[waiting, 0] = first
            cover.pending[waiting, 1] = start + walk.ends[i]
            waiting += 1
        first = start + walk.ends[i]
    return waiting


@light_kernel
def _work(adjacency: Adjacency, cover: _VertexCover, walk: Walk, waiting: int) -> int:
    """Take components off the work list for one slice, and return how many still wait."""
    done = 0
    while waiting and done < _VERTICES_PER_SLICE:
        waiting -= 1
        start, end = cover.pending[waiting, 0], cover.pending[waiting, 1]
        members = cover.order[start:end]
        done += len(members)
        _local_ratio(adjacency, cover, members)
        _cover_gadget(adjacency, cover, members, _order_gadget(adjacency, cover, members))
        remaining = _drop_kept(cover, members)
        if remaining == len(members):
            for v in members:
                cover.outside[v] = not cover.in_c[v]
            continue
        if 2 * remaining < len(members):
            to_set_order(members[:remaining], cover.table)
        waiting = _schedule(adjacency, cover, walk, start, start + remaining, waiting)
    return waiting


@inline
def _local_ratio(adjacency: Adjacency, cover: _VertexCover, members: Vertices) -> None:
    """Compute the cover C. Here `open` holds the unprocessed vertices that are outside C."""
    for v in members:
        include(cover.open, v)
        cover.state[2 * v] = _COSTS_ONE
        cover.in_c[v] = False
    for u in members:
        discard(cover.open, u)
        cursor = 0
        while not cover.in_c[u]:
            v, cursor = next_neighbour(adjacency, u, cursor, cover.open)
            if v < 0:
                break
            if cover.state[2 * u] == _COSTS_ZERO:
                cover.in_c[u] = True
            elif cover.state[2 * v] == _COSTS_ONE:
                cover.in_c[u] = True
                cover.state[2 * v] = _COSTS_ZERO
            else:
                cover.in_c[v] = True
                discard(cover.open, v)


@inline
def _order_gadget(adjacency: Adjacency, cover: _VertexCover, members: Vertices) -> int:
    """List the gadget vertices by first appearance. `open` holds the vertices not yet seen."""
    for v in members:
        include(cover.open, v)
        include(cover.component, v)
    count = 0
    for u in members:
        if has(cover.open, u):
            # u's first edge lists u's copy 0, then the other end's copies, then u's copy 1.
            discard(cover.open, u)
            cover.gadget[count] = 2 * u
            count += 1
            first = next_neighbour(adjacency, u, 0, cover.component)[0]
            if has(cover.open, first):
                count = _list_copies(cover, first, count)
            if cover.in_c[u]:
                cover.gadget[count] = 2 * u + 1
                count += 1
        for i in range(collect_neighbours(adjacency, u, cover.open, cover.found)):
            count = _list_copies(cover, cover.found[i], count)
    for v in members:
        discard(cover.component, v)
    return count


@inline
def _list_copies(cover: _VertexCover, v: int, count: int) -> int:
    discard(cover.open, v)
    for x in range(2 * v, 2 * v + 1 + cover.in_c[v]):
        cover.gadget[count] = x
        count += 1
    return count


@inline
def _cover_gadget(adjacency: Adjacency, cover: _VertexCover, members: Vertices, count: int) -> None:
    """Run the local-ratio rule on the gadget. Here `open` holds vertices with an undecided copy."""
    for i in range(len(members)):
        v = members[i]
        cover.position[v] = i
        cover.state[2 * v] = _COSTS_ONE
        cover.state[2 * v + 1] = _COSTS_ONE if cover.in_c[v] else _PASSED
        include(cover.open, v)
    for i in range(count):
        x = cover.gadget[i]
        if cover.state[x] == _COSTS_ONE:
            _retire(cover, x, _COVERED if _process_edges(adjacency, cover, x >> 1) else _PASSED)
        elif cover.state[x] == _COSTS_ZERO:
            has_edge = next_neighbour(adjacency, x >> 1, 0, cover.open)[0] >= 0
            _retire(cover, x, _COVERED if has_edge else _PASSED)


@inline
def _process_edges(adjacency: Adjacency, cover: _VertexCover, u: int) -> bool:
    """Apply the rule to the edges of a copy of u that costs 1. Return whether that copy joins."""
    count = collect_neighbours(adjacency, u, cover.open, cover.found)
    discounted, first = -1, 1 << 62
    for i in range(count):
        v = cover.found[i]
        rank = _edge_rank(cover, u, v)
        if rank < first:
            if cover.state[2 * v] == _COSTS_ONE:
                discounted, first = 2 * v, rank
            elif cover.state[2 * v + 1] == _COSTS_ONE:
                discounted, first = 2 * v + 1, rank + 1
    for i in range(count):
        v = cover.found[i]
        rank = _edge_rank(cover, u, v)
        for copy in range(2):
            if rank + copy < first and cover.state[2 * v + copy] == _COSTS_ZERO:
                _retire(cover, 2 * v + copy, _COVERED)
    if discounted >= 0:
        cover.state[discounted] = _COSTS_ZERO
    return discounted >= 0


@inline
def _edge_rank(cover: _VertexCover, u: int, v: int) -> int:
    """Rank u's gadget edges in creation order: earlier ends by position, later ones by label."""
    position = cover.position[v]
    return 2 * (position if position < cover.position[u] else len(cover.position) + v)


@inline
def _retire(cover: _VertexCover, x: int, state: int) -> None:
    cover.state[x] = state
    if cover.state[x ^ 1] >= _COVERED:
        discard(cover.open, x >> 1)


@inline
def _drop_kept(cover: _VertexCover, members: Vertices) -> int:
    """Remove K, the vertices with both copies covered, and return how many members remain."""
    remaining = 0
    for v in members:
        if cover.state[2 * v] != _COVERED or cover.state[2 * v + 1] != _COVERED:
            members[remaining] = v
            remaining += 1
    return remaining
