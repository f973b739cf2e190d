"""Partition the vertices into groups: either few cliques, or blocks with most edges inside.

A partition is an array with the number of each vertex's group. Every change to it is decided by
counting how many neighbours of a vertex, or of a group, lie in each group.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Flags, Integers, RandomState, Vertices
from furones_cli.graph._bits import ints
from furones_cli.graph._graph import offsets_of
from furones_cli.graph._slices import ARC_WORK, Slices
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.core._random import below

_ARCS_PER_SLICE = 300_000
"""A pass over the graph pauses after about this many entries of neighbour lists."""
_DOWNHILL_ONE_IN = 12
"""One time in this many, a vertex may move to a smaller clique, so that the search can leave a
local optimum."""
_LEAST_DENSITY = 0.25
"""A block's score for a vertex is the vertex's neighbours in it, minus this share of its size. This
keeps blocks from growing large and sparse."""


class _PartitionArrays(NamedTuple):
    lists: Csr
    group: Integers
    size: Integers  # The number of vertices in each group.
    tally: Integers  # The neighbours counted in each group. It is all 0 between uses.
    met: Integers  # The groups whose tally is not 0.
    rng: RandomState


class Partition:
    """Improves the partition `group` in place. Its methods pause between slices."""

    def __init__(self, lists: Csr, group: Integers, rng: RandomState) -> None:
        n = len(group)
        self.group = group
        self.size = np.bincount(group, minlength=n).astype(np.int32)
        self._state = _PartitionArrays(lists, group, self.size, ints(n), ints(n + 1), rng)
        self._stride = 1 + _ARCS_PER_SLICE * n // (len(lists.targets) + n)

    def members(self) -> Csr:
        """Return the vertices of each group that is not empty."""
        order = np.argsort(self.group, kind="stable").astype(np.int32)
        return Csr(offsets_of(self.size[self.size > 0]), order)

    def shift(self, cliques: bool, passes: int) -> Slices[None]:
        """Move single vertices to other groups, in several passes over the graph.

        If `cliques` is true, the groups stay cliques and small ones tend to vanish. Otherwise
        vertices move to groups that they are more densely joined to.
        """
        n = len(self.group)
        for start in range(0, passes * n, self._stride):
            _shift(self._state, cliques, start, min(passes * n, start + self._stride))
            yield ARC_WORK * _ARCS_PER_SLICE * min(1, passes * n / self._stride)

    def pair_up(self, largest: int) -> Slices[None]:
        """Merge each group with at most one other, the one that it is most densely joined to."""
        members = Csr(offsets_of(self.size), self.members().targets)
        free = self.size > 0
        order = np.argsort(self.size, kind="stable")[np.count_nonzero(~free) :]
        stride = 1 + self._stride * len(order) // len(self.group)
        for start in range(0, len(order), stride):
            _pair_up(self._state, members, order[start : start + stride], free, largest)
            yield 2e4 + ARC_WORK * _ARCS_PER_SLICE * min(1, len(order) / stride)


@inline
def _count(s: _PartitionArrays, v: int, met: int) -> int:
    """Add v's neighbours to the tally, and return the number of groups that it now has."""
    for slot in range(s.lists.offsets[v], s.lists.offsets[v + 1]):
        group = s.met[met] = s.group[s.lists.targets[slot]]
        met += s.tally[group] == 0
        s.tally[group] += 1
    return met


@kernel
def _shift(s: _PartitionArrays, cliques: bool, start: int, end: int) -> None:
    """Move each vertex of a range to the neighbouring group with the best score.

    A vertex leaves its clique for one that is then at least as large, and occasionally for any that
    it fits. No group is ever created, so the number of groups can only fall.
    """
    for turn in range(start, end):
        v = turn % len(s.group)
        own = best = s.group[v]
        met = _count(s, v, 0)
        s.size[own] -= 1
        top, ties = _score(s, own, cliques), 0
        if cliques and below(s.rng, _DOWNHILL_ONE_IN) == 0:
            top = 0.0
        for group in s.met[:met]:
            score = _score(s, group, cliques)
            s.tally[group] = 0
            if group != own and score >= top:
                ties = ties + 1 if score == top else 1
                if below(s.rng, ties) == 0:
                    best, top = group, score
        s.group[v] = best
        s.size[best] += 1


@inline
def _score(s: _PartitionArrays, group: int, cliques: bool) -> float:
    if cliques:
        return s.size[group] if s.tally[group] == s.size[group] else -1.0
    return s.tally[group] - _LEAST_DENSITY * s.size[group]


@kernel
def _pair_up(s: _PartitionArrays, members: Csr, order: Vertices, free: Flags, largest: int) -> None:
    for own in order:
        inside = members.targets[members.offsets[own] : members.offsets[own + 1]]
        met, best, top = 0, own, 0.0
        for v in inside[: len(inside) if free[own] else 0]:
            met = _count(s, v, met)
        for group in s.met[:met]:
            density = s.tally[group] / s.size[group]
            s.tally[group] = 0
            if (
                group != own
                and free[group]
                and s.size[own] + s.size[group] <= largest
                and density > top
            ):
                best, top = group, density
        if best != own:
            for v in inside:
                s.group[v] = best
            s.size[best], s.size[own] = s.size[best] + s.size[own], 0
            free[own] = free[best] = False
