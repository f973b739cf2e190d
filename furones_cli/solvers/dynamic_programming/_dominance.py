"""Drop the states of a table that another state dominates.

Let D be the vertices that state B blocks and state A does not. Any completion of A also completes
B, once its vertices in D are left out. Those vertices are independent, so they weigh no more than
the heaviest vertices of the cliques in a clique cover of D. If B is ahead of A by that much, A is
not needed. If B is ahead by more, A is in no optimal solution at all.

The states are sorted into a binary tree that splits on slots, so that a query skips most of them.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Adjacency, adjacent
from furones_cli.graph._arrays import BitRows, Flags, Integers, Vertices, Weights
from furones_cli.graph._bits import has, include, ints
from furones_cli.graph._blocks import Block, first, load, occupied, singletons, store
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.dynamic_programming._tables import SLOTS, WORDS, StateTable

_LEAF, _SAMPLE = 8, 16
"""A node with at most `_LEAF` states is not split. The slot for a split is chosen from at most
`_SAMPLE` states, so that the choice is cheap."""
_WORK_PER_SLICE = 1_000_000
"""A kernel pauses after about this many states (when building) or tree nodes (when querying)."""
_START, _END, _CHILDREN = range(3)
"""The columns of `nodes`: a node's range of states, and its first child."""
_MOST_VISITS = 300
"""A query visits at most this many nodes. Keeping a dominated state costs less than a longer
query."""


class _Slots(NamedTuple):
    single: BitRows
    near: BitRows  # For each slot, the slots of its vertex's neighbours.
    weights: Weights


class _StateTrie(NamedTuple):
    table: StateTable  # The states are sorted, so that each node is a range of them.
    origin: Integers  # The position of each state in the table that was given.
    nodes: Integers  # The two children of a node are consecutive. A leaf has 0 as its child.
    summary: (
        StateTable  # For each node, the slots that all its states block, and their best weight.
    )
    scratch: Integers


def undominated(
    graph: WeightedGraph, holders: Vertices, table: StateTable, slack: int
) -> Slices[Integers]:
    """Return the numbers of the states to keep. `holders` has each slot's vertex, or -1."""
    slots = _Slots(singletons(WORDS), np.zeros((SLOTS, WORDS), np.int64), graph.weights[holders])
    _link(graph.adjacency, holders, slots.near)
    n = len(table.weights)
    tree = _StateTrie(
        table=StateTable(table.blocked.copy(), table.weights.copy()),
        origin=np.arange(n, dtype=np.int32),
        nodes=np.zeros((n + 2, 3), np.int32),
        summary=StateTable(np.empty((n + 2, WORDS), np.int64), np.empty(n + 2, np.int64)),
        scratch=ints(4 * SLOTS),
    )
    tree.nodes[0, _END] = n
    done, count = _grow(tree, slots, 0, 1)
    while done < count:
        yield 5 * _WORK_PER_SLICE
        done, count = _grow(tree, slots, done, count)
    kept = np.zeros(n, bool)
    done = _test_states(tree, slots, slack, kept, 0)
    while done < n:
        yield 20 * _WORK_PER_SLICE
        done = _test_states(tree, slots, slack, kept, done)
    yield 1e5 + 1e3 * min(n, 10_000)
    return tree.origin[kept]


@kernel
def _link(adjacency: Adjacency, holders: Vertices, near: BitRows) -> None:
    for i in range(SLOTS):
        for j in range(i if holders[i] >= 0 else 0):
            if holders[j] >= 0 and adjacent(adjacency, holders[i], holders[j]):
                include(near[i], j)
                include(near[j], i)


@kernel
def _grow(tree: _StateTrie, slots: _Slots, node: int, count: int) -> tuple[int, int]:
    """Summarise and split nodes for one slice. Return how many are done, and how many exist."""
    table, work = tree.table, 0
    while node < count and work < _WORK_PER_SLICE:
        start, end = tree.nodes[node, _START], tree.nodes[node, _END]
        common = load(table.blocked, start)
        best = table.weights[start]
        for i in range(start, end):
            common = common & load(table.blocked, i)
            best = max(best, table.weights[i])
        store(tree.summary.blocked, node, common)
        tree.summary.weights[node] = best
        if end - start > _LEAF and count + 2 <= len(tree.nodes):
            middle = _partition(tree, start, end, _evenest_slot(tree, slots, start, end, common))
            tree.nodes[node, _CHILDREN] = count
            tree.nodes[count, _START], tree.nodes[count, _END] = start, middle
            tree.nodes[count + 1, _START], tree.nodes[count + 1, _END] = middle, end
            count += 2
        node, work = node + 1, work + end - start + 100
    return node, count


@inline
def _evenest_slot(tree: _StateTrie, slots: _Slots, start: int, end: int, common: Block) -> int:
    """Return the slot that comes closest to being blocked in half of a sample of the states."""
    votes, samples = tree.scratch, min(_SAMPLE, end - start)
    votes[:SLOTS] = 0
    for k in range(samples):
        rest = load(tree.table.blocked, start + k * (end - start) // samples) & ~common
        while occupied(rest):
            votes[first(rest)] += 2
            rest ^= load(slots.single, first(rest))
    best = 0
    for slot in range(SLOTS):
        if abs(votes[slot] - samples) < abs(votes[best] - samples):
            best = slot
    return best


@inline
def _partition(tree: _StateTrie, start: int, end: int, slot: int) -> int:
    """Put the states that block the slot last, and return where they start."""
    blocked, weights, middle = tree.table.blocked, tree.table.weights, start
    for i in range(start, end):
        free, state = not has(blocked[i], slot), load(blocked, i)
        other = middle if free else i
        store(blocked, i, load(blocked, other))
        store(blocked, other, state)
        weights[i], weights[other] = weights[other], weights[i]
        tree.origin[i], tree.origin[other] = tree.origin[other], tree.origin[i]
        middle += free
    return middle


@kernel
def _test_states(tree: _StateTrie, slots: _Slots, slack: int, kept: Flags, state: int) -> int:
    """Set `kept` for one slice of states, starting at `state`, and return the next state."""
    work = 0
    while state < len(kept) and work < _WORK_PER_SLICE:
        kept[state], visits = _is_undominated(tree, slots, state, tree.table.weights[state] + slack)
        state, work = state + 1, work + visits
    return state


@inline
def _is_undominated(tree: _StateTrie, slots: _Slots, state: int, needed: int) -> tuple[bool, int]:
    """Return whether no visited state dominates this one, and the number of nodes visited."""
    free = ~load(tree.table.blocked, state)
    stack = tree.scratch
    height = 1
    stack[0] = visits = 0
    while height and visits < _MOST_VISITS:
        height, visits = height - 1, visits + 1
        node = stack[height]
        extra, lead = load(tree.summary.blocked, node) & free, tree.summary.weights[node] - needed
        if not _may_beat(slots, extra, lead):
            continue
        child = tree.nodes[node, _CHILDREN]
        if child:
            like = state >= tree.nodes[child, _END] and state < tree.nodes[node, _END]
            stack[height], stack[height + 1] = child + 1 - like, child + like
            height += 2
            continue
        for other in range(tree.nodes[node, _START], tree.nodes[node, _END]):
            extra, lead = load(tree.table.blocked, other) & free, tree.table.weights[other] - needed
            if other != state and _may_beat(slots, extra, lead) and _beats(slots, extra, lead):
                return False, visits
    return True, visits


@inline
def _may_beat(slots: _Slots, extra: Block, lead: int) -> bool:
    """Return False if a greedy independent set of the extra slots outweighs the lead.

    No clique cover weighs less than an independent set, so the test by cliques would fail too.
    """
    while lead >= 0 and occupied(extra):
        slot = first(extra)
        lead -= slots.weights[slot]
        extra &= ~(load(slots.near, slot) | load(slots.single, slot))
    return lead >= 0


@inline
def _beats(slots: _Slots, extra: Block, lead: int) -> bool:
    """Return whether the lead is at least the weight of a greedy clique cover of `extra`."""
    while lead >= 0 and occupied(extra):
        fitting, heaviest = extra, 0
        while occupied(fitting):
            slot = first(fitting)
            heaviest = max(heaviest, slots.weights[slot])
            extra ^= load(slots.single, slot)
            fitting &= load(slots.near, slot)
        lead -= heaviest
    return lead >= 0
