"""The method that solves a narrow subproblem by dynamic programming."""

from furones_cli.graph._bits import flags_of
from furones_cli.graph._slices import Slices
from furones_cli.solvers.core._reason import Exhausted
from furones_cli.solvers.dynamic_programming._history import Optima
from furones_cli.solvers.dynamic_programming._program import DynamicProgram


class DynamicProgramming(DynamicProgram):
    def slices(self) -> Slices[None]:
        if solved := (yield from self.optimise()):
            weight, plan = solved
            if self.history and weight > self.subproblem.to_beat:
                optima = yield from Optima.of(self.history, self.graph.weights.tolist())
                self.offer(flags_of(optima.solution(0), self.graph.vertices))
            self.tighten(weight, Exhausted(self.name, plan.order))
