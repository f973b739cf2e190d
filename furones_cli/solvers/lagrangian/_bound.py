"""The method that bounds a subproblem of any size by its linear relaxation over cliques."""

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Floats
from furones_cli.graph._slices import Slices
from furones_cli.solvers.certificate._prover import DualBound
from furones_cli.solvers.core._duals import DualSolution, dual_solution
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._subproblem import INDEPENDENT_SET_STAGES
from furones_cli.solvers.lagrangian._edge_cover import edge_cover
from furones_cli.solvers.lagrangian._sinkhorn import Sinkhorn
from furones_cli.solvers.local_search._method import is_sparse

_HOT, _WARM, _COLD = 0.3, 0.1, 2e-6
"""Temperatures, in units of the mean weight. The first round starts hot and later ones warm."""
_FIRST_COLD = 1e-3
"""The first round ends here, as the rest gains little unless the cooling has been slow."""
_COOLING, _EFFORT, _PASSES = 0.7, 3.3, 6
"""In the first round the temperature falls by the first factor at each step. Each later round makes
so many times more steps. A step has a few passes."""
_SAMPLED_EDGES = 30
"""These are enough to tell whether a graph has large cliques."""
_ROUNDING = 0.04
"""Other methods start from the multipliers at this temperature, where the values are still soft."""


class CliqueRelaxation:
    """What the Lagrangian bound has learnt about a subproblem, for other methods to start from.

    Its attributes are only ever replaced as a whole, so any thread may read them.
    """

    def __init__(self, _graph: WeightedGraph) -> None:
        self.cliques: Csr | None = None  # They cover all edges. This is set after the first round.
        self.multipliers: Floats = np.zeros(0)  # Those of the cliques, at a moderate temperature.
        self.duals: DualSolution | None = None  # The best accurate ones over cliques alone.

    def offer(self, duals: DualSolution) -> None:
        """Keep dual values only if they are clearly better, since SAT then starts again."""
        known = self.duals
        if known is None or 4 * duals.slack(known.bound - 1) < known.slack(known.bound - 1):
            self.duals = duals


class LagrangianBound(DualBound):
    """Rounds follow one another for as long as the bound is near and still falls."""

    name, start_up = "lagrangian", 0.03
    stages = INDEPENDENT_SET_STAGES
    _estimate = 0.0  # An estimate of the relaxation's optimum, which tends to be too low.
    _rounds = 0  # The number of finished rounds.

    def applies(self) -> bool:
        """On a large dense graph the cover would take too long, and the bound be far off."""
        suits = is_sparse(self.graph) or self.graph.edges <= self.parameters.most_lp_edges
        return suits and self.subproblem.is_split

    def prospect(self) -> float:
        """On a sparse graph the first round closes most of the gap, if the relaxation is strong.

        After the second, each round gains far less than the last, in more time.
        """
        if self._rounds or not is_sparse(self.graph):
            return super().prospect() / _EFFORT ** max(0, 2 * self._rounds - 2)
        strong = self._estimate < (1 + self.parameters.lp_reach) * self.subproblem.to_beat
        return self.freshness() * (1 if strong else self.parameters.weak_lp_prospect / 2)

    def slices(self) -> Slices[None]:
        subproblem = self.subproblem
        self._shared = shared = subproblem.shared(CliqueRelaxation)
        lists = yield from subproblem.neighbour_lists()
        self._estimate = int(self.graph.weights.sum()) / _typical_clique(lists)
        sinkhorn = Sinkhorn((yield from edge_cover(lists)))
        duals = yield from self._round(sinkhorn, _HOT, _FIRST_COLD, _COOLING)
        cooling = _COOLING
        shared.cliques, self._rounds = sinkhorn.cliques, 1
        while self.is_near(duals):
            last, cooling = duals, cooling ** (1 / _EFFORT)
            duals = yield from self._round(sinkhorn, _WARM, _COLD, cooling)
            gain = last.ceiling - duals.ceiling
            gap = duals.slack(subproblem.to_beat - 1)
            shared.offer(duals)
            self._rounds += 1
            if gain < max(self.parameters.lagrangian_stall * gap, 1 << duals.shift):
                return

    def _round(
        self, sinkhorn: Sinkhorn, share: float, last: float, cooling: float
    ) -> Slices[DualSolution]:
        """Cool from one temperature to another, and offer the bound.

        The multipliers are nearly linear in the temperature, so each step starts from the line
        through the last two. That also speeds up changes that single passes make only slowly.
        """
        graph, weights, previous = self.graph, self.graph.weights, None
        mean = float(weights.mean())
        share = max(share, int(weights.max()) / mean / 100)  # No exponent may start out too large.
        while share > last and share * mean * graph.vertices > 0.1:
            yield from sinkhorn.balance(weights, share * mean, _PASSES)
            current, self._estimate = sinkhorn.multipliers, (weights * sinkhorn.values).sum()
            if share > _ROUNDING:
                self._shared.multipliers = current
            if previous is not None:
                sinkhorn.multipliers = current + cooling * (current - previous)
            share, previous = share * cooling, current
        # Where the optimum is a partition into cliques, whole numbers give it exactly.
        limits = np.ones(len(sinkhorn.multipliers), np.int64)
        proposed = current
        duals = dual_solution(graph, sinkhorn.cliques, limits, proposed, self.name)
        yield self.parameters.first_slice
        whole = dual_solution(graph, sinkhorn.cliques, limits, proposed.round(), self.name)
        self.offer_duals(duals := min(whole, duals, key=lambda each: each.ceiling))
        return duals


def _typical_clique(lists: Csr) -> float:
    """The mean number of vertices that a clique with one of some sampled edges could have."""
    offsets, targets = lists
    slots = np.linspace(0, len(targets) - 1, _SAMPLED_EDGES).astype(int)
    tails = np.searchsorted(offsets, slots, "right") - 1
    common = 0
    for ends in zip(tails, targets[slots], strict=True):
        one, other = (targets[offsets[v] : offsets[v + 1]] for v in ends)
        common += len(np.intersect1d(one, other, assume_unique=True))
    return 2 + common / _SAMPLED_EDGES
