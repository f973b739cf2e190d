"""Find an order of deciding the vertices in which every region has few undecided neighbours.

Tree-like parts of the graph are eliminated by least degree. The rest is decided as one growing
region, which `_frontier.py` orders.

References:
    H. L. Bodlaender and A. M. C. A. Koster, "Treewidth computations I. Upper bounds", Information
    and Computation 208 (2010), 259-275.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._bits import ints, members_of
from furones_cli.graph._graph import offsets_of
from furones_cli.graph._slices import Slices
from furones_cli.solvers.dynamic_programming._frontier import GROWTH, HOPELESS, frontier_order
from furones_cli.solvers.dynamic_programming._tables import SLOTS

_ELIMINATED_DEGREES = (0, 4, 40)
"""Orders are tried that first eliminate nothing, then only what adds few edges, and then all that
can be. A graph that needs a higher degree is too wide without the pruning of a single region."""
_CHEAP = 1e7
"""An order with fewer pairs of states takes well under a second, so no better one is sought."""


class EliminationOrder(NamedTuple):
    cost: float  # Roughly the number of pairs of states.
    order: list[int]
    place: list[int]  # The place of each vertex in the order.
    scopes: list[tuple[int, ...]]  # At each step, the undecided neighbours of the new region.


def best_elimination(lists: Csr, counting: bool) -> Slices[EliminationOrder | None]:
    """The cheapest order that was found, if dynamic programming is worth trying with it."""
    graph, best = _EliminationGraph(lists), None
    for degree in _ELIMINATED_DEGREES:
        before, rest = len(graph.order), ints(0)
        yield from graph.eliminate(degree)
        if (degree and len(graph.order) == before) or (best and best.cost < _CHEAP):
            continue
        if len(core := members_of(graph.alive)):
            if degree == _ELIMINATED_DEGREES[-1]:
                break
            order = yield from frontier_order((yield from graph.remainder(core)))
            if order is None:
                continue
            rest = core[order]
        plan = yield from _evaluate(lists, graph.order + rest.tolist())
        best = plan if plan and plan.cost < (best.cost if best else HOPELESS) else best
    if not best or counting or best.cost < _CHEAP:
        return best
    # If one scope holds a large part of the graph, branch and bound is the better way.
    return best if 4 * max(map(len, best.scopes)) < len(best.order) else None


def _neighbours(lists: Csr, v: int) -> list[int]:
    return lists.targets[lists.offsets[v] : lists.offsets[v + 1]].tolist()


def _evaluate(lists: Csr, order: list[int]) -> Slices[EliminationOrder | None]:
    """Find the scopes and the cost of an order. Returns None if a scope does not fit a state."""
    place = np.argsort(order).tolist()
    waiting: dict[int, list[tuple[float, set[int]]]] = defaultdict(list)
    cost, scopes = 0.0, []
    for step, v in enumerate(order):
        scope, size = {v}, 1.0
        for other_size, other in sorted(waiting.pop(step, []), key=lambda each: each[0]):
            scope |= other
            cost += size * other_size
            size = min(size * other_size, GROWTH ** min(len(scope), SLOTS))
        scope.update(w for w in _neighbours(lists, v) if place[w] > step)
        if len(scope) > SLOTS:
            return None
        scope.remove(v)
        scopes.append(tuple(scope))
        cost += 2 * size
        if scope:
            size = min(2 * size, GROWTH ** len(scope))
            waiting[min(map(place.__getitem__, scope))].append((size, scope))
        yield 4e3 + 100 * len(scope)
    return EliminationOrder(cost, order, place, scopes)


class _EliminationGraph:
    """Eliminating a vertex joins its neighbours to one another."""

    def __init__(self, lists: Csr) -> None:
        self._lists, self._degrees = lists, np.diff(lists.offsets)
        self._changed: dict[int, set[int]] = {}  # The neighbours, where `lists` is out of date.
        self.alive = np.ones(len(self._degrees), bool)
        self.order: list[int] = []

    def _near(self, v: int) -> set[int]:
        return self._changed[v] if v in self._changed else set(_neighbours(self._lists, v))

    def eliminate(self, most: int) -> Slices[None]:
        """Eliminate a vertex of least degree for as long as that is at most `most`."""
        degrees, n = self._degrees, len(self._degrees)
        low = np.flatnonzero(self.alive & (degrees <= most))
        queue = np.sort(degrees[low] * n + low).tolist()  # A sorted list is a heap.
        while queue:
            degree, v = divmod(heapq.heappop(queue), n)
            if self.alive[v] and degrees[v] == degree:
                around, self.alive[v] = self._near(v), False
                self.order.append(v)
                self._changed.pop(v, None)
                for w in around:
                    near = self._changed[w] = self._near(w)
                    near |= around
                    near -= {v, w}
                    degrees[w] = len(near)
                    if len(near) <= most:
                        heapq.heappush(queue, len(near) * n + w)
                yield degree * (2e3 + 30 * degree)
            yield 500

    def remainder(self, core: Vertices) -> Slices[Csr]:
        """The neighbour lists of the vertices that are left, which are `core`."""
        if not self.order:
            return self._lists
        offsets = offsets_of(self._degrees[core])
        place = np.cumsum(self.alive, dtype=np.int32) - 1
        targets = ints(offsets[-1])
        for i, v in enumerate(core.tolist()):
            targets[offsets[i] : offsets[i + 1]] = place[list(self._near(v))]
            yield 3e3
        return Csr(offsets, targets)
