"""Find clique and odd-cycle inequalities that a solution of the linear relaxation violates.

An independent set has at most one vertex of a clique, and at most k vertices of a cycle of length
2k + 1. So both kinds of inequality are valid.

References:
    M. Grötschel, L. Lovász and A. Schrijver, "Geometric Algorithms and Combinatorial Optimization",
    Springer (1988), chapter 9.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Floats, Integers, Vertices
from furones_cli.graph._bits import ints, members_of
from furones_cli.graph._graph import Graph
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.bounds._cliques import grow_cliques

TOLERANCE = 1e-6
"""A value this close to 0 or 1 counts as integral, to allow for the LP solver's rounding."""
_VIOLATION = 1e-3
"""Inequalities that are violated by less than about this much are ignored, since they would hardly
change the bound."""
_EDGES_PER_VERTEX = 12
"""If the vertices with positive values span at most this many edges per vertex, a clique is grown
from every edge. Otherwise one is grown from every vertex."""
_STARTS_PER_SLICE, _MOST_RELAXED = 256, 2000
"""Separation pauses after `_STARTS_PER_SLICE` cliques or start vertices. One shortest-path search
gives up after `_MOST_RELAXED` edge relaxations, which also bounds the size of its heap."""
_HOP = 1e-4
"""This is added to the length of every edge, so that cycles with fewer edges win ties."""


class Cut(NamedTuple):
    """The inequality that a solution has at most `limit` of these vertices."""

    members: Vertices
    limit: int


def violated_cliques(graph: Graph, values: Floats) -> Slices[list[Cut]]:
    """Grow cliques greedily by value, and return those whose values add up to more than 1."""
    appeal = values.round(6)
    used = members_of(values > TOLERANCE)
    support = graph.induced(used)
    if support.edges <= _EDGES_PER_VERTEX * len(used):
        seeds = used[np.column_stack(support.edge_list())]
    else:
        seeds = np.column_stack([used, used])
    offsets, members = yield from grow_cliques(graph, seeds, appeal, disjoint=False)
    loads = np.add.reduceat(values[members], offsets[:-1])
    found: dict[bytes, Cut] = {}
    for turn, i in enumerate(np.flatnonzero(loads > 1 + _VIOLATION).tolist(), 1):
        clique = np.sort(members[offsets[i] : offsets[i + 1]])
        found[clique.tobytes()] = Cut(clique, 1)
        if turn % _STARTS_PER_SLICE == 0:
            yield 2e3 * _STARTS_PER_SLICE
    return list(found.values())


class _Paths(NamedTuple):
    """The state of Dijkstra's algorithm in the bipartite double cover.

    Node 2v + p stands for reaching vertex v by a path whose number of edges has parity p.
    """

    values: Floats
    distance: Floats
    previous: Integers
    source: Integers  # The start vertex of the search that last reached each node.
    keys: Floats  # A binary heap of distances, which starts at index 1.
    nodes: Integers  # The node of each heap entry.
    cycle: Vertices


def violated_cycles(graph: Graph, values: Floats) -> Slices[list[Cut]]:
    """Return violated odd-cycle inequalities, each with its vertices in the cycle's order.

    Give edge uv the length 1 - x(u) - x(v). An odd cycle's inequality is then violated exactly if
    the cycle is shorter than 1.
    """
    used = members_of((values > TOLERANCE) & (values < 1 - TOLERANCE))
    n, lists = len(used), graph.induced(used).csr()
    room = _MOST_RELAXED + n + 2
    paths = _Paths(
        values[used],
        np.zeros(2 * n),
        ints(2 * n),
        ints(2 * n, -1),
        np.zeros(room),
        ints(room),
        ints(2 * n),
    )
    found: dict[frozenset[int], list[int]] = {}
    for start in range(n):
        if length := _short_cycle(lists, paths, start):
            cycle = paths.cycle[:length].tolist()
            if len(set(cycle)) == length:  # A closed walk that repeats a vertex is not a cycle.
                found[frozenset(cycle)] = cycle
        if start % _STARTS_PER_SLICE == 0:
            yield 1e4 * _STARTS_PER_SLICE
    return [Cut(used[cycle], len(cycle) // 2) for cycle in found.values()]


@kernel
def _short_cycle(lists: Csr, p: _Paths, start: int) -> int:
    """Search from `start` for an odd and an even path to one vertex, shorter than 1 together.

    Writes the cycle that they form to `cycle`, and returns its size, or 0 if none is found.
    """
    p.distance[2 * start], p.previous[2 * start], p.source[2 * start] = 0.0, -1, start
    size = _push(p, 0, 0.0, 2 * start)
    relaxed = 0
    shortest = 1 - _VIOLATION
    meeting = -1
    while size and 2 * p.keys[1] < shortest and relaxed < _MOST_RELAXED:
        distance, node = p.keys[1], p.nodes[1]
        size = _pop(p, size)
        v = node >> 1
        for w in lists.targets[lists.offsets[v] : lists.offsets[v + 1]]:
            other = 2 * w + 1 - (node & 1)
            further = distance + max(0.0, 1 - p.values[v] - p.values[w]) + _HOP
            if p.source[other] != start or further < p.distance[other]:
                p.distance[other], p.previous[other], p.source[other] = further, node, start
                size, relaxed = _push(p, size, further, other), relaxed + 1
                if p.source[other ^ 1] == start and further + p.distance[other ^ 1] < shortest:
                    shortest, meeting = further + p.distance[other ^ 1], other
    return _close(p, meeting) if meeting >= 0 else 0


@inline
def _close(p: _Paths, meeting: int) -> int:
    """Trace both paths back from `meeting` to where they diverge, and return the cycle's size."""
    one = meeting
    other = meeting ^ 1
    front = 0
    back = len(p.cycle)
    while one != other:
        if p.distance[one] >= p.distance[other]:
            p.cycle[front], front, one = one >> 1, front + 1, p.previous[one]
        else:
            back, other = back - 1, p.previous[other]
            p.cycle[back] = other >> 1
    for i in range(len(p.cycle) - back):
        p.cycle[front + i] = p.cycle[back + i]
    return front + len(p.cycle) - back


@inline
def _push(p: _Paths, size: int, key: float, node: int) -> int:
    place = size + 1
    while place > 1 and p.keys[place >> 1] > key:
        p.keys[place], p.nodes[place] = p.keys[place >> 1], p.nodes[place >> 1]
        place >>= 1
    p.keys[place], p.nodes[place] = key, node
    return size + 1


@inline
def _pop(p: _Paths, size: int) -> int:
    place = 1
    while 2 * place < size:
        child = 2 * place + (2 * place + 1 < size and p.keys[2 * place + 1] < p.keys[2 * place])
        if p.keys[child] >= p.keys[size]:
            break
        p.keys[place], p.nodes[place], place = p.keys[child], p.nodes[child], child
    p.keys[place], p.nodes[place] = p.keys[size], p.nodes[size]
    return size - 1
