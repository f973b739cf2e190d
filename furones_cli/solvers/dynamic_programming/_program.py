"""Decide the vertices in an elimination order, keeping a table for each region that is decided.

References:
    S. Arnborg and A. Proskurowski, "Linear time algorithms for NP-hard problems restricted to
    partial k-trees", Discrete Applied Mathematics 23 (1989), 11-24.

    D. Bergman, A. A. Cire, W.-J. van Hoeve and J. N. Hooker, "Optimization bounds from binary
    decision diagrams", INFORMS Journal on Computing 26 (2014), 253-268.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._bits import ints
from furones_cli.graph._graph import require_memory
from furones_cli.graph._slices import Slices
from furones_cli.solvers.core._method import Method
from furones_cli.solvers.dynamic_programming._dominance import undominated
from furones_cli.solvers.dynamic_programming._elimination import EliminationOrder, best_elimination
from furones_cli.solvers.dynamic_programming._history import NOTHING, TableProduct
from furones_cli.solvers.dynamic_programming._tables import (
    BYTES_PER_PAIR,
    SLOTS,
    Moves,
    StateTable,
    multiply,
    new_table,
)

_MOST_EDGES = 48
"""With more edges for each vertex, some region must have at least that many neighbours."""
_VERTEX_SECONDS, _STATE_SECONDS = 5e-5, 1e-6
"""Deciding a vertex takes about the first, plus the second for each state of its table."""
_PAIR_SECONDS = 1e-9
"""The time for each pair of states in an order's cost, most of which pruning removes."""
_LEAST_FORECAST, _FIRST_FORECAST = 0.2, 2e-5
"""Until it has an order, its forecast is the first plus the second times n ** 1.5. That suits a
planar graph, whose width is about the square root of n."""


class _DecidedRegion(NamedTuple):
    """Decided vertices that are connected, summed up by a table over their undecided neighbours."""

    table: StateTable
    scope: frozenset[int]  # Those neighbours.
    step: int = NOTHING  # The step of the history that made the table.
    pruned: int = 0  # The table's least size since it was last pruned.


class DynamicProgram(Method):
    """What the methods that optimise and that count have in common. The graph is connected."""

    name, start_up = "dynamic-programming", 0.005
    slack = 0
    """The history keeps every solution that is less than this far from the optimum; with 0, one."""
    _forecast = 0.0

    def applies(self) -> bool:
        return self.graph.edges <= _MOST_EDGES * self.graph.vertices

    def prospect(self) -> float:
        first = _LEAST_FORECAST + _FIRST_FORECAST * self.graph.vertices**1.5
        return self.forecast_prospect(self._forecast or first)

    def optimise(self) -> Slices[tuple[int, EliminationOrder] | None]:
        """The optimum and the order that gave it, or None if the graph is too wide."""
        self.history: list[TableProduct] | None = []  # It becomes None if it outgrows its memory.
        self._bytes, self._slot = 0, [0] * self.graph.vertices
        lists = yield from self.subproblem.neighbour_lists()
        plan = yield from best_elimination(lists, counting=self.slack > 0)
        if plan:
            for v, scope in zip(reversed(plan.order), reversed(plan.scopes), strict=True):
                taken = self._mask(scope)
                self._slot[v] = (~taken & taken + 1).bit_length() - 1
                yield 500 + 100 * len(scope)
            with suppress(MemoryError):
                return (yield from self._follow(plan, lists)), plan
        return None

    def _mask(self, vertices: Iterable[int]) -> int:
        return sum(1 << self._slot[v] for v in vertices)

    def _follow(self, plan: EliminationOrder, lists: Csr) -> Slices[int]:
        waiting: dict[int, list[_DecidedRegion]] = defaultdict(
            list
        )  # By the next vertex of their scope.
        empty = _DecidedRegion(new_table((0, 0)), frozenset())
        for step, v in enumerate(plan.order):
            region, *others = sorted(waiting.pop(v, [empty]), key=lambda r: len(r.table.weights))
            for other in others:
                region = yield from self._multiply(other, region, other.scope | region.scope)
            scope = frozenset(plan.scopes[step])
            later = scope.intersection(
                lists.targets[lists.offsets[v] : lists.offsets[v + 1]].tolist()
            )
            choice = new_table((0, 0), (self._mask(later), int(self.graph.weights[v])))
            region = yield from self._multiply(region, _DecidedRegion(choice, later), scope, v)
            waiting[min(scope, key=plan.place.__getitem__, default=-1)].append(region)
            pace = _VERTEX_SECONDS + _STATE_SECONDS * len(region.table.weights)
            pace = max(pace, _PAIR_SECONDS * plan.cost / len(plan.order))
            self._forecast = self.seconds + (len(plan.order) - step) * pace
            self.run.spend(1, self.name)
        (last,) = waiting[-1]
        return int(last.table.weights[0])

    def _multiply(
        self, left: _DecidedRegion, right: _DecidedRegion, scope: frozenset[int], vertex: int = -1
    ) -> Slices[_DecidedRegion]:
        parameters = self.parameters
        width = len(right.table.weights)
        if (needed := len(left.table.weights) * width * BYTES_PER_PAIR) > parameters.table_bytes:
            raise MemoryError
        require_memory(needed)
        decided = 0 if vertex < 0 else 1 << self._slot[vertex]
        table, moves = yield from multiply(left.table, right.table, decided, self.slack)
        size = len(table.weights)
        pruned = max(min(left.pruned, size), parameters.smallest_pruned)
        if size > parameters.pruning_growth * pruned:
            holders = ints(SLOTS, -1)
            holders[[self._slot[v] for v in scope]] = list(scope)
            kept = yield from undominated(self.graph, holders, table, self.slack)
            table = StateTable(table.blocked[kept], table.weights[kept])
            pruned = len(kept)
            renumbered = ints(size, -1)
            renumbered[kept] = np.arange(len(kept))
            states = renumbered[moves.states]
            moves = Moves(moves.pairs[states >= 0], states[states >= 0])
        self._bytes += 2 * moves.pairs.nbytes
        if self._bytes > parameters.history_bytes or self.history is None:
            self.history = None
            return _DecidedRegion(table, scope, NOTHING, pruned)
        self.history.append(TableProduct(left.step, right.step, width, vertex, moves))
        return _DecidedRegion(table, scope, len(self.history) - 1, pruned)
