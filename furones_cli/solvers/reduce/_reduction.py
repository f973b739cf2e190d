"""Shrink a graph to a kernel with the same optimum up to a constant, and lift solutions back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import next_neighbour
from furones_cli.graph._bits import Array, empty_set, full_set, members_of, unpack
from furones_cli.graph._graph import Graph
from furones_cli.graph._jit import kernel
from furones_cli.solvers._matching import minimum_cover
from furones_cli.solvers.reduce._rules import (
    ALIVE,
    TAKEN,
    apply_rules,
    new_rules,
    remaining_graph,
    unfold,
)

_PATIENCE, _ENDLESS = 30_000, 1 << 62
_LARGE = 1_000_000
"""Edges above which a reduction that is not thorough saves its time for the search."""


class _Round(NamedTuple):
    taken: Array  # flags over the vertices before the round
    alive: Array  # those that remain after it
    links: Array


class Reduction:
    """A maximum independent set of `kernel` lifts to one of the graph with `gain` more vertices.

    Stopping early only leaves the kernel larger.
    """

    def __init__(self, graph: Graph, stop: Callable[[], bool], thorough: bool = True) -> None:
        self.kernel, self.gain = graph, 0
        self.half_bound = False  # whether no component's optimum is above half its vertices
        self._rounds: list[_Round] = []
        while self.kernel.vertices and not stop() and _may_reduce(self.kernel):
            before = self.kernel.vertices
            self.apply_local_rules(stop, _ENDLESS if thorough else _PATIENCE)
            if not thorough and self.kernel.edges > _LARGE:
                break
            self.apply_relaxation(stop)
            if before - self.kernel.vertices <= (0 if thorough else before // 200):
                break

    def apply_local_rules(self, stop: Callable[[], bool], patience: int = _ENDLESS) -> None:
        rules = new_rules(self.kernel, patience)
        while apply_rules(rules) and not stop():
            pass
        if (rules.fate != ALIVE).any():
            self.kernel, alive = remaining_graph(rules)
            self._rounds.append(_Round(rules.fate == TAKEN, alive, rules.made_links.copy()))
            self.gain += rules.gain
            self.half_bound = False

    def apply_relaxation(self, stop: Callable[[], bool]) -> None:
        """Keep the whole values of an optimum of the LP (Nemhauser and Trotter, 1975).

        A vertex's value is half the number of its copies outside a minimum cover of the double
        cover. This removes every crown that has fewer neighbours than vertices.
        """
        n = self.kernel.vertices
        cover = minimum_cover(self.kernel, full_set(n), full_set(n), stop)
        if cover is None:
            return
        left, right = unpack(cover[0], n), unpack(cover[1], n)
        self.half_bound = True
        if (left == right).any():
            taken, alive = ~left & ~right, members_of(left != right)
            self._rounds.append(_Round(taken, alive, np.empty((0, 3), np.int32)))
            self.kernel = self.kernel.induced(alive)
            self.gain += int(taken.sum())

    def project(self, flags: Array) -> Array:
        """The flags of the vertices that are left. They need not be independent any more."""
        for step in self._rounds:
            flags = flags[step.alive]
        return flags

    def lift(self, flags: Array) -> Array:
        for step in reversed(self._rounds):
            chosen = step.taken.copy()
            chosen[step.alive] = flags
            unfold(step.links, chosen)
            flags = chosen
        return flags


def _may_reduce(graph: Graph) -> bool:
    """A cheap test that spares a dense graph the conversion to lists."""
    if not graph.dense or graph.degrees.min() <= 3:
        return True
    return _has_domination(graph.adjacency, empty_set(graph.vertices))


@kernel
def _has_domination(rows: Array, common: Array) -> bool:
    """Whether some vertex v has a neighbour that is adjacent to all of v's other neighbours."""
    for v in range(len(rows)):
        for i in range(len(common)):
            common[i] = rows[v, i]
        left, cursor = 1, 0
        while left:
            w, cursor = next_neighbour(rows, v, cursor, rows[v])
            if w < 0:
                return True
            left = itself = common[w >> 6] & (1 << (w & 63))
            for i in range(len(common)):
                common[i] &= rows[w, i]
                left |= common[i]
            common[w >> 6] |= itself
    return False
