"""Local search with edge weights. It follows NuMVC, and extends it to hyperedges.

The search keeps a set that is one vertex larger than the best solution. An edge that lies wholly
within the set is *violated*. A move adds the outside vertex that violates the least edge weight,
and drops a member of a random violated edge. Edges that stay violated gain weight, until the search
prefers to repair them.

References:
    S. Cai, K. Su, C. Luo and A. Sattar, "NuMVC: An efficient local search algorithm for minimum
    vertex cover", Journal of Artificial Intelligence Research 46 (2013), 687-716.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Flags, Integers, RandomState, Vertices
from furones_cli.graph._bits import ints
from furones_cli.graph._graph import offsets_of
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel, subroutine
from furones_cli.solvers.core._random import below
from furones_cli.solvers.local_search._method import LocalSearch, is_sparse
from furones_cli.solvers.presolve._clauses import Hypergraph

_OUTSIDERS, _VIOLATED, _CLOCK, _DROPPED, _WEIGHT = range(5)
"""Slots of `counters`: the numbers of outside vertices, violated edges and moves, the vertex that
was dropped last, and the total edge weight."""
_MISSING, _WHO, _HEAVY, _PLACE = range(4)
"""Columns of `edges`: the number of an edge's members outside the set, their exclusive or, the
edge's weight, and its position in `violated`."""
_MOST_NEIGHBOURS = 32
"""On a graph with a higher average degree, updating the edge weights makes moves too slow."""
_SAMPLE = 64
"""If there are more than 16 times this many outside vertices, a move looks at only this many random
ones, so that its cost is bounded."""


class Incidence(NamedTuple):
    """The incidence lists of the hypergraph. They never change, so threads can share them."""

    member_offsets: Integers
    members: Vertices  # The vertices of each edge.
    edge_offsets: Integers
    incident: Integers  # The edges of each vertex.


class Numvc(NamedTuple):
    graph: Incidence
    edges: Integers
    violated: Integers
    chosen: Flags
    score: Integers  # The weight of the edges that are violated exactly when the vertex is chosen.
    age: Integers  # The time at which each vertex last moved.
    may_drop: Flags  # Whether a neighbour has moved since the vertex was added.
    outsiders: Vertices
    place: Integers  # The position of each outside vertex in `outsiders`.
    counters: Integers
    rng: RandomState


def incidence(vertices: int, edges: Csr) -> Incidence:
    owner = np.repeat(np.arange(len(edges.offsets) - 1, dtype=np.int32), np.diff(edges.offsets))
    degrees = np.bincount(edges.targets, minlength=vertices)
    return Incidence(*edges, offsets_of(degrees), owner[np.argsort(edges.targets, kind="stable")])


def new_numvc(graph: Incidence, start: Flags, rng: RandomState) -> Numvc:
    n, m = len(start), len(graph.member_offsets) - 1
    edges = np.zeros((m, 4), np.int32)
    edges[:, _MISSING] = np.diff(graph.member_offsets)
    edges[:, _WHO] = np.bitwise_xor.reduceat(graph.members, graph.member_offsets[:-1])
    edges[:, _HEAVY] = 1
    counters = np.zeros(16, np.int64)
    counters[[_OUTSIDERS, _DROPPED, _WEIGHT]] = n, -1, m
    state = Numvc(
        graph=graph,
        edges=edges,
        violated=ints(m),
        chosen=np.zeros(n, bool),
        score=np.zeros(n, np.int64),
        age=np.zeros(n, np.int64),
        may_drop=np.ones(n, bool),
        outsiders=np.arange(n, dtype=np.int32),
        place=np.arange(n, dtype=np.int32),
        counters=counters,
        rng=rng,
    )
    _begin(state, start)
    return state


class NumvcSearch(LocalSearch):
    name = "numvc"

    def applies(self) -> bool:
        graph = self.graph
        small = graph.vertices <= self.parameters.large_graph
        if not (graph.unit and small and is_sparse(graph)):
            return False
        few_edges = 2 * graph.edges <= _MOST_NEIGHBOURS * graph.vertices
        return few_edges or self.subproblem.cached(Hypergraph).gain > 0

    def slices(self) -> Slices[None]:
        self._hypergraph = self.subproblem.cached(Hypergraph)
        core = self._hypergraph.core
        graph = incidence(len(core), self._hypergraph.edges)
        self._state = new_numvc(graph, self.subproblem.incumbent[core], self.rng)
        self._offer_if_feasible()
        yield from self.search(200 + min(len(core), 1000) + 15 * len(graph.members) / len(core))

    def move(self, most: int) -> int:
        done = weighting_search(self._state, most)
        self._offer_if_feasible()
        return done

    def _offer_if_feasible(self) -> None:
        if not self._state.counters[_VIOLATED]:
            self.record = int(self._state.chosen.sum()) + self._hypergraph.gain
            if self.record > self.subproblem.weight:
                self.offer(self._hypergraph.lift(self._state.chosen))


@kernel
def _begin(s: Numvc, start: Flags) -> None:
    """Add the vertices of `start` that violate no edge, and then all others that violate none."""
    for v in range(2 * len(start)):
        w = v % len(start)
        if (start[w] or v >= len(start)) and not s.chosen[w] and s.score[w] == 0:
            _add(s, w)


@kernel
def weighting_search(s: Numvc, moves: int) -> int:
    """Search until the set is a larger solution than before. Return the moves, at most `moves`."""
    for done in range(moves):
        if s.counters[_OUTSIDERS] == 0:
            break
        grow = s.counters[_VIOLATED] == 0
        s.counters[_CLOCK] += 1
        _add(s, _cheapest_outsider(s))
        if not grow:
            _drop(s, _worst_member(s, s.violated[below(s.rng, s.counters[_VIOLATED])]))
            _raise_weights(s)
        if s.counters[_VIOLATED] == 0 and not _any_free(s):
            return done + 1
    return moves


@inline
def _any_free(s: Numvc) -> bool:
    return s.counters[_OUTSIDERS] > 0 and s.score[_cheapest_outsider(s)] == 0


@subroutine
def _cheapest_outsider(s: Numvc) -> int:
    """Return the outside vertex with the lowest score, other than the one dropped last.

    Ties go to the oldest. If there are many outside vertices, only a sample is compared.
    """
    count = s.counters[_OUTSIDERS]
    best = s.outsiders[0]
    least = 1 << 62
    sampling = count > 16 * _SAMPLE
    for i in range(_SAMPLE if sampling else count):
        v = s.outsiders[below(s.rng, count) if sampling else i]
        better = s.score[v] < least or (s.score[v] == least and s.age[v] < s.age[best])
        if better and v != s.counters[_DROPPED]:
            best, least = v, s.score[v]
    return best


@inline
def _worst_member(s: Numvc, edge: int) -> int:
    """Return the member of the edge to drop: the highest score among those that may be dropped."""
    best, most = -1, -2
    for slot in range(s.graph.member_offsets[edge], s.graph.member_offsets[edge + 1]):
        v = s.graph.members[slot]
        gain = s.score[v] if s.may_drop[v] else -1
        if gain > most or (gain == most and s.age[v] < s.age[best]):
            best, most = v, gain
    return best


@subroutine
def _add(s: Numvc, v: int) -> None:
    s.chosen[v], s.may_drop[v], s.age[v] = True, False, s.counters[_CLOCK]
    s.counters[_OUTSIDERS] -= 1
    last = s.outsiders[s.counters[_OUTSIDERS]]
    s.outsiders[s.place[v]], s.place[last] = last, s.place[v]
    for slot in range(s.graph.edge_offsets[v], s.graph.edge_offsets[v + 1]):
        e = s.graph.incident[slot]
        s.edges[e, _MISSING] -= 1
        s.edges[e, _WHO] ^= v
        if s.edges[e, _MISSING] == 1:
            s.score[s.edges[e, _WHO]] += s.edges[e, _HEAVY]
        elif s.edges[e, _MISSING] == 0:
            s.edges[e, _PLACE] = s.counters[_VIOLATED]
            s.violated[s.counters[_VIOLATED]] = e
            s.counters[_VIOLATED] += 1
            _credit(s, e, v, s.edges[e, _HEAVY])


@inline
def _drop(s: Numvc, v: int) -> None:
    s.chosen[v], s.age[v], s.counters[_DROPPED] = False, s.counters[_CLOCK], v
    s.outsiders[s.counters[_OUTSIDERS]], s.place[v] = v, s.counters[_OUTSIDERS]
    s.counters[_OUTSIDERS] += 1
    for slot in range(s.graph.edge_offsets[v], s.graph.edge_offsets[v + 1]):
        e = s.graph.incident[slot]
        if s.edges[e, _MISSING] == 1:
            s.score[s.edges[e, _WHO]] -= s.edges[e, _HEAVY]
        elif s.edges[e, _MISSING] == 0:
            s.counters[_VIOLATED] -= 1
            last = s.violated[s.counters[_VIOLATED]]
            s.violated[s.edges[e, _PLACE]], s.edges[last, _PLACE] = last, s.edges[e, _PLACE]
            _credit(s, e, v, -s.edges[e, _HEAVY])
        s.edges[e, _MISSING] += 1
        s.edges[e, _WHO] ^= v


@inline
def _credit(s: Numvc, edge: int, other_than: int, amount: int) -> None:
    """Add `amount` to the scores of the edge's other members, and allow them to be dropped."""
    for slot in range(s.graph.member_offsets[edge], s.graph.member_offsets[edge + 1]):
        w = s.graph.members[slot]
        if w != other_than:
            s.score[w] += amount
            s.may_drop[w] = True


@inline
def _raise_weights(s: Numvc) -> None:
    for i in range(s.counters[_VIOLATED]):
        s.edges[s.violated[i], _HEAVY] += 1
        _credit(s, s.violated[i], -1, 1)
    s.counters[_WEIGHT] += s.counters[_VIOLATED]
    if 2 * s.counters[_WEIGHT] > len(s.edges) * min(len(s.chosen) + 16, 1 << 12):
        _forget(s)


@inline
def _forget(s: Numvc) -> None:
    """Scale all edge weights down, so that old violations count for less than recent ones."""
    s.counters[_WEIGHT] = 0
    for e in range(len(s.edges)):
        change = -(s.edges[e, _HEAVY] * 7 // 10)
        s.edges[e, _HEAVY] += change
        s.counters[_WEIGHT] += s.edges[e, _HEAVY]
        if s.edges[e, _MISSING] == 0:
            _credit(s, e, -1, change)
        elif s.edges[e, _MISSING] == 1:
            s.score[s.edges[e, _WHO]] += change
