"""Local reduction rules for independent sets, on neighbour lists that change as they apply.

Degree 0 and 1; degree-2 folding (Chen, Kanj and Jia, 2001); degree-3 twins and unconfined
vertices (Xiao and Nagamochi, 2013). A dominating vertex is unconfined, and so is each neighbour
of a simplicial vertex; so the rules solve every chordal graph outright.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._bits import Array, ints
from furones_cli.graph._graph import Graph
from furones_cli.graph._jit import inline, kernel, subroutine

ALIVE, TAKEN, DROPPED, FOLDED = range(4)
_CHEAP, _DEAR, _POOL_END, _LINKS, _GAIN, _STAMP, _PATIENCE, _WORK = range(8)
"""Slots of `counters`. The first two are the heights of the stacks of vertices to look at."""
_WORK_PER_SLICE = 3_000_000
_MOST_CONFINING = 16


class Rules(NamedTuple):
    start: Array  # v's list is pool[start[v]:end[v]], and may hold dead vertices
    end: Array
    room: Array  # where it must stop growing
    pool: Array
    degree: Array  # living neighbours
    fate: Array
    links: Array  # rows (v, w, same): folded v is chosen like w if same, else unlike w
    stacks: Array  # row 0 for the degree rules, row 1 for the dearer ones
    stacked: Array
    mark: Array
    near: Array
    counters: Array
    patience: int  # the dearer rules are given up after this many failures in a row

    @property
    def gain(self) -> int:
        """How much larger a lifted solution is."""
        return int(self.counters[_GAIN])

    @property
    def made_links(self) -> Array:
        return self.links[: self.counters[_LINKS]]


def new_rules(graph: Graph, patience: int) -> Rules:
    n = graph.vertices
    offsets, targets = graph.csr()
    pool = np.empty(2 * len(targets) + 64, np.int32)
    pool[: len(targets)] = targets
    counters = np.array([n, n, len(targets), 0, 0, 0, patience, 0], np.int64)
    return Rules(
        start=offsets[:-1].copy(),
        end=offsets[1:].copy(),
        room=offsets[1:].copy(),
        pool=pool,
        degree=graph.degrees.copy(),
        fate=np.zeros(n, np.int8),
        links=np.empty((n, 3), np.int32),
        stacks=np.tile(np.arange(n, dtype=np.int32), (2, 1)),
        stacked=np.ones((2, n), bool),
        mark=np.zeros(n, np.int64),
        near=ints(n + 3),
        counters=counters,
        patience=patience,
    )


@kernel
def apply_rules(r: Rules) -> bool:
    """Work for one slice. True if there is more to do."""
    r.counters[_WORK] = 0
    while r.counters[_WORK] < _WORK_PER_SLICE:
        kind = _CHEAP if r.counters[_CHEAP] else _DEAR
        if r.counters[kind] == 0 or (kind == _DEAR and r.counters[_PATIENCE] == 0):
            return False
        r.counters[kind] -= 1
        r.counters[_WORK] += 10
        v = r.stacks[kind, r.counters[kind]]
        r.stacked[kind, v] = False
        if r.fate[v] != ALIVE:
            continue
        if kind == _CHEAP:
            if r.degree[v] <= 2:
                _settle(r, v, v)
        elif _is_unconfined(r, v):
            _remove(r, v, DROPPED)
            r.counters[_PATIENCE] = r.patience
        else:
            r.counters[_PATIENCE] -= 1
            twin = _twin_of(r, v) if r.degree[v] == 3 else v
            if twin != v:
                _settle(r, v, twin)
    return True


@subroutine
def _tidy(r: Rules, v: int) -> None:
    """Drop the dead from v's list."""
    r.counters[_WORK] += r.end[v] - r.start[v]
    if r.end[v] - r.start[v] != r.degree[v]:
        end = r.start[v]
        for slot in range(r.start[v], r.end[v]):
            r.pool[end] = r.pool[slot]
            end += r.fate[r.pool[slot]] == ALIVE
        r.end[v] = end


@subroutine
def _revisit(r: Rules, v: int) -> None:
    for kind in range(2):
        if not r.stacked[kind, v]:
            r.stacked[kind, v] = True
            r.stacks[kind, r.counters[kind]] = v
            r.counters[kind] += 1


@subroutine
def _remove(r: Rules, v: int, fate: int) -> None:
    r.fate[v] = fate
    r.counters[_GAIN] += fate == TAKEN
    r.counters[_WORK] += r.end[v] - r.start[v]
    for slot in range(r.start[v], r.end[v]):
        w = r.pool[slot]
        if r.fate[w] == ALIVE:
            r.degree[w] -= 1
            _revisit(r, w)


@subroutine
def _adjacent(r: Rules, v: int, w: int) -> bool:
    if r.degree[v] > r.degree[w]:
        v, w = w, v
    _tidy(r, v)
    for slot in range(r.start[v], r.end[v]):
        if r.pool[slot] == w:
            return True
    return False


@inline
def _settle(r: Rules, v: int, twin: int) -> None:
    """Reduce a vertex of degree at most 2 (its own twin), or two twins of degree 3.

    They have at most one neighbour more than their number. So either they are in a maximum set,
    or all those neighbours are; and the second needs the neighbours to be independent.
    """
    _tidy(r, v)
    count, hub, needed = r.degree[v], -1, 0
    foldable = count >= 2
    for i in range(count):
        w = r.near[i] = r.pool[r.start[v] + i]
        needed += r.degree[w]
        if hub < 0 or r.degree[w] > r.degree[hub]:
            hub = w
        for j in range(i):
            foldable = foldable and not _adjacent(r, w, r.near[j])
    if foldable and not _reserve(r, hub, needed):
        return  # The next round starts with a fresh pool.
    for i in range(1 + (twin != v)):
        _remove(r, twin if i else v, FOLDED if foldable else TAKEN)
        if foldable:
            _link(r, twin if i else v, hub, False)
            r.counters[_GAIN] += 1
    for i in range(count):
        if not foldable:
            _remove(r, r.near[i], DROPPED)
        elif r.near[i] != hub:
            _merge(r, r.near[i], hub)


@subroutine
def _link(r: Rules, v: int, w: int, same: bool) -> None:
    row = r.counters[_LINKS]
    r.links[row, 0], r.links[row, 1], r.links[row, 2] = v, w, same
    r.counters[_LINKS] += 1


@inline
def _reserve(r: Rules, v: int, needed: int) -> bool:
    """Make room for v's list to reach a degree, moving it to the end of the pool if need be."""
    if r.end[v] + needed - r.degree[v] <= r.room[v]:
        return True
    start = r.counters[_POOL_END]
    if start + 2 * needed > len(r.pool):
        return False
    _tidy(r, v)
    for i in range(r.degree[v]):
        r.pool[start + i] = r.pool[r.start[v] + i]
    r.start[v], r.end[v], r.room[v] = start, start + r.degree[v], start + 2 * needed
    r.counters[_POOL_END] = r.room[v]
    return True


@inline
def _merge(r: Rules, v: int, hub: int) -> None:
    """Give the hub all of v's neighbours, and remove v."""
    _tidy(r, v)
    for slot in range(r.start[v], r.end[v]):
        w = r.pool[slot]
        _revisit(r, w)
        if _adjacent(r, w, hub):
            r.degree[w] -= 1
            continue
        place = r.start[w]
        while r.pool[place] != v:
            place += 1
        r.counters[_WORK] += place - r.start[w]
        r.pool[place] = hub
        r.pool[r.end[hub]] = w
        r.end[hub] += 1
        r.degree[hub] += 1
    r.fate[v] = FOLDED
    _link(r, v, hub, True)
    _revisit(r, hub)


@inline
def _twin_of(r: Rules, v: int) -> int:
    """Another vertex with the same three neighbours, or v."""
    _tidy(r, v)
    r.counters[_STAMP] += 2
    scarce = r.pool[r.start[v]]
    for slot in range(r.start[v], r.end[v]):
        r.mark[r.pool[slot]] = r.counters[_STAMP]
        if r.degree[r.pool[slot]] < r.degree[scarce]:
            scarce = r.pool[slot]
    _tidy(r, scarce)
    for slot in range(r.start[scarce], r.end[scarce]):
        w = r.pool[slot]
        if w != v and r.degree[w] == 3:
            shared = 0
            for other in range(r.start[w], r.end[w]):
                shared += r.mark[r.pool[other]] == r.counters[_STAMP]
            if shared == 3:
                return w
    return v


@inline
def _is_unconfined(r: Rules, v: int) -> bool:
    """Whether some maximum set avoids v.

    Suppose that all contain S = {v}. A vertex u with one neighbour in S could replace it, unless
    the set has a neighbour of u beyond S's neighbours. If there is none, that is a contradiction;
    if there is just one, it joins S. Marks are `once` or `once + 1` for neighbours of S.
    """
    r.counters[_STAMP] += 2
    once = r.counters[_STAMP]
    count, joining = 0, v
    for _ in range(_MOST_CONFINING):
        r.mark[joining] = once + 1
        _tidy(r, joining)
        for slot in range(r.start[joining], r.end[joining]):
            u = r.pool[slot]
            r.near[count] = u
            count += r.mark[u] < once
            r.mark[u] = once + (r.mark[u] >= once)
        joining = -1
        for i in range(count):
            if r.mark[r.near[i]] == once and r.degree[r.near[i]] <= count + 1:
                beyond, last = _count_beyond(r, r.near[i], once)
                if beyond == 0:
                    return True
                if beyond == 1:
                    joining = last
        if joining < 0:
            break
    return False


@inline
def _count_beyond(r: Rules, u: int, once: int) -> tuple[int, int]:
    """How many living neighbours of u are unmarked, counting up to 2, and the last of them."""
    count, last, slot = 0, -1, r.start[u]
    while slot < r.end[u] and count < 2:
        w = r.pool[slot]
        slot += 1
        if r.mark[w] < once and r.fate[w] == ALIVE:
            count += 1
            last = w
    r.counters[_WORK] += slot - r.start[u] + 10
    return count, last


def remaining_graph(r: Rules) -> tuple[Graph, Array]:
    """The graph on the living vertices, and which those are."""
    alive = np.flatnonzero(r.fate == ALIVE)
    place = np.cumsum(r.fate == ALIVE, dtype=np.int32) - 1
    edges = int(r.degree[alive].sum(dtype=np.int64)) // 2
    tails, heads = ints(edges), ints(edges)
    _list_edges(r, place, tails, heads)
    return Graph.from_edges(len(alive), tails, heads), alive


@kernel
def _list_edges(r: Rules, place: Array, tails: Array, heads: Array) -> None:
    count = 0
    for v in range(len(place)):
        for slot in range(r.start[v], r.end[v] if r.fate[v] == ALIVE else 0):
            w = r.pool[slot]
            if v < w and r.fate[w] == ALIVE:
                tails[count], heads[count] = place[v], place[w]
                count += 1


@kernel
def unfold(links: Array, chosen: Array) -> None:
    """Decide the folded vertices, last first."""
    for row in range(len(links) - 1, -1, -1):
        chosen[links[row, 0]] = chosen[links[row, 1]] == (links[row, 2] != 0)
