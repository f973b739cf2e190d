"""Grow large cliques greedily, for the bounds that are built from cliques."""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import (
    Adjacency,
    Csr,
    adjacent,
    collect_neighbours,
    count_neighbours,
)
from furones_cli.graph._arrays import BitSet, Floats, Integers, Vertices
from furones_cli.graph._bits import discard, empty_set, full_set, has, include, ints
from furones_cli.graph._graph import Graph, offsets_of
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel

_WORK_PER_SLICE = 1_000_000
"""The kernel pauses after this many units of work, which take about three nanoseconds each."""


class _GrowingClique(NamedTuple):
    within: BitSet  # The set of vertices that may be used.
    disjoint: bool
    appeal: Floats
    pool: Vertices  # The candidates, which are adjacent to the whole current clique.
    pooled: BitSet  # The same candidates, as a set.
    members: Vertices  # The vertices of this slice's cliques, one clique after another.
    sizes: Integers


def grow_cliques(graph: Graph, seeds: Vertices, appeal: Floats, disjoint: bool) -> Slices[Csr]:
    """Grow a maximal clique from each row of `seeds`, which is an edge or one vertex twice.

    Each step adds the candidate with the highest `appeal`. Ties go to the one that is adjacent to
    the most other candidates. If `disjoint` is true, each vertex is used at most once, and a seed
    whose first vertex is already used is skipped.
    """
    n, room = graph.vertices, graph.vertices + _WORK_PER_SLICE
    growth = _GrowingClique(
        full_set(n),
        disjoint,
        appeal,
        ints(n),
        empty_set(n),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
    )
    members, sizes, done = [ints(0)], [ints(0)], 0
    while done < len(seeds):
        done, count, work = _grow_some(graph.adjacency, growth, seeds, done)
        sizes.append(growth.sizes[:count].copy())
        members.append(growth.members[: sizes[-1].sum()].copy())
        yield 5e4 + 3 * work
    return Csr(offsets_of(np.concatenate(sizes)), np.concatenate(members))


@kernel
def _grow_some(
    adjacency: Adjacency, g: _GrowingClique, seeds: Vertices, seed: int
) -> tuple[int, int, int]:
    """Grow cliques for one slice. Return the next seed, the number of cliques, and the work."""
    work = count = used = 0
    while seed < len(seeds) and work < _WORK_PER_SLICE:
        v, second = seeds[seed, 0], seeds[seed, 1]
        seed += 1
        if not has(g.within, v):
            continue
        start = used
        pooled = collect_neighbours(adjacency, v, g.within, g.pool)
        for i in range(pooled):
            include(g.pooled, g.pool[i])
        while v >= 0:
            g.members[used] = v
            used, work = used + 1, work + 4 * pooled + 10
            if g.disjoint:
                discard(g.within, v)
            pooled = _keep_neighbours(adjacency, g, v, pooled)
            v = second if has(g.pooled, second) else _best_candidate(adjacency, g, pooled)
        g.sizes[count] = used - start
        count += 1
    return seed, count, work


@inline
def _keep_neighbours(adjacency: Adjacency, g: _GrowingClique, v: int, pooled: int) -> int:
    kept = 0
    for i in range(pooled):
        w = g.pool[kept] = g.pool[i]
        if adjacent(adjacency, v, w):
            kept += 1
        else:
            discard(g.pooled, w)
    return kept


@inline
def _best_candidate(adjacency: Adjacency, g: _GrowingClique, pooled: int) -> int:
    appeal, best, most = -np.inf, -1, -1
    for i in range(pooled):
        appeal = max(appeal, g.appeal[g.pool[i]])
    for i in range(pooled):
        if g.appeal[g.pool[i]] == appeal:
            inner_degree = count_neighbours(adjacency, g.pool[i], g.pooled)
            if inner_degree > most:
                best, most = g.pool[i], inner_degree
    return best
