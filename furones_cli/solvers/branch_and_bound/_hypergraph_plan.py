"""Branch and bound on the hypergraph, for a graph that consists mostly of clauses.

A colouring bound would split such a graph into hundreds of small classes. This search branches only
on the few vertices that the clauses constrain, and each node scans the edges that can still be
violated. A solution omits at least one vertex of every edge. So the number of chosen and undecided
vertices, minus the number of edges in a disjoint set, is an upper bound.

References:
    D. E. Knuth, "Estimating the efficiency of backtrack programs", Mathematics of Computation 29
    (1975).
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from furones_cli.graph._arrays import (
    BitRows,
    BlockArray,
    Flags,
    Integers,
    RandomState,
    Vertices,
)
from furones_cli.graph._bits import ints, unpack
from furones_cli.graph._blocks import (
    Block,
    first,
    load,
    new_blocks,
    nothing,
    occupied,
    singletons,
    size_of,
    store,
    words_of,
)
from furones_cli.graph._graph import Graph
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.branch_and_bound._plan import Plan
from furones_cli.solvers.branch_and_bound._tree import Task
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._random import new_rng
from furones_cli.solvers.core._subproblem import Subproblem
from furones_cli.solvers.presolve._clauses import Hypergraph

HYPERGRAPH = "hypergraph"
"""The name by which `--without` switches this way of branching off."""
_WORDS = 4
"""The number of 64-bit words in a block."""
_MOST_VERTICES = 64 * _WORDS
"""Every vertex set is a single block, so the hypergraph can have at most this many vertices."""
_STEP_COST, _CHANCE_TO_TAKE = 10_000, 0.4
"""One step of a random descent takes about `_STEP_COST` nanoseconds outside the kernel, and takes
the branching vertex with probability `_CHANCE_TO_TAKE`."""


def suits_clauses(subproblem: Subproblem) -> bool:
    graph = subproblem.graph
    if (
        not graph.unit
        or graph.vertices < 32
        or np.count_nonzero(graph.degrees > 8) > _MOST_VERTICES
    ):
        return False
    return 0 < len(subproblem.cached(Hypergraph).core) <= min(_MOST_VERTICES, graph.vertices // 4)


class _HypergraphStack(NamedTuple):
    """Each level holds one waiting node: its chosen vertices, undecided vertices and edges."""

    chosen: BlockArray
    undecided: BlockArray
    edges: BlockArray  # The edges of all levels in turn, each restricted to its undecided vertices.
    ends: BitRows  # The edges of the node at level d are edges[ends[d, 0]:ends[d, 1]].
    single: BlockArray
    votes: Integers


class HypergraphTree:
    def __init__(self, hypergraph: Hypergraph) -> None:
        offsets, members = hypergraph.edges
        self._vertices, self._gain = n, _ = len(hypergraph.core), hypergraph.gain
        self._edges = len(offsets) - 1
        self._stack = stack = _HypergraphStack(
            chosen=new_blocks(n + 2, _WORDS),
            undecided=new_blocks(n + 2, _WORDS),
            edges=new_blocks((n + 2) * self._edges, _WORDS),
            ends=np.zeros((n + 2, 2), np.int64),
            single=singletons(_WORDS),
            votes=ints(_MOST_VERTICES),
        )
        stack.edges[: self._edges] = np.bitwise_or.reduceat(stack.single[members], offsets[:-1])
        self.depth = -1

    def start(self, task: Task) -> None:
        stack = self._stack
        stack.chosen[0] = np.bitwise_or.reduce(stack.single[task.chosen])
        stack.undecided[0] = np.bitwise_or.reduce(stack.single[task.candidates])
        stack.ends[0] = 0, self._edges
        self.depth = self._bottom = 0

    def advance(self, to_beat: int, nodes: int, work: int) -> tuple[int, int, Vertices | None]:
        to_beat -= self._gain
        self.depth, nodes, work = _explore(self._stack, self.depth, to_beat, nodes, work)
        if self.depth < self._bottom:
            self.depth = -1
        chosen = self._members(self._stack.chosen[self.depth])
        return nodes, work, chosen if self.depth >= 0 and len(chosen) > to_beat else None

    def donate(self) -> Iterator[Task]:
        """Give away the node that waits nearest the root."""
        stack, level = self._stack, self._bottom
        if level < self.depth:
            yield self._task(stack.chosen[level], stack.undecided[level])
            stack.chosen[level] = stack.undecided[level] = 0
            self._bottom += 1

    def rest(self) -> Callable[[], Iterator[Task]]:
        stack = self._stack
        levels = np.arange(self.depth, self._bottom - 1, -1)
        return partial(map, self._task, stack.chosen[levels], stack.undecided[levels])

    def estimate(self, to_beat: int, work: int, rng: RandomState) -> float:
        """Estimate the work of the task from random descents, by Knuth's method.

        A step more often leaves the vertex out, since most of the tree lies on that side.
        """
        stack = self._stack
        generator = np.random.default_rng(rng.view(np.uint64))
        root = stack.undecided[0].copy(), stack.ends[0].copy()
        total, descents = 0.0, 0
        while work > 0:
            stack.undecided[0], stack.ends[0] = root
            depth, copies, descents = 0, 1.0, descents + 1
            while True:
                reached, _, cost = _explore(stack, depth, to_beat - self._gain, 1, _STEP_COST)
                total, work = total + copies * cost, work - cost - _STEP_COST
                if reached <= depth:
                    break
                taken = generator.random() < _CHANCE_TO_TAKE
                depth += taken
                copies /= _CHANCE_TO_TAKE if taken else 1 - _CHANCE_TO_TAKE
        return total / descents

    def _task(self, chosen: BitRows, undecided: BitRows) -> Task:
        return Task(self._members(chosen), self._members(undecided))

    def _members(self, block: BitRows) -> Vertices:
        return np.flatnonzero(unpack(words_of(block), self._vertices))


class HypergraphPlan(Plan):
    @property
    def _hypergraph(self) -> Hypergraph:
        return self.subproblem.cached(Hypergraph)

    def whole(self) -> Task:
        return Task(ints(0), np.arange(len(self._hypergraph.core)))

    def residue(self, task: Task) -> tuple[Task, WeightedGraph]:
        """Return the task without its forbidden candidates, and a graph with its symmetries.

        An edge with two undecided vertices stays an edge. A longer edge becomes a vertex of weight
        2 that is joined to the edge's undecided vertices.
        """
        offsets, members = self._hypergraph.edges
        lacking = np.zeros((len(offsets) - 1, len(self._hypergraph.core)), bool)
        lacking[np.repeat(np.arange(len(lacking)), np.diff(offsets)), members] = True
        lacking[:, task.chosen] = False
        sizes = lacking.sum(axis=1)
        candidates = task.candidates[~lacking[sizes == 1].any(axis=0)[task.candidates]]
        lacking = lacking[:, candidates]
        lacking = lacking[lacking.sum(axis=1) == sizes]
        count = len(candidates)
        paired = lacking.sum(axis=1) == 2
        pairs, (edges, ends) = lacking[paired].nonzero()[1], lacking[~paired].nonzero()
        tails, heads = np.append(pairs[::2], edges + count), np.append(pairs[1::2], ends)
        weights = np.where(np.arange(count + np.count_nonzero(~paired)) < count, 1, 2)
        graph = WeightedGraph(Graph.from_edges(len(weights), tails, heads), weights)
        return Task(task.chosen, candidates), graph.as_matrix()

    def new_explorer(self) -> HypergraphTree:
        return HypergraphTree(self._hypergraph)

    def estimate(self) -> Slices[None]:
        tree = self.new_explorer()
        work = int(self.run.parameters.first_sample)
        tree.start(self.whole())
        self.work = tree.estimate(self.subproblem.to_beat, work, new_rng(0))
        yield work

    def flags(self, solution: Vertices) -> Flags:
        return self._hypergraph.lift(np.isin(np.arange(len(self._hypergraph.core)), solution))


@kernel
def _explore(
    s: _HypergraphStack, depth: int, to_beat: int, most_nodes: int, most_work: int
) -> tuple[int, int, int]:
    """Search until a node's chosen vertices, which are always a solution, exceed `to_beat`.

    It also stops at a limit or at the end of the tree. Returns the depth, and the nodes and work
    spent.
    """
    nodes = work = 0
    while depth >= 0 and nodes < most_nodes and work < most_work:
        chosen = load(s.chosen, depth)
        if size_of(chosen) > to_beat:
            break
        start, middle = s.ends[depth, 0], s.ends[depth, 1]
        nodes += 1
        work += 8 * (middle - start) + 50
        undecided = _forbid(s, start, middle, chosen, load(s.undecided, depth))
        end = _narrow(s, start, middle, chosen, undecided)
        if size_of(chosen | undecided) - _count_disjoint(s, middle, end) <= to_beat:
            depth -= 1
            continue
        v = load(s.single, _most_constrained(s, middle, end, undecided))
        for level in range(depth, depth + 2):
            store(s.undecided, level, undecided ^ v)
            s.ends[level, 0], s.ends[level, 1] = middle, end
        depth += 1
        store(s.chosen, depth, chosen | v)
    return depth, nodes, work


@inline
def _forbid(s: _HypergraphStack, start: int, end: int, chosen: Block, undecided: Block) -> Block:
    """Return the undecided vertices, without those that would complete an edge."""
    forbidden = nothing(s.edges)
    for e in range(start, end):
        missing = load(s.edges, e) & ~chosen
        forbidden |= missing if size_of(missing) == 1 else nothing(s.edges)
    return undecided & ~forbidden


@inline
def _narrow(s: _HypergraphStack, start: int, end: int, chosen: Block, undecided: Block) -> int:
    """Append the edges that can still be completed after `end`, and return where they stop."""
    stop = end
    for e in range(start, end):
        missing = load(s.edges, e) & ~chosen
        store(s.edges, stop, missing)
        stop += not occupied(missing & ~undecided)
    return stop


@inline
def _count_disjoint(s: _HypergraphStack, start: int, end: int) -> int:
    """Return the size of a greedy set of disjoint edges, taking edges of two vertices first."""
    used, count = nothing(s.edges), 0
    for longest in (2, _MOST_VERTICES):
        for e in range(start, end):
            edge = load(s.edges, e)
            if not occupied(edge & used) and size_of(edge) <= longest:
                used |= edge
                count += 1
    return count


@inline
def _most_constrained(s: _HypergraphStack, start: int, end: int, undecided: Block) -> int:
    """Return the vertex in the most edges, where an edge of two vertices counts four times."""
    s.votes[:] = 0
    best = first(undecided)
    for e in range(start, end):
        edge = load(s.edges, e)
        weight = 4 if size_of(edge) == 2 else 1
        while occupied(edge):
            v = first(edge)
            edge ^= load(s.single, v)
            s.votes[v] += weight
            if s.votes[v] > s.votes[best]:
                best = v
    return best
