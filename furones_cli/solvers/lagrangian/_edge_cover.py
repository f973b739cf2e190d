"""Cover the edges of a graph by maximal cliques.

If the graph was made from groups of which at most one item may be chosen, this recovers about those
groups. They give a far stronger linear relaxation than the edges do.

References:
    L. T. Kou, L. J. Stockmeyer and C. K. Wong, "Covering edges by cliques with regard to keyword
    conflicts and intersection graphs", Communications of the ACM 21 (1978), 135-139.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Flags, Integers, Vertices
from furones_cli.graph._bits import ints
from furones_cli.graph._graph import offsets_of
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel, unsigned

_WORK_PER_SLICE = 3_000_000
"""The kernel pauses after reading this many entries of neighbour lists."""


class _EdgeCover(NamedTuple):
    lists: Csr
    covered: Flags  # Whether each entry of the lists is an edge of some clique.
    common: Vertices  # A vertex's neighbours in the clique. It is all 0 between two cliques.
    inside: Flags  # Whether a vertex is a candidate, and later whether it is in the clique.
    pool: Vertices  # The candidates.
    score: Integers
    members: Vertices  # The vertices of this slice's cliques, one clique after another.
    sizes: Integers


def edge_cover(lists: Csr) -> Slices[Csr]:
    """Grow a clique from each edge that no earlier clique contains."""
    n = len(lists.offsets) - 1
    room = n + min(_WORK_PER_SLICE // 4, len(lists.targets))
    covered = np.zeros(len(lists.targets), bool)
    c = _EdgeCover(
        lists, covered, ints(n), np.zeros(n, bool), ints(n), ints(n), ints(room), ints(room)
    )
    members, sizes, v = [ints(0)], [ints(0)], 0
    while v < n:
        v, count, work = _cover_some(c, v)
        sizes.append(c.sizes[:count].copy())
        members.append(c.members[: sizes[-1].sum()].copy())
        yield 5e4 + 2 * work
    return Csr(offsets_of(np.concatenate(sizes)), np.concatenate(members))


@kernel
def _cover_some(c: _EdgeCover, v: int) -> tuple[int, int, int]:
    """Continue from vertex v. Return the next vertex, the number of cliques, and the work."""
    offsets, targets = c.lists
    work = count = used = 0
    while v < len(c.common):
        for slot in range(offsets[v], offsets[v + 1]):
            if not c.covered[slot]:
                if work > _WORK_PER_SLICE or used + len(c.common) > len(c.members):
                    return v, count, work
                size, spent = _grow(c, v, targets[slot], c.members[used:])
                c.sizes[count] = size
                count, used, work = count + 1, used + size, work + spent
        v += 1
    return v, count, work


@inline
def _tally(c: _EdgeCover, v: int, amount: int) -> int:
    for slot in range(c.lists.offsets[v], c.lists.offsets[v + 1]):
        c.common[unsigned(c.lists.targets[unsigned(slot)])] += amount
    return c.lists.offsets[v + 1] - c.lists.offsets[v]


@inline
def _grow(c: _EdgeCover, v: int, w: int, members: Vertices) -> tuple[int, int]:
    """Write a maximal clique with the edge vw to `members`. Return its size and the work.

    The common neighbours are tried by their number of neighbours among one another.
    """
    offsets, targets = c.lists
    work, pooled = 20 + _tally(c, v, 1) + _tally(c, w, 1), 0
    for u in targets[offsets[w] : offsets[w + 1]]:
        if c.common[u] == 2:
            c.pool[pooled], c.inside[u] = u, True
            pooled += 1
    for u in c.pool[:pooled]:
        score = 0
        for slot in range(offsets[u], offsets[u + 1]):
            score += c.inside[unsigned(targets[unsigned(slot)])]
        c.score[u], work = score, work + offsets[u + 1] - offsets[u]
    for u in c.pool[:pooled]:
        c.inside[u] = False
    members[0], members[1], size = v, w, 2
    while pooled:
        best = c.pool[0]
        for u in c.pool[:pooled]:
            best = u if c.score[u] > c.score[best] else best
        members[size], size, work, kept = best, size + 1, work + 3 * _tally(c, best, 1), 0
        for u in c.pool[:pooled]:
            c.pool[kept] = u
            kept += c.common[u] == size
        pooled = kept
    for u in members[:size]:
        c.inside[u] = True
    for u in members[:size]:
        for slot in range(offsets[u], offsets[u + 1]):
            other = unsigned(targets[unsigned(slot)])
            c.common[other] = 0
            c.covered[unsigned(slot)] |= c.inside[other]
    for u in members[:size]:
        c.inside[u] = False
    return size, work
