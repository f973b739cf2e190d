"""Branch and bound on the linear relaxation, for when its gap is small.

References:
    A. H. Land and A. G. Doig, "An automatic method of solving discrete programming problems",
    Econometrica 28 (1960), 497-520.
"""

import numpy as np

from furones_cli.graph._arrays import Flags, Vertices
from furones_cli.graph._bits import flags_of, full_set
from furones_cli.graph._slices import Slices
from furones_cli.solvers.bounds._relaxation import Relaxation
from furones_cli.solvers.core._method import Method
from furones_cli.solvers.core._reason import Exhausted


class LpTree(Method):
    name, label, library, start_up = "lp-tree", "LP tree", "HiGHS", 0.01

    def applies(self) -> bool:
        narrow = self.subproblem.gap < self.parameters.widest_lp_gap
        return narrow and self.subproblem.cached(Relaxation).complete

    def slices(self) -> Slices[None]:
        """A node has the flags of the vertices that are taken, and of those still possible."""
        subproblem, graph, n = self.subproblem, self.graph, self.graph.vertices
        relaxation = subproblem.cached(Relaxation)
        waiting = [(np.zeros(n, bool), np.ones(n, bool))]
        while waiting:
            low, high = waiting.pop()
            relaxation.restrict(low, high)
            yield from relaxation.solve(self.run.options)
            self.run.spend(1, self.name)
            self.offer(relaxation.rounded(low))
            duals = relaxation.dual_solution()
            slack = duals.ceiling_within(low, high) - (subproblem.to_beat + 1 << duals.shift)
            # A vertex whose reduced weight uses up all the slack is in no better solution.
            high = high & (low | (duals.reduced_weights >= -slack))
            if slack < 0 or (high == low).all():
                continue
            v = branching_vertex(relaxation, low, high)
            neighbours = flags_of(graph.neighbour_lists(v, full_set(n)).targets, n)
            waiting += [(low, high & ~flags_of(v, n)), (low | flags_of(v, n), high & ~neighbours)]
        self.tighten(subproblem.to_beat, Exhausted(self.label, relaxation))


def branching_vertex(relaxation: Relaxation, low: Flags, high: Flags) -> Vertices:
    """Return, in an array, an undecided vertex that is fractional, heavy and of high degree."""
    values, graph = relaxation.values, relaxation.graph
    merit = np.minimum(values, 1 - values) * graph.weights * graph.degrees
    return np.where(high & ~low, merit, -np.inf).argmax(0, keepdims=True).astype(np.int32)
