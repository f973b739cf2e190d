"""The method that gives a large graph its first bound, also while its reductions still run."""

import numpy as np

from furones_cli.graph._slices import Slices
from furones_cli.solvers.certificate._proof import Inequality
from furones_cli.solvers.certificate._prover import CertifiedMethod, Claim, Prover
from furones_cli.solvers.certificate._rows import first_bound
from furones_cli.solvers.core._reason import Reason
from furones_cli.solvers.core._subproblem import Stage
from furones_cli.solvers.greedy._clique_cover import CliqueCover, clique_cover


class GreedyCover(CertifiedMethod):
    name = "clique-cover"
    stages = (Stage.UNREDUCED, Stage.COMPONENT)
    counts_own_steps = True

    def applies(self) -> bool:
        subproblem = self.subproblem
        waited = subproblem.seconds > self.parameters.head_start_seconds
        unbounded = type(subproblem.bound.reason) is Reason
        return waited and unbounded and subproblem.stage in self.stages

    def prospect(self) -> float:
        return 1  # It is a single pass that closes most of the gap.

    def slices(self) -> Slices[None]:
        costs = yield from clique_cover(self.graph, np.ones(self.graph.vertices, bool))
        self.tighten(int(costs.sum()), CliqueCover(self.name, costs=costs))

    @staticmethod
    def prove(prover: Prover, claim: Claim) -> Inequality:
        return first_bound(prover.proof, claim.graph, claim.variables)
