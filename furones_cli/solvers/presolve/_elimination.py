"""The method that solves a component outright, by structions that may first enlarge it."""

from dataclasses import dataclass

import numpy as np

from furones_cli.graph._slices import Slices
from furones_cli.solvers.core._method import Method
from furones_cli.solvers.core._reason import Reason
from furones_cli.solvers.presolve._reduction import Reduction
from furones_cli.solvers.presolve._struction import GROWING_LEVELS, QUICK_LEVELS

_STEP_WORK = 1e4
"""This much work counts as one step, which is about that of looking at one vertex."""


@dataclass(frozen=True, kw_only=True)
class Eliminated(Reason):
    """The reduction leaves no vertex, so its gain is the optimum."""

    reduction: Reduction


class Elimination(Method):
    """It works on a copy, so the other methods never see a graph that has grown."""

    name, start_up = "elimination", 0.005

    def applies(self) -> bool:
        return self.graph.edges <= self.parameters.most_eliminated_edges * self.graph.vertices

    def prospect(self) -> float:
        """Its gain is the share of the edges that it has recently removed."""
        return self.freshness() * min(1, max(self.gain, self.parameters.unknown_prospect))

    def slices(self) -> Slices[None]:
        self.patience = self.parameters.patience  # It is not slower to show progress if large.
        reduction, barren = Reduction(self.graph), 0
        fewest_vertices, fewest_edges = self.graph.vertices, self.graph.edges
        for levels in (QUICK_LEVELS + GROWING_LEVELS[:1], *zip(GROWING_LEVELS[1:])):
            for work in reduction.apply_struction(levels):
                self.run.spend(int(work / _STEP_WORK), self.name)
                yield work
            graph = reduction.graph
            if not graph.vertices:
                self.offer(reduction.lift(np.zeros(0, bool)))
                self.tighten(reduction.gain, Eliminated(self.name, reduction=reduction))
                return
            self.gain += max(0, 1 - graph.edges / max(1, fewest_edges))
            shrunk = graph.vertices < self.parameters.progress_share * fewest_vertices
            if (barren := 0 if shrunk else barren + 1) == self.parameters.barren_rounds:
                return
            fewest_vertices = min(fewest_vertices, graph.vertices)
            fewest_edges = min(fewest_edges, graph.edges)
