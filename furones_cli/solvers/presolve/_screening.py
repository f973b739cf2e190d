"""For each vertex of a sparse graph, bound the cliques in which it is the earliest vertex.

In a degeneracy order, a clique consists of its earliest vertex and a clique among that vertex's
later neighbours. A clique has at most one vertex of each colour, so a greedy colouring of those
neighbours gives a bound, which rules out most vertices. Where it does not, a greedy clique is
tried.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr, discard_neighbours, next_neighbour
from furones_cli.graph._arrays import BitRows, BitSet, Integers, Vertices, Weights
from furones_cli.graph._bits import discard, empty_set, has, include, ints, words_for
from furones_cli.graph._graph import Graph, offsets_of
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.core._graph import WeightedGraph

_WORK_PER_SLICE = 2_000_000
"""The work between pauses, in entries of neighbour lists, which take a few nanoseconds each."""


class Screen(NamedTuple):
    later: Csr  # The later neighbours of each vertex, the latest first.
    weights: Weights
    bounds: Weights  # For each vertex, a bound on the cliques that it begins.
    place: Integers  # The place of each vertex in the current neighbourhood, from 1; 0 outside it.
    rows: BitRows  # The bit matrix of the current neighbourhood.
    uncoloured: BitSet
    open: BitSet
    clique: Vertices


def new_screen(graph: WeightedGraph, later: Csr) -> Screen:
    """Set up the screening. A vertex's first bound is its weight plus its later neighbours'."""
    sums = sizes = np.diff(later.offsets)
    if not graph.unit:  # The running sum may wrap around, which its differences undo.
        sums = np.diff(offsets_of(graph.weights[later.targets])[later.offsets])
    most = int(sizes.max(initial=0))
    rows = np.zeros((most, words_for(most)), np.int64)
    sets = (empty_set(most), empty_set(most))
    place, clique = ints(graph.vertices), ints(most + 1)
    return Screen(later, graph.weights, graph.weights + sums, place, rows, *sets, clique)


def screen_all(
    screen: Screen, order: Vertices, best: int, found: Callable[[Vertices], object]
) -> Slices[None]:
    """Lower the bounds that are above `best`, and pass each heavier greedy clique to `found`.

    The vertex with the highest bound goes first, since its clique may rule out all others.
    """
    order = np.append(order, screen.bounds.argmax()) if len(order) else order
    waiting = len(order)
    while waiting:
        waiting, size = _screen_some(screen, order, waiting, best)
        if size:
            best = int(screen.weights[screen.clique[:size]].sum())
            found(screen.clique[:size].copy())
        yield _WORK_PER_SLICE if waiting and not size else 1e4 + 3 * size**2


def neighbourhood(screen: Screen, v: int) -> tuple[Vertices, WeightedGraph]:
    """Return the later neighbours of v, and the complement of their subgraph."""
    members = screen.later.targets[screen.later.offsets[v] : screen.later.offsets[v + 1]]
    rows = np.zeros((len(members), words_for(len(members))), np.int64)
    _fill(screen, members, rows)
    return members, WeightedGraph(Graph(rows), screen.weights[members]).complement()


@kernel
def _fill(screen: Screen, members: Vertices, rows: BitRows) -> int:
    """Write the subgraph on `members` to the first rows, and return the work that took."""
    work = 0
    for i in range(len(members)):
        screen.place[members[i]] = i + 1
        rows[i, :] = 0
    for i in range(len(members)):
        for slot in range(screen.later.offsets[members[i]], screen.later.offsets[members[i] + 1]):
            work += 1
            j = screen.place[screen.later.targets[slot]] - 1
            if j >= 0:
                include(rows[i], j)
                include(rows[j], i)
    for v in members:
        screen.place[v] = 0
    return work


@kernel
def _screen_some(screen: Screen, order: Vertices, waiting: int, best: int) -> tuple[int, int]:
    """Bound neighbourhoods by colouring, from the densest end, and try greedy cliques in them.

    It stops at a better clique or after one slice. Returns the number of vertices that still wait,
    and the size of that clique or 0.
    """
    work = 0
    while waiting and work < _WORK_PER_SLICE:
        waiting -= 1
        v = order[waiting]
        if screen.bounds[v] > best:
            members = screen.later.targets[screen.later.offsets[v] : screen.later.offsets[v + 1]]
            work += _fill(screen, members, screen.rows) + 20 * len(members)
            screen.bounds[v] = screen.weights[v] + _weigh_colours(screen, members)
            screen.clique[0] = v
            size = _grow_clique(screen, members) if screen.bounds[v] > best else 0
            weight = 0
            for i in range(size):
                weight += screen.weights[screen.clique[i]]
            if weight > best:
                return waiting, size
    return waiting, 0


@inline
def _weigh_colours(screen: Screen, members: Vertices) -> int:
    """Colour the neighbourhood greedily, and return the sum of each colour's heaviest weight."""
    count = len(members)
    for i in range(count):
        include(screen.uncoloured, i)
    total = 0
    for start in range(count):
        if has(screen.uncoloured, start):
            heaviest = 0
            for word in range(len(screen.open)):
                screen.open[word] = screen.uncoloured[word]
            for i in range(start, count):
                if has(screen.open, i):
                    discard(screen.uncoloured, i)
                    discard_neighbours(screen.rows, i, screen.open)
                    heaviest = max(heaviest, screen.weights[members[i]])
            total += heaviest
    return total


@inline
def _grow_clique(screen: Screen, members: Vertices) -> int:
    """Extend `clique[0]` greedily within the neighbourhood, and return the clique's size."""
    screen.open[:] = -1
    size, i = 1, 0 if len(members) else -1
    while i >= 0:
        screen.clique[size] = members[i]
        size += 1
        for word in range(len(screen.open)):
            screen.open[word] &= screen.rows[i, word]
        i = next_neighbour(screen.rows, i, 0, screen.open)[0]
    return size
