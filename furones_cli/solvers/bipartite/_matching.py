"""Find a minimum vertex cover of a bipartite graph from a maximum matching.

The matching is found by the Hopcroft-Karp algorithm, and König's theorem turns it into a cover. The
two sides are vertex sets of one graph. A vertex may be on both sides, and then stands for its two
copies in the bipartite double cover.

References:
    J. E. Hopcroft and R. M. Karp, "An n^(5/2) algorithm for maximum matchings in bipartite graphs",
    SIAM Journal on Computing 2 (1973), 225-231.
    D. König, "Gráfok és mátrixok", Matematikai és Fizikai Lapok 38 (1931), 116-119.
"""

from typing import NamedTuple

from furones_cli.graph._adjacency import Adjacency, collect_neighbours, next_neighbour
from furones_cli.graph._arrays import BitSet, Integers, Vertices
from furones_cli.graph._bits import discard, has, include, ints
from furones_cli.graph._graph import Graph
from furones_cli.graph._slices import ARCS_PER_SLICE, Slices, pass_work
from furones_cli.jit._jit import inline, light_kernel

_STAGE, _ROOTS, _HEAD, _TAIL, _AUGMENTABLE, _DEPTH = range(6)
"""The slots of `counters`. `_HEAD` is the front of the queue, and later the next root to try."""
_STARTING, _LAYERING, _AUGMENTING = range(3)
"""The stages of each phase of the algorithm."""


class _Matching(NamedTuple):
    partner: Vertices  # The left vertex that each right vertex is matched to, or -1.
    exposed: BitSet  # The set of unmatched left vertices.
    reached: BitSet  # The set of left vertices on alternating paths from unmatched ones.
    unvisited: BitSet  # The set of right vertices that the current search has not visited.
    level: Integers  # The level of each right vertex in the breadth-first search.
    path: Vertices  # The queue of left vertices, which is reused as the depth-first stack.
    via: Vertices  # The right vertices between those on the stack.
    cursor: Integers  # For each entry of `path`: its level in the queue, its next arc in the stack.
    roots: Vertices  # The left vertices that were unmatched when this phase began.
    counters: Integers


def minimum_cover(graph: Graph, left: BitSet, right: BitSet) -> Slices[tuple[BitSet, BitSet]]:
    """Return a minimum cover of the edges between two sets, as a left set and a right set.

    Every maximum matching gives the same cover.
    """
    n = graph.vertices
    sets = left.copy(), left.copy(), right.copy()
    state = _Matching(ints(n) - 1, *sets, ints(n), ints(n), ints(n), ints(n), ints(n), ints(6))
    budget = 1 + ARCS_PER_SLICE * n // (2 * graph.edges + n + 1)
    while not _match(graph.adjacency, state, right, budget):
        yield pass_work(graph)
    yield pass_work(graph)
    return left & ~state.reached, right & ~state.unvisited


@light_kernel
def _match(adjacency: Adjacency, state: _Matching, right: BitSet, budget: int) -> bool:
    """Go on for about `budget` vertices. Returns whether the matching is known to be maximum."""
    counters = state.counters
    while budget > 0:
        if counters[_STAGE] == _STARTING:
            _start_phase(state, right)
            budget -= len(right)
        elif counters[_STAGE] == _AUGMENTING:
            budget = _augment(adjacency, state, budget)
        elif counters[_HEAD] < counters[_TAIL]:
            _scan(adjacency, state)
            budget -= 1
        elif counters[_AUGMENTABLE]:
            for i in range(len(right)):
                state.unvisited[i] = right[i]
            counters[_STAGE], counters[_HEAD], counters[_DEPTH] = _AUGMENTING, 0, -1
        else:
            return True
    return False


@inline
def _start_phase(state: _Matching, right: BitSet) -> None:
    """Begin a breadth-first search along alternating paths from all unmatched left vertices."""
    counters, count = state.counters, 0
    for i in range(len(right)):
        state.unvisited[i], state.reached[i] = right[i], state.exposed[i]
    for v in range(len(state.roots)):
        if has(state.exposed, v):
            state.roots[count], state.path[count], state.cursor[count] = v, v, 0
            count += 1
    counters[_STAGE], counters[_ROOTS], counters[_AUGMENTABLE] = _LAYERING, count, 0
    counters[_HEAD], counters[_TAIL] = 0, count


@inline
def _scan(adjacency: Adjacency, state: _Matching) -> None:
    """Visit the neighbours of the vertex at the front of the queue."""
    counters = state.counters
    head = state.counters[_HEAD]
    tail = state.counters[_TAIL]
    for j in range(collect_neighbours(adjacency, state.path[head], state.unvisited, state.via)):
        w = state.via[j]
        discard(state.unvisited, w)
        state.level[w] = state.cursor[head]
        if state.partner[w] < 0:
            counters[_AUGMENTABLE] = 1
        else:
            include(state.reached, state.partner[w])
            state.path[tail], state.cursor[tail] = state.partner[w], state.cursor[head] + 1
            tail += 1
    counters[_HEAD], counters[_TAIL] = head + 1, tail


@inline
def _augment(adjacency: Adjacency, state: _Matching, budget: int) -> int:
    """Search depth first through the levels from each root, and flip each augmenting path.

    Returns what is left of the budget.
    """
    counters = state.counters
    root = state.counters[_HEAD]
    depth = state.counters[_DEPTH]
    while budget > 0 and (depth >= 0 or root < counters[_ROOTS]):
        if depth < 0:
            state.path[0], state.cursor[0] = state.roots[root], 0
            root, depth = root + 1, 0
        w, cursor = next_neighbour(
            adjacency, state.path[depth], state.cursor[depth], state.unvisited
        )
        state.cursor[depth], budget = cursor, budget - 1
        if w < 0:
            depth -= 1
        elif state.partner[w] < 0 or state.level[w] == depth:
            discard(state.unvisited, w)
            state.via[depth] = w
            depth += 1
            if state.partner[w] >= 0:
                state.path[depth], state.cursor[depth] = state.partner[w], 0
            else:
                discard(state.exposed, state.path[0])
                for i in range(depth):
                    state.partner[state.via[i]] = state.path[i]
                depth = -1
    counters[_HEAD], counters[_DEPTH] = root, depth
    counters[_STAGE] = _AUGMENTING if depth >= 0 or root < counters[_ROOTS] else _STARTING
    return budget
