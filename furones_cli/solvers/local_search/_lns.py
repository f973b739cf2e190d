"""Large neighbourhood search: free a region of the incumbent, and solve it exactly.

A region has some vertices of the incumbent, and the vertices that only those block. It is solved by
the struction, and its size adapts so that this just succeeds. A region reaches much further if it
is limited to promising vertices: those of high reduced weight, or those of other good solutions.

References:
    P. Shaw, "Using constraint programming and local search methods to solve vehicle routing
    problems", Proceedings of CP 1998, Lecture Notes in Computer Science 1520, 417-431.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Flags, Vertices
from furones_cli.graph._bits import ints, pack
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import kernel
from furones_cli.solvers.core._duals import DualSolution
from furones_cli.solvers.core._method import Method
from furones_cli.solvers.core._subproblem import INDEPENDENT_SET_STAGES
from furones_cli.solvers.local_search._method import is_sparse
from furones_cli.solvers.presolve._reduction import Reduction
from furones_cli.solvers.presolve._struction import QUICK_LEVELS

_SMALLEST, _FIRST, _LARGEST = 30, 300, 5000
"""The numbers of vertices at which a region stops growing."""
_GROWTH, _SHRINKAGE = 1.05, 0.85
"""The size changes by these factors after a success and a failure, so three regions in four are
solved."""
_UNGUIDED = 0.2
"""On graphs with a weak relaxation, annealing gains several times more in the same time."""
_KEPT_SHARES = (0.6, 0.4, 0.25)
"""Regions may be limited to these shares of the vertices, those of highest reduced weight."""


class _FreedRegion(NamedTuple):
    lists: Csr
    seen: Flags  # It is all false between two regions.
    queue: Vertices  # The vertices of the incumbent.
    others: Vertices  # The other vertices that were looked at.
    members: Vertices


class NeighbourhoodSearch(Method):
    """Each thread draws its regions from its own range of the vertices.

    A large graph is numbered breadth first, so those ranges are different parts of it.
    """

    name = "lns"
    stages = INDEPENDENT_SET_STAGES
    heuristic = on_every_thread = True
    start_up = 0.02
    _duals: DualSolution | None = None

    def applies(self) -> bool:
        """Without weights, the swaps that gain nothing matter more than what this finds."""
        graph = self.graph
        suits = not graph.unit and graph.vertices > 2 * _FIRST and is_sparse(graph)
        return suits and self.subproblem.is_split

    def prospect(self) -> float:
        """It fades while it gains nothing, and is lower if no relaxation guides it."""
        duals = self.subproblem.duals
        guided = 1 if duals and self.is_near(duals) else _UNGUIDED
        return guided * (super().prospect() if self.run.proving else self.freshness())

    def slices(self) -> Slices[None]:
        n = self.graph.vertices
        lists = yield from self.subproblem.neighbour_lists()
        self._region = _FreedRegion(lists, np.zeros(n, bool), ints(n), ints(n), ints(n))
        self._everyone, self._cores = np.ones(n, bool), list[Flags]()
        generator = np.random.default_rng([self.run.options.seed, self.thread])
        sizes = defaultdict[int, float](lambda: _FIRST)
        while True:
            for turn, allowed in enumerate(self._selections()):
                centre = int((self.thread + generator.random()) * n / self.run.threads) % n
                solved = yield from self._improve(centre, int(sizes[turn]), allowed)
                change = _GROWTH if solved else _SHRINKAGE
                sizes[turn] = min(_LARGEST, max(_SMALLEST, sizes[turn] * change))

    def _selections(self) -> list[Flags]:
        """The flags of the sets of vertices from which regions are drawn in turn."""
        duals = self.subproblem.duals
        if duals and duals is not self._duals:
            least = np.quantile(duals.reduced_weights, 1 - np.array(_KEPT_SHARES))
            self._duals, self._cores = duals, [duals.reduced_weights >= each for each in least]
        return [self._everyone, *self._cores, *self.subproblem.elite]

    def _improve(self, centre: int, size: int, allowed: Flags) -> Slices[bool]:
        """Solve the region around a vertex. Returns whether that was possible."""
        subproblem, graph, region = self.subproblem, self.graph, self._region
        count = _grow(region, subproblem.incumbent, allowed, centre, size)
        members = np.sort(region.members[:count])
        reduction = Reduction(graph.induced(members))
        self.run.spend(count, self.name)
        yield 2e5 + 10 * int(graph.degrees[members].sum())
        yield from reduction.apply_struction(QUICK_LEVELS)
        if reduction.graph.vertices:
            return False
        chosen = members[reduction.lift(np.zeros(0, bool))]
        with subproblem.lock:  # Another thread may have changed the incumbent in the meantime.
            gain = reduction.gain - graph.weigh(members[subproblem.incumbent[members]])
            if gain > 0:
                flags = subproblem.incumbent.copy()
                flags[members] = False
                if not graph.degrees_within(chosen, pack(flags)).any():
                    flags[chosen] = True
                    self.offer(flags, subproblem.weight + gain)
        return True


@kernel
def _grow(r: _FreedRegion, chosen: Flags, allowed: Flags, centre: int, size: int) -> int:
    """Write a region to `members`, and return its size. It grows breadth first from the centre.

    Until it has about `size` vertices, each vertex that joins brings along the vertices of the
    incumbent that block it. After that, only vertices join that bring none.
    """
    offsets, targets = r.lists
    r.queue[0], r.members[0], r.seen[centre] = centre, centre, True
    head, tail, count, looked = 0, 1, int(chosen[centre]), 0
    while head < tail:
        for v in targets[offsets[r.queue[head]] : offsets[r.queue[head] + 1]]:
            if r.seen[v] or not (allowed[v] or chosen[v]):
                continue
            r.seen[v], r.others[looked], fits = True, v, count < 3 * size
            looked += 1
            if chosen[v]:  # Only the centre can have such a neighbour.
                r.queue[tail], tail = v, tail + 1
                r.members[count], count = v, count + 1
                continue
            grows = count < size
            for w in targets[offsets[v] : offsets[v + 1]]:
                if chosen[w] and not r.seen[w]:
                    fits = grows
                    if not grows:
                        break
                    r.seen[w], r.queue[tail], r.members[count] = True, w, w
                    tail, count = tail + 1, count + 1
            r.members[count] = v
            count += fits
        head += 1
    for v in r.queue[:tail]:
        r.seen[v] = False
    for v in r.others[:looked]:
        r.seen[v] = False
    return count
