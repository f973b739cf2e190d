"""Search a small graph with the ordinary tree, in one kernel call and with no other set-up.

Presolve and the scheduler take a millisecond or two to start, and most graphs that fit into one
block are proved sooner than that. A somewhat larger graph is cut into one task for each further
vertex, as `GraphPlan` does, but without the cost of the work pool for each task. Each thread keeps
its arrays from one call to the next.
"""

import threading
from typing import NamedTuple

import numpy as np

from furones_cli.graph._arrays import BitRows, Vertices, Weights
from furones_cli.graph._bits import has, ints
from furones_cli.graph._blocks import first, load, occupied
from furones_cli.jit._jit import kernel
from furones_cli.solvers.branch_and_bound._colouring import Colouring
from furones_cli.solvers.branch_and_bound._ordering import peel, weigh_rows
from furones_cli.solvers.branch_and_bound._tree import (
    NARROWEST,
    Stack,
    Words,
    explore,
    load_candidates,
    new_space,
    new_split,
)
from furones_cli.solvers.branch_and_bound._weighted_colouring import WeightSplit
from furones_cli.solvers.core._graph import WeightedGraph

FIRST_ATTEMPT = "first-attempt"
"""The name by which `--without` switches this search off."""
MOST_ATTEMPTED = 1024
"""Ordering more vertices than this would take longer than starting the other methods."""


class Attempt(NamedTuple):
    members: Vertices  # The best independent set that was found.
    weight: int
    nodes: int
    proved: bool


class _Scratch(NamedTuple):
    order: Vertices
    loads: Weights
    candidates: Vertices
    best: Vertices


class _Arrays(threading.local):
    def __init__(self) -> None:
        n = MOST_ATTEMPTED
        self.space = new_space(NARROWEST // 64)
        self.split = new_split()
        self.scratch = _Scratch(ints(n), np.zeros(n, np.int64), ints(n), ints(n))


_arrays = _Arrays()


def attempt(graph: WeightedGraph, enough: int, nodes: int, work: int) -> Attempt:
    """Search until the proof, a solution that weighs `enough`, or a limit on the nodes or work."""
    scratch = _arrays.scratch
    split = None if graph.unit else _arrays.split
    size, weight, nodes, proved = _attempt(
        graph.adjacency, graph.weights, *_arrays.space, split, scratch, enough, nodes, work
    )
    return Attempt(scratch.best[:size].copy(), weight, nodes, proved)


@kernel
def _attempt(
    rows: BitRows,
    weights: Weights,
    c: Colouring,
    stack: Stack,
    words: Words,
    split: WeightSplit | None,
    s: _Scratch,
    enough: int,
    most_nodes: int,
    most_work: int,
) -> tuple[int, int, int, bool]:
    """Return the solution's size and weight, the nodes spent, and whether the proof is done."""
    n = len(rows)
    order, loads = s.order[:n], s.loads[:n]
    for v in range(n):
        loads[v] = 0
    weigh_rows(rows, weights, loads)
    peel(rows, weights, loads, order, 0, n)

    size = weight = nodes = work = 0
    for end in range(min(n, NARROWEST), n + 1):
        # The first task has all of the first vertices. Each later one starts from its last vertex.
        chosen, count = int(end > NARROWEST), 0
        for v in order[: end - chosen]:
            s.candidates[count] = v
            count += not (chosen and has(rows[order[end - 1]], v))
        if count > NARROWEST:
            return size, weight, nodes, False
        load_candidates(rows, s.candidates[:count], words)
        if split is not None:
            for i in range(count):
                split.weight[i] = weights[s.candidates[i]]

        free = load(stack.done, 0)
        while occupied(free) and not chosen:  # The first incumbent is the greedy one.
            s.best[size] = order[first(free)]
            free &= load(c.compatible, first(free))
            size, weight = size + 1, weight + weights[s.best[size]]

        # Later tasks are harder, so there is no hope if the early ones take more than their share.
        depth, allowed = 0, most_work * end * end // max(1, n * n)
        stack.gained[0] = weights[order[end - 1]] if chosen else 0
        while depth >= 0:
            if stack.gained[depth] > weight:
                size, weight = depth + chosen, stack.gained[depth]
                s.best[depth] = order[end - 1]
                for i in range(depth):
                    s.best[i] = s.candidates[stack.path[i]]
            if weight >= enough or nodes >= most_nodes or work > allowed:
                return size, weight, nodes, False
            depth, more_nodes, more_work = explore(
                c, split, stack, depth, weight, most_nodes - nodes, allowed + 1 - work
            )
            nodes, work = nodes + more_nodes, work + more_work
    return size, weight, nodes, True
