"""The method that removes the vertices whose reduced weight rules them out of a better solution.

References:
    H. Crowder, E. L. Johnson and M. Padberg, "Solving large-scale zero-one linear programming
    problems", Operations Research 31 (1983), 803-834.
"""

import numpy as np

from furones_cli.graph._arrays import Flags
from furones_cli.graph._bits import flags_of, members_of
from furones_cli.graph._slices import Slices
from furones_cli.solvers.certificate._proof import Inequality
from furones_cli.solvers.certificate._prover import CertifiedMethod, Claim, Prover
from furones_cli.solvers.certificate._rows import ReducedWeights, dual_bound
from furones_cli.solvers.core._duals import DualSolution
from furones_cli.solvers.core._result import Details
from furones_cli.solvers.core._subproblem import FromChildren, Stage, Subproblem
from furones_cli.solvers.greedy._solution import repaired


class ReducedCostFixing(CertifiedMethod):
    """A set with a vertex of negative reduced weight stays that far below the dual bound.

    Its one child is the graph without the vertices for which that is too far. The other methods
    then start again on the child, so it waits until many vertices can go. It is not used with a
    checkpoint, since the child depends on when the incumbent was found.
    """

    name = "fixing"
    counts_own_steps = True
    children: list[Subproblem]
    weight: int
    duals: DualSolution | None = None

    def applies(self) -> bool:
        duals = self.subproblem.duals
        if self.subproblem.decomposition is self:
            return True  # Its dual values must stay those by which it removed the vertices.
        if duals is None or self.subproblem.hooks.checkpoint:
            return False
        if duals is not self.duals:
            rank = int(self.parameters.least_fixed * self.graph.vertices)
            self.duals, self._needed = duals, int(np.partition(duals.reduced_weights, rank)[rank])
        return self._needed < -duals.slack(self.subproblem.to_beat)

    def prospect(self) -> float:
        return 1

    def slices(self) -> Slices[None]:
        parent, duals = self.subproblem, self.duals
        assert duals
        self.cutoff = parent.to_beat
        self._kept = members_of(duals.reduced_weights >= -duals.slack(self.cutoff))
        graph = self.graph.induced(self._kept)
        start = repaired(graph, parent.incumbent[self._kept])
        child = Subproblem(graph, start, None, Stage.UNREDUCED, parent.hooks)
        with parent.lock:
            parent.decompose(self, replaced=True)
            parent.attach(child, self._kept, self.cutoff)
            self.update(child)
        yield self.parameters.first_slice

    def update(self, child: Subproblem) -> None:
        self.weight = child.best_weight
        self.subproblem.derive(max(self.cutoff, child.bound.value))

    def solution(self) -> Flags:
        return flags_of(self._kept[self.children[0].solution()], self.graph.vertices)

    def details(self) -> Details:
        return self.children[0].details()

    @staticmethod
    def prove(prover: Prover, claim: Claim) -> Inequality:
        """A heavier solution has no removed vertex, so the child's bound holds for it."""
        graph, variables, (_, reason) = claim
        assert isinstance(reason, FromChildren)
        fixing, proof = reason.decomposition, prover.proof
        assert isinstance(fixing, ReducedCostFixing) and fixing.duals
        duals = fixing.duals
        inner = prover.subproblem(fixing.children[0], variables[fixing._kept])
        if (limit := max(inner.limit, fixing.cutoff)) >= duals.bound:
            return dual_bound(proof, graph, variables, duals)

        def refute(assumption: int) -> int:
            none_removed = ReducedWeights(proof, variables, assumption).constraint(duals)
            some_removed = proof.derive(f"{assumption} {inner.number} +")
            return proof.propagate((), (none_removed, some_removed))

        return proof.by_contradiction(variables, graph.weights, limit, refute)
