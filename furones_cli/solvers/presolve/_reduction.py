"""Shrink a graph while keeping its optimum up to a constant, and lift solutions back.

References:
    G. L. Nemhauser and L. E. Trotter, "Vertex packings: structural properties and algorithms",
    Mathematical Programming 8 (1975), 232-248.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import next_neighbour
from furones_cli.graph._arrays import BitRows, BitSet, Flags, Integers, Vertices, Weights
from furones_cli.graph._bits import (
    discard,
    drop_lowest,
    empty_set,
    full_set,
    has,
    lowest,
    members_of,
    unpack,
)
from furones_cli.graph._components import breadth_first
from furones_cli.graph._slices import Slices, in_pieces, neighbour_lists, within
from furones_cli.jit._jit import kernel
from furones_cli.solvers.bipartite._flow import lightest_cover
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.presolve._dynamic_graph import (
    TAKEN,
    VERTICES,
    WORK,
    WORK_PER_SLICE,
    DynamicGraph,
    new_dynamic_graph,
    remaining_graph,
    unfold,
)
from furones_cli.solvers.presolve._log import EXCHANGE, UNCONFINED, new_log, note
from furones_cli.solvers.presolve._rules import apply_rules, new_rules
from furones_cli.solvers.presolve._struction import (
    FULL,
    PAUSED,
    Level,
    Struction,
    apply_struction,
    new_struction,
)

_SLICE_WORK = 4 * WORK_PER_SLICE
"""The estimated nanoseconds for one slice of the rules."""
_FIRST_WORK = 2e5
"""The work of a level's first slice. It is this much more for each thousand vertices."""
_SPARE_VERTICES = 1000
"""The struction has room for this many new vertices, and one more for each of the graph's."""
_MOST_REFILLS = 3
"""A level of the struction ends when it has filled its room this often. That bounds its work."""


class Budget(NamedTuple):
    """The work that a costly rule may take. It gives up when it has taken more."""

    allowance: float = math.inf
    reward: float = 0  # The further work for each vertex that it removes.

    def allows(self, work: float, removed: int) -> bool:
        return work < self.allowance + self.reward * removed


UNLIMITED, NOTHING = Budget(), Budget(0)


class ReductionStep(NamedTuple):
    """The map from the graph after one application of a rule to the graph before it."""

    taken: Flags  # The flags of the vertices that it put into the solution.
    alive: Vertices  # The vertices that remain. New ones are numbered after those of the graph.
    links: Integers  # How the other vertices follow from those.
    graph: WeightedGraph | None  # The graph before the step, if the reduction keeps logs.
    log: Integers | None  # That of the local rules. A crown has none.


class Reduction:
    """An independent set of `graph` lifts to one of the original that weighs `gain` more.

    A heaviest one lifts to a heaviest one. This holds at every pause, so the rules can stop early.
    """

    def __init__(self, graph: WeightedGraph, logged: bool = False) -> None:
        """With `logged`, each step keeps what a certificate needs. The struction has no log."""
        self.graph, self.gain, self._logged = graph, 0, logged
        self.origin = np.arange(graph.vertices, dtype=np.int32)
        """For each vertex, its number in the original, or that of one which it stands for."""
        self._vertices = graph.vertices
        self.steps = tuple[ReductionStep, ...]()

    def renumber(self) -> Slices[None]:
        """Number the vertices breadth first, so that neighbours tend to be close in memory."""
        order = (yield from breadth_first(self.graph)).queue
        dynamic = new_dynamic_graph(self.graph, (yield from neighbour_lists(self.graph)))
        yield from self._adopt(dynamic, order, order, new_log(0, self._logged))

    def apply_domination(self) -> Slices[None]:
        """On bit rows, drop each vertex whose closed neighbourhood contains a heavier one's."""
        graph, n = self.graph, self.graph.vertices
        rows = graph.rows()
        everyone = np.arange(n)
        alive = full_set(n)
        common = empty_set(n)
        log = new_log(n, self._logged)

        def drop(at: slice) -> bool:
            return _drop_dominating(rows, graph.weights, alive, common, log, at.start, at.stop)

        while any((yield from in_pieces(graph, everyone, drop))):
            pass
        yield from self._keep(members_of(unpack(alive, n)), np.zeros(n, bool), log)

    def _keep(self, alive: Vertices, taken: Flags, log: Integers | None) -> Slices[None]:
        if len(alive) < self.graph.vertices:
            smaller = yield from self.graph.subgraph(alive)
            step = ReductionStep(taken, alive, np.empty((0, 3), np.int32), None, log)
            self._record(step, self.graph.weigh(taken), smaller, alive)

    def _adopt(
        self, dynamic: DynamicGraph, alive: Vertices, origin: Vertices, log: Integers | None
    ) -> Slices[None]:
        smaller = yield from remaining_graph(dynamic, alive)
        taken = dynamic.fate[: dynamic.counters[VERTICES]] == TAKEN
        step = ReductionStep(taken, alive, dynamic.made_links.copy(), None, log)
        self._record(step, dynamic.gain, smaller, origin)

    def _record(
        self, step: ReductionStep, gain: int, smaller: WeightedGraph, origin: Vertices
    ) -> None:
        step = step._replace(graph=self.graph) if self._logged else step
        self.steps, self.origin = (*self.steps, step), self.origin[origin]
        self.graph, self.gain = smaller, self.gain + gain

    def apply_local_rules(self, budget: Budget = UNLIMITED) -> Slices[None]:
        """Apply the rules for low degrees, and the costly ones within the budget."""
        dynamic = new_dynamic_graph(self.graph, (yield from neighbour_lists(self.graph)))
        log = new_log(self.graph.vertices, self._logged)
        rules = new_rules(self.graph, log)
        work = 0
        thorough = budget.allows(0, 0)
        while apply_rules(dynamic, rules, thorough):
            yield _SLICE_WORK
            work += _SLICE_WORK
            thorough = thorough and budget.allows(work, self.graph.vertices - dynamic.vertices)
        if len(alive := dynamic.alive()) < self.graph.vertices:
            yield from self._adopt(dynamic, alive, alive, log)

    def apply_struction(self, levels: Sequence[Level], budget: Budget = UNLIMITED) -> Slices[None]:
        """Apply each level until it changes nothing more, or has exceeded the budget."""
        waiting = list(levels)
        for _ in range(_MOST_REFILLS * len(waiting)):
            graph, n = self.graph, self.graph.vertices
            if not (waiting and n) or graph.degrees.min() > waiting[-1].degree:
                break
            lists = yield from neighbour_lists(graph)
            dynamic = new_dynamic_graph(graph, lists, n + _SPARE_VERTICES)
            struction = new_struction(dynamic)
            while waiting and (yield from _apply_level(dynamic, struction, waiting[0], budget)):
                del waiting[0]
                dynamic.revisit_all()
            if not dynamic.fate[:n].any():
                break
            alive = dynamic.alive()
            alive = alive[np.argsort(struction.origin[alive], kind="stable")]
            yield from self._adopt(dynamic, alive, struction.origin[alive], None)

    def apply_relaxation(self, budget: Budget = UNLIMITED) -> Slices[None]:
        """Fix the vertices that are 0 or 1 in an optimum of the LP over the edges.

        A vertex's value is half the number of its copies outside a minimum cover of the bipartite
        double cover. This removes every crown that has fewer neighbours than vertices.
        """
        n = self.graph.vertices
        flow = lightest_cover(self.graph, full_set(n), full_set(n))
        if (cover := (yield from within(flow, budget.allowance))) is None:
            return
        left, right = unpack(cover[0], n), unpack(cover[1], n)
        yield from self._keep(members_of(left != right), ~left & ~right, None)

    def lift(self, flags: Flags) -> Flags:
        for step in reversed(self.steps):
            chosen = step.taken.copy()
            chosen[step.alive] = flags[: len(step.alive)]
            unfold(step.links, chosen)
            flags = chosen
        return flags[: self._vertices]


def _apply_level(
    dynamic: DynamicGraph, struction: Struction, level: Level, budget: Budget
) -> Slices[bool]:
    """Returns False if the dynamic graph is full before the level is finished or given up."""
    before, removed, work, state = dynamic.vertices, 0, 0.0, PAUSED
    while state == PAUSED and budget.allows(work, removed):
        # Slices start short, as a small graph may be solved by other means in a moment.
        share = min(1, max(work, _FIRST_WORK * (1 + before / 1000)) / _SLICE_WORK)
        state = apply_struction(dynamic, struction, level, int(share * WORK_PER_SLICE))
        spent = 3e4 + _SLICE_WORK * int(dynamic.counters[WORK]) / WORK_PER_SLICE
        removed, work = before - dynamic.vertices, work + spent
        yield spent
    return state != FULL


@kernel
def _drop_dominating(
    rows: BitRows,
    weights: Weights,
    alive: BitSet,
    common: BitSet,
    log: Integers,
    start: int,
    end: int,
) -> bool:
    """One pass: v is dominated by those neighbours that are adjacent to all its others."""
    changed = False
    for v in range(start, end):
        for i in range(len(common)):
            common[i] = rows[v, i] & alive[i]
        left, cursor = int(has(alive, v)), 0
        while left:
            w, cursor = next_neighbour(rows, v, cursor, alive)
            if w < 0:
                for i in range(len(common)):
                    while common[i]:
                        u, common[i] = 64 * i + lowest(common[i]), drop_lowest(common[i])
                        if weights[u] <= weights[v]:
                            note(log, EXCHANGE, v, -1, -1)
                            note(log, UNCONFINED, u, -1, -1)
                            discard(alive, u)
                            changed = True
                break
            left = itself = common[w >> 6] & (1 << (w & 63))
            for i in range(len(common)):
                common[i] &= rows[w, i]
                left |= common[i]
            common[w >> 6] |= itself
    return changed
