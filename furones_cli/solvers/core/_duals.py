"""A solution of the dual of a linear relaxation, and the bound that follows from it exactly.

A row says that an independent set has at most `limit` of its vertices: one of a clique, or k of a
cycle of 2k + 1. Give each row any dual value that is not negative. A set then weighs at most the
dual values times the limits, plus the reduced weights of its vertices: what each weighs beyond the
dual values of its rows. Numerical methods only propose the dual values. They are rounded to
integers and the sum is taken here, so a numerical error can weaken the bound but never falsify it.
"""

from dataclasses import dataclass, replace

import numpy as np

from furones_cli._forks import cached_property
from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Flags, Floats, Integers, Vertices, Weights
from furones_cli.graph._graph import offsets_of
from furones_cli.graph._weights import exact_sum
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._reason import Reason

_PRECISION = 30
"""Dual values have this many binary places, or fewer if the weights leave no room for them."""


@dataclass(frozen=True, kw_only=True)
class DualSolution(Reason):
    """All amounts are integers, multiplied by 2 ** `shift`."""

    shift: int
    rows: Csr  # The vertices of each row whose dual value is positive.
    limits: Integers
    values: Integers
    reduced_weights: Weights

    @cached_property
    def _total(self) -> int:
        return exact_sum(self.values * self.limits)

    @cached_property
    def ceiling(self) -> int:
        """The bound, before it is shifted and rounded down."""
        return self.ceiling_within(low=False, high=True)

    @property
    def bound(self) -> int:
        return self.ceiling >> self.shift

    def ceiling_within(self, low: Flags | bool, high: Flags | bool) -> int:
        """The same for the sets with all vertices flagged `low`, and only ones flagged `high`."""
        weights = self.reduced_weights
        return self._total + exact_sum(weights[low | high & (weights > 0)])

    def slack(self, to_beat: int) -> int:
        """By how much the ceiling exceeds the next better weight."""
        return self.ceiling - (to_beat + 1 << self.shift)

    def costs(self) -> Weights:
        """The ceiling, split among the vertices so that each component's sum is its own ceiling."""
        costs = np.maximum(self.reduced_weights, 0)
        np.add.at(costs, self.rows.targets[self.rows.offsets[:-1]], self.values * self.limits)
        return costs

    def restricted(self, members: Vertices) -> "DualSolution":
        """The part that belongs to one component of the graph, whose vertices must ascend."""
        offsets, targets = self.rows
        own = np.isin(targets[offsets[:-1]], members, kind="table")
        sizes = np.diff(offsets)
        return replace(
            self,
            rows=Csr(offsets_of(sizes[own]), members.searchsorted(targets[own.repeat(sizes)])),
            limits=self.limits[own],
            values=self.values[own],
            reduced_weights=self.reduced_weights[members],
        )


def dual_solution(
    graph: WeightedGraph, rows: Csr, limits: Integers, proposed: Floats, method: str
) -> DualSolution:
    """Round the proposed values. If their sum could overflow, or is no number, all become 0."""
    shift = min(_PRECISION, 61 - int(graph.weights.sum()).bit_length())
    scaled = np.ldexp(np.maximum(proposed, 0), shift).round()
    used = (scaled > 0) & ((scaled * limits).sum() < 2.0**62)
    sizes = np.diff(rows.offsets)
    values = scaled[used].astype(np.int64)
    rows = Csr(offsets_of(sizes[used]), rows.targets[used.repeat(sizes)])
    reduced = graph.weights << shift
    np.subtract.at(reduced, rows.targets, values.repeat(sizes[used]))
    return DualSolution(
        method=method,
        shift=shift,
        rows=rows,
        limits=limits[used],
        values=values,
        reduced_weights=reduced,
    )
