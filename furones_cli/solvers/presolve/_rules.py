"""Local reduction rules for independent sets, on neighbour lists that change as the rules apply.

The rules handle vertices of degree 0 and 1, degree-2 folding (Chen, Kanj and Jia), and degree-3
twins and unconfined vertices (Xiao and Nagamochi). A dominating vertex is unconfined, and so is
each neighbour of a simplicial vertex. So the rules solve every chordal graph completely.

The weighted forms are those of Lamm et al. and Xiao et al. Two more rules matter only with weights.
One takes a vertex that outweighs all its neighbours. The other removes a simplicial vertex that is
lighter than some neighbours, and subtracts its weight from theirs.

References:
    J. Chen, I. A. Kanj and W. Jia, "Vertex cover: further observations and further improvements",
    Journal of Algorithms 41 (2001), 280-301.
    M. Xiao and H. Nagamochi, "Confining sets and avoiding bottleneck cases: a simple maximum
    independent set algorithm in degree-3 graphs", Theoretical Computer Science 469 (2013), 92-104.
    S. Lamm, C. Schulz, D. Strash, R. Williger and H. Zhang, "Exactly solving the maximum weight
    independent set problem on large real-world graphs", Proceedings of ALENEX 2019, 144-158.
    M. Xiao, S. Huang, Y. Zhou and B. Ding, "Efficient reductions and a fast algorithm of maximum
    weighted independent set", Proceedings of The Web Conference 2021.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._arrays import Integers, Vertices, Weights
from furones_cli.graph._bits import ints
from furones_cli.jit._jit import inline, kernel, subroutine
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.presolve._dynamic_graph import (
    ALIVE,
    CHEAP,
    COSTLY,
    DROPPED,
    FOLDED,
    GAIN,
    OPPOSITE,
    OUT_IF_CHOSEN,
    SAME,
    STAMP,
    TAKEN,
    WORK,
    WORK_PER_SLICE,
    DynamicGraph,
    append,
    compact,
    link,
    pop,
    remove,
    reserve,
    revisit,
)
from furones_cli.solvers.presolve._log import (
    EXCHANGE,
    FOLD,
    MOST_CONFINING,
    SIMPLICIAL,
    UNCONFINED,
    note,
    take_back,
)


class Rules(NamedTuple):
    near: Vertices
    spare: Weights  # For each vertex in `near`, its weight minus that of its neighbours in S.
    unit: bool
    log: Integers


def new_rules(graph: WeightedGraph, log: Integers) -> Rules:
    n = graph.vertices
    return Rules(ints(n + 3), np.empty(n, np.int64), graph.unit, log)


@kernel
def apply_rules(g: DynamicGraph, r: Rules, thorough: bool) -> bool:
    """Apply the rules for one slice, and return whether there is more to do.

    Unless `thorough` is true, only the rules for degrees up to 2 are applied.
    """
    g.counters[WORK] = 0
    while g.counters[WORK] < WORK_PER_SLICE:
        kind = CHEAP if g.counters[CHEAP] else COSTLY
        if g.counters[kind] == 0 or (kind == COSTLY and not thorough):
            return False
        v = pop(g, kind)
        if g.fate[v] != ALIVE:
            continue
        if kind == CHEAP:
            if g.degree[v] <= 2:
                _take_or_fold(g, r, v, v)
        elif r.unit or not _take_heavy_or_simplicial(g, r, v):
            if _is_unconfined(g, r, v):
                note(r.log, UNCONFINED, v, -1, -1)
                remove(g, v, DROPPED)
            elif g.degree[v] == 3:
                twin = _twin_of(g, v)
                if twin != v:
                    _take_or_fold(g, r, v, twin)
    return True


@subroutine
def _adjacent(g: DynamicGraph, v: int, w: int) -> bool:
    if g.degree[v] > g.degree[w]:
        v, w = w, v
    compact(g, v)
    for slot in range(g.start[v], g.end[v]):
        if g.pool[slot] == w:
            return True
    return False


@inline
def _take_or_fold(g: DynamicGraph, r: Rules, v: int, twin: int) -> None:
    """Reduce a vertex of degree at most 2 (passed as its own twin), or two twins of degree 3.

    Suppose that they weigh at least as much as all their neighbours but the lightest. Then some
    maximum set contains either them or all their neighbours. If the neighbours are independent and
    heavier, they are folded into one vertex, the hub. Otherwise v and its twin are taken.
    """
    compact(g, v)
    own = g.weight[v] + (g.weight[twin] if twin != v else 0)
    count = g.degree[v]
    hub = -1
    needed = 0
    total = 0
    lightest = 1 << 62
    independent = True
    for i in range(count):
        w = r.near[i] = g.pool[g.start[v] + i]
        needed += g.degree[w]
        total = total + g.weight[w]
        lightest = min(lightest, g.weight[w])
        if hub < 0 or g.degree[w] > g.degree[hub]:
            hub = w
        for j in range(i):
            independent = independent and not _adjacent(g, w, r.near[j])
    foldable = independent and own < total
    if own < total - lightest or (foldable and count > 1 and not reserve(g, hub, needed)):
        return  # The next round starts with a fresh pool.
    note(r.log, FOLD, v, twin, hub)
    for i in range(1 + (twin != v)):
        remove(g, twin if i else v, FOLDED if foldable else TAKEN)
        if foldable:
            link(g, twin if i else v, hub, OPPOSITE)
    if foldable:
        g.counters[GAIN] += own
        g.weight[hub] = total - own
    for i in range(count):
        if not foldable:
            remove(g, r.near[i], DROPPED)
        elif r.near[i] != hub:
            _merge(g, r.near[i], hub)


@inline
def _take_heavy_or_simplicial(g: DynamicGraph, r: Rules, v: int) -> bool:
    """Take v if it outweighs its neighbours or if they form a clique. Return whether it did.

    Neighbours that are heavier than v stay in the graph, with v's weight subtracted from theirs. If
    one of them is chosen later, it replaces v.
    """
    compact(g, v)
    g.counters[STAMP] += 2
    total, clique = 0, True
    for slot in range(g.start[v], g.end[v]):
        total += g.weight[g.pool[slot]]
        clique &= g.degree[g.pool[slot]] >= g.degree[v]
        g.mark[g.pool[slot]] = g.counters[STAMP]
    for slot in range(g.start[v], g.end[v]):
        if clique and total > g.weight[v]:
            w, shared = g.pool[slot], 0
            compact(g, w)
            for other in range(g.start[w], g.end[w]):
                shared += g.mark[g.pool[other]] == g.counters[STAMP]
            clique = shared == g.degree[v] - 1
    if total > g.weight[v] and not clique:
        return False
    note(r.log, SIMPLICIAL, v, -1, -1)
    remove(g, v, TAKEN)
    for slot in range(g.start[v], g.end[v]):
        w = g.pool[slot]
        if g.weight[w] <= g.weight[v]:
            remove(g, w, DROPPED)
        else:
            g.weight[w] -= g.weight[v]
            link(g, v, w, OUT_IF_CHOSEN)
    return True


@inline
def _merge(g: DynamicGraph, v: int, hub: int) -> None:
    """Give the hub all of v's neighbours, and remove v."""
    compact(g, v)
    for slot in range(g.start[v], g.end[v]):
        w = g.pool[slot]
        revisit(g, w)
        if _adjacent(g, w, hub):
            g.degree[w] -= 1
            continue
        place = g.start[w]
        while g.pool[place] != v:
            place += 1
        g.counters[WORK] += place - g.start[w]
        g.pool[place] = hub
        append(g, hub, w)
    g.fate[v] = FOLDED
    link(g, v, hub, SAME)
    revisit(g, hub)


@inline
def _twin_of(g: DynamicGraph, v: int) -> int:
    """Return another vertex with the same three neighbours, or v if there is none."""
    compact(g, v)
    g.counters[STAMP] += 2
    sparsest = g.pool[g.start[v]]
    for slot in range(g.start[v], g.end[v]):
        g.mark[g.pool[slot]] = g.counters[STAMP]
        if g.degree[g.pool[slot]] < g.degree[sparsest]:
            sparsest = g.pool[slot]
    compact(g, sparsest)
    for slot in range(g.start[sparsest], g.end[sparsest]):
        w = g.pool[slot]
        if w != v and g.degree[w] == 3:
            shared = 0
            for other in range(g.start[w], g.end[w]):
                shared += g.mark[g.pool[other]] == g.counters[STAMP]
            if shared == 3:
                return w
    return v


@inline
def _is_unconfined(g: DynamicGraph, r: Rules, v: int) -> bool:
    """Return True if the test shows that some maximum set avoids v.

    Suppose that every maximum set contains S = {v}. Take a vertex u that weighs at least as much as
    its neighbours in S, and call the difference its spare weight. Then u could replace its
    neighbours in a maximum set, unless those outside S and its neighbourhood weigh more than u can
    spare. If all such neighbours of u together weigh no more, that is a contradiction. If u has
    only one such neighbour, every maximum set contains it, so it joins S.
    """
    g.counters[STAMP] += 2
    stamp = g.counters[STAMP]
    count, joining, size = 0, v, 0
    while joining >= 0 and size < MOST_CONFINING:
        g.mark[joining] = stamp
        compact(g, joining)
        for slot in range(g.start[joining], g.end[joining]):
            u = r.near[count] = g.pool[slot]
            if g.mark[u] < stamp:
                g.mark[u], r.spare[u] = stamp, 1 if r.unit else g.weight[u]
                count += 1
            r.spare[u] -= g.weight[joining]
        joining = cause = -1
        for i in range(count):
            u = r.near[i]
            if r.spare[u] > 0 or (r.spare[u] == 0 and g.degree[u] <= count + 1):
                beyond, last = _count_beyond(g, r, u, stamp)
                if beyond == 0:
                    note(r.log, EXCHANGE, u, -1, -1)
                    return True
                if beyond == 1:
                    joining, cause = last, u
        note(r.log, EXCHANGE, cause, joining, -1)
        size += 1
    take_back(r.log, size)
    return False


@inline
def _count_beyond(g: DynamicGraph, r: Rules, u: int, stamp: int) -> tuple[int, int]:
    """Count u's unmarked neighbours, and return the count and the last one seen.

    The count is 0 if u can spare their weight. Counting may stop early once it has reached 2.
    """
    count, last, slot, spare = 0, -1, g.start[u], r.spare[u]
    while slot < g.end[u] and (count < 2 or spare >= 0):
        w = g.pool[slot]
        slot += 1
        if g.mark[w] < stamp and g.fate[w] == ALIVE:
            count = count + 1
            last = w
            spare = spare - (1 if r.unit else g.weight[w])
    g.counters[WORK] += slot - g.start[u] + 10
    return count if spare < 0 else 0, last
