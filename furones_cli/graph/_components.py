"""Connected components, and the two sides of the bipartite ones."""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Adjacency, collect_neighbours, next_neighbour
from furones_cli.graph._arrays import BitSet, Flags, Integers, Vertices
from furones_cli.graph._bits import discard, empty_set, full_set, has, include, ints
from furones_cli.graph._graph import Graph
from furones_cli.graph._slices import ARC_WORK, ARCS_PER_SLICE, Slices, finished
from furones_cli.jit._jit import inline, light_kernel

_NEXT_ROOT, _COUNT, _HEAD, _TAIL = range(4)
"""The slots of `Walk.counters`."""


class Walk(NamedTuple):
    """The state of a breadth-first search over all components, and its results."""

    unseen: BitSet
    queue: Vertices
    component: Integers  # The number of each vertex's component.
    ends: Integers  # Where each component ends in the reordered members.
    bipartite: Flags  # Whether each component is bipartite.
    left: BitSet  # In the bipartite components, the side that holds the first vertex.
    right: BitSet  # The other side.
    counters: Integers


def new_walk(n: int) -> Walk:
    sides = empty_set(n), empty_set(n)
    return Walk(empty_set(n), ints(n), ints(n), ints(n), np.zeros(n, bool), *sides, ints(4))


class ComponentLabels(NamedTuple):
    members: Vertices  # The vertices, component after component, ascending within each.
    sizes: Integers
    component: Integers  # The number of each vertex's component.
    bipartite: Flags  # Whether each component is bipartite.
    left: BitSet
    right: BitSet


def breadth_first(graph: Graph) -> Slices[Walk]:
    """Search the whole graph. The walk's queue then has the vertices in the order of the visits."""
    n, walk = graph.vertices, new_walk(graph.vertices)
    members, walk.unseen[:] = np.arange(n, dtype=np.int32), full_set(n)
    budget = 1 + ARCS_PER_SLICE * n // (2 * graph.edges + n + 1)
    while _search(graph.adjacency, walk, members, budget):
        yield ARC_WORK * ARCS_PER_SLICE
    return walk


def components(graph: Graph) -> ComponentLabels:
    return finished(components_in_slices(graph))


def components_in_slices(graph: Graph) -> Slices[ComponentLabels]:
    """The components, numbered in the order of their lowest vertices."""
    walk = yield from breadth_first(graph)
    members = np.arange(graph.vertices, dtype=np.int32)
    count = _group(graph.adjacency, walk, members)
    sizes = walk.ends[:count].astype(np.int64)
    sizes[1:] -= walk.ends[: max(0, count - 1)]
    return ComponentLabels(
        members, sizes, walk.component, walk.bipartite[:count], walk.left, walk.right
    )


@inline
def split(adjacency: Adjacency, walk: Walk, members: Vertices) -> int:
    """Group `members` by component of the subgraph they induce, keeping their order within each.

    Returns the number of components. The sides of bipartite components accumulate over calls.
    """
    for v in members:
        include(walk.unseen, v)
    for slot in range(len(walk.counters)):
        walk.counters[slot] = 0
    _search(adjacency, walk, members, len(members))
    return _group(adjacency, walk, members)


@light_kernel
def _search(adjacency: Adjacency, walk: Walk, members: Vertices, budget: int) -> bool:
    """Visit up to `budget` vertices, with the levels on alternate sides. True if some are left."""
    queue, counters = walk.queue, walk.counters
    for _ in range(min(budget, len(members) - counters[_HEAD])):
        if counters[_HEAD] == counters[_TAIL]:
            while not has(walk.unseen, members[counters[_NEXT_ROOT]]):
                counters[_NEXT_ROOT] += 1
            root = queue[counters[_TAIL]] = members[counters[_NEXT_ROOT]]
            discard(walk.unseen, root)
            include(walk.left, root)
            walk.ends[counters[_COUNT]], walk.bipartite[counters[_COUNT]] = counters[_TAIL], True
            counters[_COUNT] += 1
            counters[_TAIL] += 1
        v = queue[counters[_HEAD]]
        number = counters[_COUNT] - 1
        tail = counters[_TAIL]
        walk.component[v] = number
        own, other = (walk.left, walk.right) if has(walk.left, v) else (walk.right, walk.left)
        if walk.bipartite[number] and next_neighbour(adjacency, v, 0, own)[0] >= 0:
            walk.bipartite[number] = False
        found = collect_neighbours(adjacency, v, walk.unseen, queue[tail:])
        for i in range(tail, tail + found):
            discard(walk.unseen, queue[i])
            include(other, queue[i])
        counters[_HEAD] += 1
        counters[_TAIL] += found
    return counters[_HEAD] < len(members)


@light_kernel
def _group(_adjacency: Adjacency, walk: Walk, members: Vertices) -> int:
    """Sort `members` by component, and keep the sides of the bipartite components only.

    The graph is passed because its size decides whether a light kernel is compiled.
    """
    for v in members:
        number = walk.component[v]
        walk.queue[walk.ends[number]] = v
        walk.ends[number] += 1
        if not walk.bipartite[number]:
            discard(walk.left, v)
            discard(walk.right, v)
    for i in range(len(members)):
        members[i] = walk.queue[i]
    return walk.counters[_COUNT]
