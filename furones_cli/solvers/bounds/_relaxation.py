"""The linear relaxation over cliques and odd cycles, which HiGHS solves.

References:
    G. L. Nemhauser and G. Sigismondi, "A strong cutting plane/branch-and-bound algorithm for node
    packing", Journal of the Operational Research Society 43 (1992), 443-457.

    Q. Huangfu and J. A. J. Hall, "Parallelizing the dual revised simplex method", Mathematical
    Programming Computation 10 (2018), 119-142.
"""

from typing import Any

import numpy as np

from furones_cli._forks import cached_property, importing
from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Flags, Integers, Vertices
from furones_cli.graph._bits import flags_of, ints
from furones_cli.graph._graph import offsets_of
from furones_cli.graph._slices import Slices
from furones_cli.solvers.bounds._cuts import violated_cliques, violated_cycles
from furones_cli.solvers.core._duals import DualSolution, dual_solution
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._threads import in_background
from furones_cli.solvers.greedy._solution import greedy

LP = "lp"
"""The name of the method whose bounds are the relaxation's dual solutions."""
_ENTRIES_PER_SLICE, _LEAST_ITERATIONS = 3_000_000, 500
"""A slice has this many matrix entries times iterations. Fewer iterations would not repay the
factorisation with which each slice starts."""
_SLICE_SECONDS = 0.1
"""In a timed run, a slice also ends after this many seconds."""
_LARGEST_COST = 1e7
"""Larger weights are scaled down to this, to stay within the tolerances of HiGHS."""


class Relaxation:
    """A subproblem's LP. Only the LP bound uses it until it is `complete`, and then the LP tree."""

    def __init__(self, graph: WeightedGraph) -> None:
        self.graph = graph
        self.values = np.ones(graph.vertices)  # The last solution of the LP.
        self.complete = False  # Whether no more rows are added.
        self._duals = np.zeros(0)
        self._rows = Csr(np.zeros(1, np.int64), ints(0))
        self._limits = np.zeros(0, np.int64)
        self._unit = max(1.0, graph.weights.max() / _LARGEST_COST)

    @cached_property
    def _highs(self) -> Any:
        with importing:
            import highspy

        highs, n = highspy.Highs(), self.graph.vertices
        options = {"output_flag": False, "presolve": "off", "solver": "simplex", "threads": 1}
        for option, value in options.items():
            highs.setOptionValue(option, value)
        highs.addVars(n, np.zeros(n), np.ones(n))
        highs.changeColsCost(n, np.arange(n, dtype=np.int32), -self.graph.weights / self._unit)
        return highs

    def restrict(self, low: Flags, high: Flags) -> None:
        everyone = np.arange(len(low), dtype=np.int32)
        self._highs.changeColsBounds(len(low), everyone, low.astype(float), high.astype(float))

    def solve(self, timed: bool) -> Slices[None]:
        """Unless the run is `timed`, the clock plays no part, so that the result repeats."""
        highs = self._highs
        paused = True
        entries = self.graph.vertices + len(self._rows.targets)
        iterations = max(_LEAST_ITERATIONS, _ENTRIES_PER_SLICE // entries)
        highs.setOptionValue("simplex_iteration_limit", iterations)
        while paused:
            if timed:
                highs.setOptionValue("time_limit", highs.getRunTime() + _SLICE_SECONDS)
            # HiGHS fixes its number of threads once for each thread that calls it. Running it on a
            # thread of our own leaves the caller's setting alone, and keeps us free of theirs.
            in_background(highs.run).result()
            paused = highs.getModelStatus().name in ("kIterationLimit", "kTimeLimit")
            yield 5e5 + entries * (300 + 10 * highs.getInfo().simplex_iteration_count)
        solution = highs.getSolution()
        if solution.value_valid and solution.dual_valid:  # Older dual values are as sound as any.
            self.values = np.nan_to_num(solution.col_value)
            self._duals = -np.nan_to_num(solution.row_dual) * self._unit

    def cut(self, cycles: bool) -> Slices[bool]:
        """Add rows that `values` violates. Returns whether any were found."""
        rows = yield from violated_cliques(self.graph, self.values)
        if cycles and len(self._limits):
            rows += yield from violated_cycles(self.graph, self.values)
        if rows:
            starts = offsets_of(np.array([len(row.members) for row in rows]))
            members = np.concatenate([row.members for row in rows], dtype=np.int32)
            yield from self.add(Csr(starts, members), np.array([row.limit for row in rows]))
        return bool(rows)

    def add(self, rows: Csr, limits: Integers) -> Slices[None]:
        highs, count, (starts, members) = self._highs, len(limits), rows
        sides = (np.full(count, -np.inf), limits.astype(float))
        ones = np.ones(len(members))
        highs.addRows(count, *sides, len(members), starts[:-1].astype(np.int32), members, ones)
        offsets, earlier = self._rows
        self._rows = Csr(np.append(offsets, offsets[-1] + starts[1:]), np.append(earlier, members))
        self._limits = np.append(self._limits, limits)
        self._duals = np.append(self._duals, np.zeros(count))
        yield 300 * len(members)

    def rounded(self, taken: Flags | bool = False) -> Flags:
        """A solution that is greedy by `values`, after the vertices flagged `taken`."""
        order = np.argsort(-self.values - 2 * taken, kind="stable").astype(np.int32)
        return flags_of(greedy(self.graph, order), len(order))

    def branching_vertex(self, low: Flags, high: Flags) -> Vertices:
        """Return, in an array, an undecided vertex that is fractional, heavy and of high degree."""
        merit = np.minimum(self.values, 1 - self.values) * self.graph.weights * self.graph.degrees
        return np.where(high & ~low, merit, -np.inf).argmax(0, keepdims=True).astype(np.int32)

    def dual_solution(self) -> DualSolution:
        return dual_solution(self.graph, self._rows, self._limits, self._duals, LP)
