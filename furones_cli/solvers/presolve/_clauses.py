"""Replace cliques that act as clauses by hyperedges.

Take a clique in which every vertex has exactly one neighbour outside, and these neighbours are all
different. The clique adds one vertex to a solution unless all those neighbours are chosen. In that
case one of them can be exchanged for a vertex of the clique at no loss. So the clique can be
removed, for a gain of one, and replaced by the constraint that not all of those neighbours are
chosen.

Reductions from satisfiability and set covering produce such cliques. They create large plateaus, on
which a search of the graph rarely meets the few choices that matter.
"""

from typing import NamedTuple

import numpy as np

from furones_cli._forks import cached_property
from furones_cli.graph._adjacency import Csr, adjacent
from furones_cli.graph._arrays import Flags, Integers, Vertices
from furones_cli.graph._bits import ints, members_of
from furones_cli.graph._graph import Graph, offsets_of
from furones_cli.jit._jit import inline, kernel

_LONGEST = 8
"""Only cliques of up to this many vertices are recognised, which keeps the test cheap."""
_FREE, _IN_CLAUSE, _LITERAL = range(3)
"""The roles of a vertex: none yet, a member of a clause's clique, or an outside neighbour of
one."""


class _Found(NamedTuple):
    role: Integers
    members: Vertices  # The vertices of the cliques, one clique after another.
    literals: Vertices  # The outside neighbour of each of those vertices.
    sizes: Integers


class Hypergraph:
    """The graph with its clauses replaced by hyperedges on the remaining vertices, `core`.

    A set of core vertices that contains no whole edge lifts to a solution with `gain` more
    vertices.
    """

    def __init__(self, graph: Graph) -> None:
        n = graph.vertices
        found = _Found(np.zeros(n, np.int8), ints(n + _LONGEST), ints(n + _LONGEST), ints(n))
        short = members_of((graph.degrees >= 2) & (graph.degrees <= _LONGEST))
        self.gain = _find_clauses(graph.csr(), short, found) if len(short) else 0
        self.core = members_of(found.role != _IN_CLAUSE)
        self._vertices = n
        self._starts = offsets_of(found.sizes[: self.gain])
        self._members = found.members[: self._starts[-1]]
        self._literals = found.literals[: self._starts[-1]]
        self._graph = graph

    @cached_property
    def edges(self) -> Csr:
        """The members of each clause and then of each edge, as positions in `core`."""
        core = self._graph.induced(self.core) if self.gain else self._graph
        pairs = np.column_stack(core.edge_list()).ravel()
        sizes = np.concatenate([np.diff(self._starts), np.full(core.edges, 2)])
        literals = np.searchsorted(self.core, self._literals)
        return Csr(offsets_of(sizes), np.concatenate([literals, pairs], dtype=np.int32))

    def lift(self, chosen: Flags) -> Flags:
        """Extend a solution on the core by one vertex of each clause's clique."""
        flags = np.zeros(self._vertices, bool)
        flags[self.core] = chosen
        free = np.flatnonzero(~flags[self._literals])
        flags[self._members[free[np.searchsorted(free, self._starts[:-1])]]] = True
        return flags


@kernel
def _find_clauses(lists: Csr, candidates: Vertices, found: _Found) -> int:
    count = used = 0
    for v in candidates:
        degree = lists.offsets[v + 1] - lists.offsets[v]
        for outside in range(degree):
            members = found.members[used : used + degree]
            literals = found.literals[used:]
            for i in range(degree):
                members[i] = v if i == outside else lists.targets[lists.offsets[v] + i]
            if _is_clause(lists, found.role, members, literals):
                for i in range(degree):
                    found.role[members[i]] = _IN_CLAUSE
                    found.role[literals[i]] = _LITERAL
                found.sizes[count] = degree
                count += 1
                used += degree
                break
    return count


@inline
def _is_clause(lists: Csr, role: Integers, members: Vertices, literals: Vertices) -> bool:
    """Return whether the members form a clause. Their outside neighbours go to `literals`."""
    for i in range(len(members)):
        v = members[i]
        if role[v] != _FREE or lists.offsets[v + 1] - lists.offsets[v] != len(members):
            return False
        outside = 0  # Once the members prove to be neighbours, all but one cancel out.
        for slot in range(lists.offsets[v], lists.offsets[v + 1]):
            outside ^= lists.targets[slot]
        for w in members:
            if w != v:
                if not adjacent(lists, v, w):
                    return False
                outside ^= w
        for j in range(i):
            if literals[j] == outside:
                return False
        if role[outside] == _IN_CLAUSE:
            return False
        literals[i] = outside
    return True
