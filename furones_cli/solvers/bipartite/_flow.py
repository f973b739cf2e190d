"""Find a minimum-weight vertex cover of a bipartite graph as a minimum cut, by Dinic's algorithm.

Each left vertex has a supply equal to its weight, each right vertex has a demand equal to its
weight, and the edges have unlimited capacity. Node v of the network is vertex v on the left, and
node n + v is the same vertex on the right.

References:
    E. A. Dinic, "Algorithm for solution of a problem of maximum flow in networks with power
    estimation", Soviet Mathematics Doklady 11 (1970), 1277-1280.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import BitSet, Flags, Integers, Vertices, Weights
from furones_cli.graph._bits import NO_VERTICES, ints, members_of, pack, unpack
from furones_cli.graph._slices import (
    ARCS_PER_SLICE,
    Slices,
    in_pieces,
    neighbour_lists,
    pass_work,
)
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.bipartite._matching import minimum_cover
from furones_cli.solvers.core._graph import WeightedGraph

_UNSEEN, _ABSENT = -1, -2
"""The levels of a node that is unreached or a dead end, and of a node that is not in the
network."""


class _Network(NamedTuple):
    lists: Csr
    reverse: Integers  # For the slot of w in v's list, this is the slot of v in w's list.
    flow: Weights  # The flow on each edge, indexed by its slot in the right vertex's list.
    spare: Weights  # The remaining supply or demand of each node.
    level: Integers  # The distance of each node from a remaining supply, in the residual network.
    cursor: Integers  # The slot of each node's next arc.
    path: Vertices  # The breadth-first queue of nodes, which is reused as the depth-first stack.


def solve_bipartite(graph: WeightedGraph, left: BitSet, right: BitSet) -> Slices[Flags]:
    """Return flags of a heaviest independent set of the bipartite subgraph with these sides."""
    chosen = left | right
    if np.count_nonzero(right):
        cover = yield from lightest_cover(graph, left, right)
        chosen &= ~(cover[0] | cover[1])
    return unpack(chosen, graph.vertices)


def lightest_cover(
    graph: WeightedGraph, left: BitSet, right: BitSet
) -> Slices[tuple[BitSet, BitSet]]:
    """Return a lightest cover of the edges between two sets, as a left set and a right set."""
    if graph.unit:  # A matching gives the same cover several times faster.
        return (yield from minimum_cover(graph, left, right))
    net = yield from _saturated(graph, left, right)
    n = graph.vertices
    return pack(net.level[:n] == _UNSEEN), pack(net.level[n:] >= 0)


def maximum_flow(
    graph: WeightedGraph, left: BitSet, right: BitSet
) -> Slices[tuple[Vertices, Vertices, Weights]]:
    """Return the ends and the amounts of the edges that a maximum flow between two sets uses.

    The weights are the supplies on the left and the demands on the right.
    """
    if not right.any():
        return NO_VERTICES, NO_VERTICES, NO_VERTICES
    net = yield from _saturated(graph, left, right)
    slots = np.flatnonzero(net.flow)
    return net.lists.targets[slots], net.lists.targets[net.reverse[slots]], net.flow[slots]


def _saturated(graph: WeightedGraph, left: BitSet, right: BitSet) -> Slices[_Network]:
    n = graph.vertices
    lists = yield from neighbour_lists(graph)
    present = np.concatenate([unpack(left, n), unpack(right, n)])
    net = _Network(
        lists=lists,
        reverse=np.empty(len(lists.targets), np.int64),
        flow=np.zeros(len(lists.targets), np.int64),
        spare=np.tile(graph.weights, 2) * present,
        level=ints(2 * n),
        cursor=np.tile(lists.offsets[:-1], 2),
        path=ints(2 * n),
    )
    yield from in_pieces(graph, np.arange(n), lambda at: _pair_arcs(net, at.start, at.stop))
    work = pass_work(graph)
    while True:
        supplies = members_of(net.spare[:n] > 0)
        head, tail, reached = 0, len(supplies), False
        net.level[:] = np.where(present, _UNSEEN, _ABSENT)
        net.level[supplies], net.path[:tail] = 0, supplies
        while head < tail:
            head, tail, found = _layer(net, head, tail)
            reached |= found
            yield work
        if not reached:
            return net
        root, depth = 0, -1
        while root < len(supplies) or depth >= 0:
            root, depth = _saturate(net, supplies, root, depth)
            yield work


@kernel
def _pair_arcs(net: _Network, start: int, end: int) -> None:
    """Fill in `reverse` for a range of vertices.

    Neighbour lists are sorted, so the entries of each list are reached from first to last.
    """
    for slot in range(net.lists.offsets[start], net.lists.offsets[end]):
        net.reverse[slot] = net.cursor[net.lists.targets[slot]]
        net.cursor[net.lists.targets[slot]] += 1


@inline
def _head(net: _Network, node: int, slot: int) -> int:
    """Return the node that an arc leads to, or -1 for a backward arc of an edge without flow."""
    n = len(net.level) // 2
    if node < n:
        return n + net.lists.targets[slot]
    return net.lists.targets[slot] if net.flow[slot] else -1


@kernel
def _layer(net: _Network, head: int, tail: int) -> tuple[int, int, bool]:
    """Continue the breadth-first search from the remaining supplies for one slice.

    Returns the head and tail of the queue, and whether a node with demand was reached.
    """
    n, arcs, reached = len(net.level) // 2, 0, False
    while head < tail and arcs < ARCS_PER_SLICE:
        node = net.path[head]
        v = node if node < n else node - n
        head, arcs = head + 1, arcs + 1 + net.lists.offsets[v + 1] - net.lists.offsets[v]
        reached |= node >= n and net.spare[node] > 0
        net.cursor[node] = net.lists.offsets[v]
        for slot in range(net.lists.offsets[v], net.lists.offsets[v + 1]):
            other = _head(net, node, slot)
            if other >= 0 and net.level[other] == _UNSEEN:
                net.level[other], net.path[tail] = net.level[node] + 1, other
                tail += 1
    return head, tail, reached


@kernel
def _saturate(net: _Network, supplies: Integers, root: int, depth: int) -> tuple[int, int]:
    """Continue to build a blocking flow in the level graph for one slice.

    Returns the next supply and the depth of the stack, from which another call continues.
    """
    n, arcs = len(net.level) // 2, 0
    while arcs < ARCS_PER_SLICE and (depth >= 0 or root < len(supplies)):
        if depth < 0:
            net.path[0], root, depth = supplies[root], root + 1, 0
        node, arcs = net.path[depth], arcs + 1
        if node >= n and net.spare[node]:
            _augment(net, depth)
            depth = 0 if net.spare[net.path[0]] else -1
        elif net.cursor[node] == net.lists.offsets[node + 1 if node < n else node - n + 1]:
            net.level[node] = _UNSEEN
            depth -= 1
        else:
            other = _head(net, node, net.cursor[node])
            if other >= 0 and net.level[other] == depth + 1:
                depth += 1
                net.path[depth] = other
            else:
                net.cursor[node] += 1
    return root, depth


@inline
def _augment(net: _Network, depth: int) -> None:
    """Send as much flow as possible along the path on the stack."""
    amount = min(net.spare[net.path[0]], net.spare[net.path[depth]])
    for i in range(1, depth, 2):
        amount = min(amount, net.flow[net.cursor[net.path[i]]])
    net.spare[net.path[0]] -= amount
    net.spare[net.path[depth]] -= amount
    for i in range(depth):
        slot = net.cursor[net.path[i]]
        if i & 1:
            net.flow[slot] -= amount
        else:
            net.flow[net.reverse[slot]] += amount
