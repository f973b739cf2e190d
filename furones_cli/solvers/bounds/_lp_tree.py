"""Branch and bound on the linear relaxation, for when its gap is small.

References:
    A. H. Land and A. G. Doig, "An automatic method of solving discrete programming problems",
    Econometrica 28 (1960), 497-520.
"""

import numpy as np

from furones_cli.graph._bits import flags_of, full_set
from furones_cli.graph._slices import Slices
from furones_cli.solvers.bounds._lp_tree_proof import lp_tree_bound
from furones_cli.solvers.bounds._relaxation import Relaxation
from furones_cli.solvers.certificate._proof import Inequality
from furones_cli.solvers.certificate._prover import CertifiedMethod, Claim, Prover
from furones_cli.solvers.core._reason import Exhausted


class LpTree(CertifiedMethod):
    name, library, start_up = "lp-tree", "HiGHS", 0.01

    def applies(self) -> bool:
        narrow = self.subproblem.gap < self.parameters.widest_lp_gap
        return narrow and self.subproblem.shared(Relaxation).complete

    def slices(self) -> Slices[None]:
        """A node has the flags of the vertices that are taken, and of those still possible."""
        subproblem, graph, n = self.subproblem, self.graph, self.graph.vertices
        relaxation = subproblem.shared(Relaxation)
        waiting = [(np.zeros(n, bool), np.ones(n, bool))]
        while waiting:
            low, high = waiting.pop()
            relaxation.restrict(low, high)
            yield from relaxation.solve(timed=self.run.options.time_limit is not None)
            self.run.spend(1, self.name)
            self.offer(relaxation.rounded(low))
            duals = relaxation.dual_solution()
            slack = duals.ceiling_within(low, high) - (subproblem.to_beat + 1 << duals.shift)
            # A vertex whose reduced weight uses up all the slack is in no better solution.
            high = high & (low | (duals.reduced_weights >= -slack))
            if slack < 0 or (high == low).all():
                continue
            v = relaxation.branching_vertex(low, high)
            neighbours = flags_of(graph.neighbour_lists(v, full_set(n)).targets, n)
            waiting += [(low, high & ~flags_of(v, n)), (low | flags_of(v, n), high & ~neighbours)]
        self.tighten(subproblem.to_beat, Exhausted(self.name, relaxation))

    @staticmethod
    def prove(prover: Prover, claim: Claim) -> Inequality:
        limit, reason = claim.bound
        assert isinstance(reason, Exhausted) and isinstance(reason.plan, Relaxation)
        return lp_tree_bound(prover.proof, reason.plan, claim.variables, limit)
