"""A graph that reduction rules change in place, with a log from which solutions are lifted.

Removing a vertex only marks it, and each list is cleaned when it is next read. A vertex whose list
changes is put on a stack to be looked at again, so the rules' work is proportional to the changes.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Flags, Integers, Vertices, Weights
from furones_cli.graph._bits import ints, members_of
from furones_cli.graph._graph import Graph, offsets_of
from furones_cli.graph._slices import Slices, in_pieces
from furones_cli.jit._jit import inline, kernel, subroutine
from furones_cli.solvers.core._graph import WeightedGraph

ALIVE, TAKEN, DROPPED, FOLDED = range(4)
"""The values of `fate`. A vertex is still in the graph, in the solution, out of it, or decided
later by `unfold`."""
CHEAP, COSTLY, POOL_END, LINKS, GAIN, STAMP, WORK, TOTAL, VERTICES = range(9)
"""Slots of `counters`. The first two are the heights of the stacks of vertices to look at. `TOTAL`
is at least the weight of the graph, and `VERTICES` counts the vertices that it has ever had."""
OPPOSITE, SAME, OUT_IF_CHOSEN, IN_IF_CHOSEN = range(4)
"""The kinds of link from v to w. The first two choose v exactly if w is not chosen, or if it is.
The others leave v as it is unless w is chosen, and then take it out, or put it in."""
WORK_PER_SLICE = 3_000_000
"""The rules pause after this much work, which is counted roughly in neighbour list entries."""


class DynamicGraph(NamedTuple):
    start: Integers  # v's list is pool[start[v]:end[v]], and may hold removed vertices.
    end: Integers
    room: Integers  # The position in `pool` up to which each list may grow.
    pool: Vertices
    degree: Integers  # The number of neighbours that are still in the graph.
    weight: Weights
    fate: Integers
    links: Integers  # Each row (v, w, how) says how the choice of v follows from that of w.
    stacks: Vertices  # The vertices to look at: row 0 for the cheap rules, row 1 for the others.
    stacked: Flags
    mark: Integers  # Scratch space, in which the value of `STAMP` tells old marks from new ones.
    counters: Integers

    @property
    def gain(self) -> int:
        """The weight that a solution gains when it is lifted."""
        return int(self.counters[GAIN])

    @property
    def made_links(self) -> Integers:
        return self.links[: self.counters[LINKS]]

    @property
    def vertices(self) -> int:
        return int(np.count_nonzero(self.fate == ALIVE))

    def alive(self) -> Vertices:
        return members_of(self.fate == ALIVE)

    def revisit_all(self) -> None:
        alive = self.alive()
        self.stacks[:, : len(alive)], self.stacked[:] = alive, self.fate == ALIVE
        self.counters[CHEAP] = self.counters[COSTLY] = len(alive)


def new_dynamic_graph(graph: WeightedGraph, lists: Csr, spare: int = 0) -> DynamicGraph:
    """Every vertex starts on both stacks. There is room for `spare` new vertices."""
    n, (offsets, targets) = graph.vertices, lists

    def padded(values: Integers) -> Integers:
        result = np.zeros(n + spare, values.dtype)
        result[:n] = values
        return result

    pool = np.empty(2 * len(targets) + 64 * (spare + 1), np.int32)
    pool[: len(targets)] = targets
    return DynamicGraph(
        start=padded(offsets[:-1]),
        end=padded(offsets[1:]),
        room=padded(offsets[1:]),
        pool=pool,
        degree=padded(graph.degrees),
        weight=padded(graph.weights),
        fate=np.repeat(np.array([ALIVE, DROPPED], np.int8), [n, spare]),
        links=np.empty((n + (0 if graph.unit else graph.edges) + 8 * spare, 3), np.int32),
        stacks=np.tile(np.arange(n + spare, dtype=np.int32), (2, 1)),
        stacked=np.tile(np.arange(n + spare) < n, (2, 1)),
        mark=np.zeros(n + spare, np.int64),
        counters=np.array([n, n, len(targets), 0, 0, 0, 0, graph.weights.sum(), n], np.int64),
    )


@subroutine
def compact(g: DynamicGraph, v: int) -> None:
    """Delete the removed vertices from v's list."""
    g.counters[WORK] += g.end[v] - g.start[v]
    if g.end[v] - g.start[v] != g.degree[v]:
        end = g.start[v]
        for slot in range(g.start[v], g.end[v]):
            g.pool[end] = g.pool[slot]
            end += g.fate[g.pool[slot]] == ALIVE
        g.end[v] = end


@subroutine
def revisit(g: DynamicGraph, v: int) -> None:
    for kind in range(2):
        if not g.stacked[kind, v]:
            g.stacked[kind, v] = True
            g.stacks[kind, g.counters[kind]] = v
            g.counters[kind] += 1


@inline
def pop(g: DynamicGraph, kind: int) -> int:
    g.counters[kind] -= 1
    g.counters[WORK] += 10
    v = g.stacks[kind, g.counters[kind]]
    g.stacked[kind, v] = False
    return v


@subroutine
def remove(g: DynamicGraph, v: int, fate: int) -> None:
    g.fate[v] = fate
    g.counters[GAIN] += g.weight[v] if fate == TAKEN else 0
    g.counters[TOTAL] -= g.weight[v]
    g.counters[WORK] += g.end[v] - g.start[v]
    for slot in range(g.start[v], g.end[v]):
        w = g.pool[slot]
        if g.fate[w] == ALIVE:
            g.degree[w] -= 1
            revisit(g, w)


@subroutine
def link(g: DynamicGraph, v: int, w: int, how: int) -> None:
    row = g.counters[LINKS]
    g.links[row, 0], g.links[row, 1], g.links[row, 2] = v, w, how
    g.counters[LINKS] += 1


@subroutine
def reserve(g: DynamicGraph, v: int, needed: int) -> bool:
    """Make room for v's list to reach `needed` neighbours, and return whether that was possible.

    The list moves to the end of the pool if it cannot grow in place.
    """
    if g.end[v] + needed - g.degree[v] <= g.room[v]:
        return True
    start = g.counters[POOL_END]
    if start + 2 * needed > len(g.pool):
        return False
    compact(g, v)
    for i in range(g.degree[v]):
        g.pool[start + i] = g.pool[g.start[v] + i]
    g.start[v], g.end[v], g.room[v] = start, start + g.degree[v], start + 2 * needed
    g.counters[POOL_END] = g.room[v]
    return True


@inline
def append(g: DynamicGraph, v: int, w: int) -> None:
    """Add w to v's list, which must have room for it."""
    g.pool[g.end[v]] = w
    g.end[v] += 1
    g.degree[v] += 1


def remaining_graph(g: DynamicGraph, alive: Vertices) -> Slices[WeightedGraph]:
    """The reduced graph. `alive` lists its vertices, in the order in which to number them."""
    place = ints(len(g.fate))
    offsets = offsets_of(g.degree[alive])
    place[alive] = np.arange(len(alive))
    targets = np.empty(offsets[-1], np.int32)
    filled = offsets[:-1].copy()
    lists = Csr(offsets, targets.view())  # A graph makes its lists read-only.
    yield from in_pieces(
        Graph(lists),
        np.arange(len(alive)),
        lambda at: _list_arcs(g, alive[at], place, filled, targets),
    )
    return WeightedGraph(Graph.from_lists(lists), g.weight[alive])


@kernel
def _list_arcs(
    g: DynamicGraph, members: Vertices, place: Integers, filled: Integers, targets: Vertices
) -> None:
    """Enter each member in its neighbours' lists, which leaves those lists in ascending order."""
    for v in members:
        for w in g.pool[g.start[v] : g.end[v]]:
            if g.fate[w] == ALIVE:
                targets[filled[place[w]]] = place[v]
                filled[place[w]] += 1


@kernel
def unfold(links: Integers, chosen: Flags) -> None:
    """Decide the linked vertices, in the reverse order of their links."""
    for row in range(len(links) - 1, -1, -1):
        v = links[row, 0]
        other = chosen[links[row, 1]]
        how = links[row, 2]
        if other or how < OUT_IF_CHOSEN:
            chosen[v] = other == (how == SAME or how == IN_IF_CHOSEN)
