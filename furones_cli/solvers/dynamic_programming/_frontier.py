"""Order the vertices of a connected graph so that one growing region has a short frontier.

The region grows greedily, and is pulled across the graph in a straight line. The directions come
from a drawing of the graph that follows its distances, so the input needs no coordinates.

References:
    U. Brandes and C. Pich, "Eigensolver methods for progressive multidimensional scaling of large
    data", Proceedings of Graph Drawing 2006, Lecture Notes in Computer Science 4372, 42-53.
"""

import math
from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Flags, Floats, Integers, Vertices
from furones_cli.graph._bits import ints
from furones_cli.graph._slices import ARC_WORK, ARCS_PER_SLICE, Slices
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.dynamic_programming._tables import SLOTS

GROWTH = 1.35
"""Roughly the factor by which a table grows with each vertex of its scope."""
HOPELESS = 1e14
"""No pruning has been seen to bring an order with this many pairs of states within reach."""
_DIRECTIONS, _FIRST_DIRECTIONS = 24, 4
"""The number of directions that are tried, unless the first few are all hopeless."""
_PULLS = (0.02, 0.06, 0.2, 10.0)
"""How much a frontier may grow in order to take a vertex one place nearer to its turn."""
_WIDEST_FIRST_TRY = 3 * SLOTS
"""No direction makes up for a frontier that is wider than this without one."""
_PAIRS_PER_TRY = 100
"""Directions are tried while the cost, in pairs of states, is above this for each vertex and try.
Below that, pruned tables are so small that another try takes longer than it can save."""
_PIVOTS = 16
"""The drawing follows the distances from this many vertices, which lie far apart."""


class _Sweep(NamedTuple):
    lists: Csr
    turns: Floats  # When each vertex should be taken.
    fresh: Integers  # The number of each vertex's neighbours that the region has not reached.
    reached: Flags
    frontier: Vertices
    order: Vertices


def frontier_order(lists: Csr) -> Slices[Vertices | None]:
    """The best order that was found, or None if all have a frontier that is far too wide."""
    n = len(lists.offsets) - 1
    cost, best = yield from _grow(lists, np.diff(lists.offsets) / n, _WIDEST_FIRST_TRY)
    if cost == math.inf:
        return None
    if cost > _PAIRS_PER_TRY * n:
        across, along = yield from _drawing(lists)
        # A stride of 7 visits every direction, and spreads the first few around the circle.
        for tries, angle in enumerate(np.arange(_DIRECTIONS) * 7 * 2 * np.pi / _DIRECTIONS):
            if cost < _PAIRS_PER_TRY * n * tries or (
                tries >= _FIRST_DIRECTIONS and cost > HOPELESS
            ):
                break
            ranks = np.argsort(np.argsort(np.cos(angle) * across + np.sin(angle) * along))
            for pull in _PULLS:
                attempt = yield from _grow(lists, pull * ranks, SLOTS)
                cost, best = min((cost, best), attempt, key=lambda each: each[0])
    return best


def _grow(lists: Csr, turns: Floats, widest: int) -> Slices[tuple[float, Vertices]]:
    """One order, and its cost, which is infinite if the frontier grows wider than `widest`."""
    n = len(turns)
    fresh = np.diff(lists.offsets).astype(np.int32)
    growth = _Sweep(lists, turns, fresh, np.zeros(n, bool), ints(n), ints(n))
    growth.frontier[0], width, cost, stride = turns.argmin(), 1, 0.0, ARCS_PER_SLICE // SLOTS
    for start in range(0, n, stride):
        width, cost = _take(growth, start, min(n, start + stride), width, widest, cost)
        yield 3e4 + 3 * SLOTS * min(n, stride)
        if width > widest:
            return math.inf, growth.order
    return cost, growth.order


@kernel
def _take(
    g: _Sweep, start: int, end: int, width: int, widest: int, cost: float
) -> tuple[int, float]:
    """Fill these places of the order, each with the vertex of least turn plus fresh neighbours."""
    if start == 0:
        _reach(g, g.frontier[0])
    for step in range(start, end):
        best = 0
        for i in range(width):
            v, w = g.frontier[i], g.frontier[best]
            best = i if g.fresh[v] + g.turns[v] < g.fresh[w] + g.turns[w] else best
        v = g.order[step] = g.frontier[best]
        width -= 1
        g.frontier[best] = g.frontier[width]
        for w in g.lists.targets[g.lists.offsets[v] : g.lists.offsets[v + 1]]:
            if not g.reached[w]:
                _reach(g, w)
                g.frontier[width] = w
                width += 1
        if width > widest:
            break
        cost += GROWTH**width
    return width, cost


@inline
def _reach(g: _Sweep, v: int) -> None:
    g.reached[v] = True
    for slot in range(g.lists.offsets[v], g.lists.offsets[v + 1]):
        g.fresh[g.lists.targets[slot]] -= 1


def _drawing(lists: Csr) -> Slices[Floats]:
    """Two coordinates for each vertex, by multidimensional scaling of its distances to pivots."""
    n = len(lists.offsets) - 1
    squares = np.empty((_PIVOTS, n))
    nearest = ints(n, n)
    queue = ints(n)
    for row in squares:
        distances, queue[0], head, tail = ints(n, -1), nearest.argmax(), 0, 1
        distances[queue[0]] = 0
        while head < tail:
            head, tail = _breadth_first(lists, distances, queue, head, tail)
            yield ARC_WORK * min(ARCS_PER_SLICE, len(lists.targets))
        nearest, row[:] = np.minimum(nearest, distances), distances.astype(float) ** 2
        row -= row.mean()
    squares -= squares.mean(axis=0)
    axes = np.linalg.eigh(np.einsum("in,jn->ij", squares, squares))[1][:, -2:]
    coordinates = np.einsum("ik,in->kn", axes, squares)
    return coordinates / (coordinates.std(axis=1, keepdims=True) + 1e-9)


@kernel
def _breadth_first(
    lists: Csr, distances: Integers, queue: Vertices, head: int, tail: int
) -> tuple[int, int]:
    """Continue a search for one slice, and return the ends of its queue."""
    arcs = 0
    while head < tail and arcs < ARCS_PER_SLICE:
        v = queue[head]
        head, arcs = head + 1, arcs + lists.offsets[v + 1] - lists.offsets[v]
        for w in lists.targets[lists.offsets[v] : lists.offsets[v + 1]]:
            if distances[w] < 0:
                distances[w], queue[tail] = distances[v] + 1, w
                tail += 1
    return head, tail
