"""The first bound: a greedy cover of the vertex weights by cliques.

Each clique has a cost, which it pays towards the weight of every member. An independent set holds
at most one member of a clique, so once all weights are paid, the total cost bounds its weight.
"""

from dataclasses import dataclass

import numpy as np

from furones_cli.graph._adjacency import Adjacency, Csr, adjacent, collect_neighbours
from furones_cli.graph._arrays import BitSet, Flags, Integers, Vertices, Weights
from furones_cli.graph._bits import NO_VERTICES, discard, has, ints, members_of, pack
from furones_cli.graph._components import components
from furones_cli.graph._slices import Slices, finished, in_pieces
from furones_cli.jit._jit import inline, light_kernel
from furones_cli.solvers.bipartite._flow import solve_bipartite
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._reason import Reason


@dataclass(frozen=True, kw_only=True)
class CliqueCover(Reason):
    costs: Weights  # The result of `clique_cover`, which finds the same cliques whenever it runs.


@dataclass(frozen=True, kw_only=True)
class CliquePartition(Reason):
    """An independent set weighs no more than the heaviest vertices of all these cliques."""

    method: str = "partition"  # That method proves it, even if branch and bound has found it.
    cliques: Csr

    def heaviest(self, graph: WeightedGraph) -> Weights:
        offsets, members = self.cliques
        return np.maximum.reduceat(graph.weights[members], offsets[:-1])

    def value(self, graph: WeightedGraph) -> int:
        return int(self.heaviest(graph).sum())


def upper_bound(graph: WeightedGraph) -> int:
    """A quick bound, which is exact on the bipartite components."""
    parts = components(graph)
    exact = 0
    if np.count_nonzero(parts.bipartite):
        exact = graph.weigh(finished(solve_bipartite(graph, parts.left, parts.right)))
    return exact + int(finished(clique_cover(graph, ~parts.bipartite[parts.component])).sum())


def covering_cliques(graph: WeightedGraph, flags: Flags) -> tuple[Csr, Weights]:
    """Return the cliques of `clique_cover`, and their costs."""
    log = np.zeros(1 + graph.vertices + graph.edges, np.int32)
    costs = finished(clique_cover(graph, flags, log))
    listed = log[1 : 1 + log[0]]
    starts = np.flatnonzero(listed < 0)
    return Csr(np.append(starts, len(listed)), np.maximum(listed, ~listed)), costs[~listed[starts]]


def clique_cover(
    graph: WeightedGraph, flags: Flags, log: Integers = NO_VERTICES
) -> Slices[Weights]:
    """Cover the flagged vertices. Returns for each vertex the cost of the clique that it began.

    A `log` gets its length, and then the members of each clique. The first of each is inverted.
    """
    members, degrees = members_of(flags), graph.degrees
    order = members[degrees[members].argsort(kind="stable")]
    costs = graph.weights * flags
    left = pack(flags)
    pool = ints(graph.vertices)
    yield from in_pieces(
        graph, order, lambda at: _cover(graph.adjacency, degrees, order[at], left, pool, costs, log)
    )
    return costs


@light_kernel
def _cover(
    adjacency: Adjacency,
    degrees: Integers,
    order: Vertices,
    left: BitSet,
    pool: Vertices,
    unpaid: Weights,
    log: Integers,
) -> None:
    """What is unpaid when a vertex has its turn stays as the cost of its clique."""
    for v in order:
        if has(left, v):
            discard(left, v)
            _note(log, -1 - v)
            count = collect_neighbours(adjacency, v, left, pool)
            while count:
                w = _least_connected(degrees, pool, count)
                _note(log, w)
                unpaid[w] = max(0, unpaid[w] - unpaid[v])
                if unpaid[w] == 0:
                    discard(left, w)
                count = _keep_neighbours(adjacency, w, pool, count)


@inline
def _note(log: Integers, entry: int) -> None:
    if len(log):
        log[0] += 1
        log[log[0]] = entry


@inline
def _least_connected(degrees: Integers, pool: Vertices, count: int) -> int:
    best = pool[0]
    for i in range(1, count):
        if degrees[pool[i]] < degrees[best]:
            best = pool[i]
    return best


@inline
def _keep_neighbours(adjacency: Adjacency, w: int, pool: Vertices, count: int) -> int:
    kept = 0
    for i in range(count):
        pool[kept] = pool[i]
        kept += adjacent(adjacency, w, pool[i])
    return kept
