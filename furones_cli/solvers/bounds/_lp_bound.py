"""The method that bounds a subproblem by its linear relaxation, adding violated rows."""

from furones_cli.graph._slices import Slices
from furones_cli.solvers.bounds._relaxation import LP, Relaxation
from furones_cli.solvers.certificate._prover import DualBound
from furones_cli.solvers.core._duals import DualSolution
from furones_cli.solvers.lagrangian._bound import CliqueRelaxation


class LpBound(DualBound):
    """It adds cliques until they stop helping, and then odd cycles too.

    It starts from the cliques of the Lagrangian bound, if that has had its turn.
    """

    name, library, start_up = LP, "HiGHS", 0.04

    def applies(self) -> bool:
        graph, parameters = self.graph, self.parameters
        return graph.vertices <= parameters.largest_lp and graph.edges <= parameters.most_lp_edges

    def prospect(self) -> float:
        """It is far lower if a relaxation is known to be weak, or a search knows of none."""
        duals = self.subproblem.duals
        promising = self.is_near(duals) if duals else self.run.proving
        return super().prospect() * (1 if promising else self.parameters.weak_lp_prospect)

    def slices(self) -> Slices[None]:
        relaxation = self.subproblem.shared(Relaxation)
        if start := self.subproblem.duals:
            yield from relaxation.add(start.rows, start.limits)
            yield from self._solve(relaxation)
        yield from self._add_rows(relaxation, cycles=False)
        self.subproblem.shared(CliqueRelaxation).offer(relaxation.dual_solution())
        yield from self._add_rows(relaxation, cycles=True)
        relaxation.complete = True

    def _solve(self, relaxation: Relaxation) -> Slices[DualSolution]:
        yield from relaxation.solve(timed=self.run.options.time_limit is not None)
        self.offer(relaxation.rounded())
        self.offer_duals(duals := relaxation.dual_solution())
        return duals

    def _add_rows(self, relaxation: Relaxation, cycles: bool) -> Slices[None]:
        ceilings: list[int] = []
        while (yield from relaxation.cut(cycles)):
            duals = yield from self._solve(relaxation)
            ceilings.append(duals.ceiling)
            gap = duals.ceiling - (self.subproblem.to_beat << duals.shift)
            if len(ceilings) > 3 and ceilings[-4] - ceilings[-1] < self.parameters.lp_stall * gap:
                break
