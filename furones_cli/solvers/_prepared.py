"""Load a request's solver, and give it the form of the graph that it needs."""

from collections.abc import Callable
from functools import cache, partial

from furones_cli._forks import importing
from furones_cli.graph._arrays import Vertices, Weights
from furones_cli.graph._problems import CLIQUE
from furones_cli.jit._jit import always_compile, now
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._request import Request
from furones_cli.solvers.core._run import Run, SolverOutput
from furones_cli.solvers.core._solvers import NETWORKX, Solver

_SPARSE, _SPARSE_WITH_WEIGHTS = 0.1, 0.02
"""Below this density, cliques are better sought in the graph than in its complement. The second
is for small graphs with weights, whose neighbourhoods a colouring rules out less often."""


class PreparedSolver:
    """`graph` is what the solver sees. For a clique that is the complement, unless it is sparse."""

    def __init__(self, request: Request, graph: WeightedGraph) -> None:
        clique = request.problem == CLIQUE
        density = _SPARSE if graph.unit or graph.vertices > 2048 else _SPARSE_WITH_WEIGHTS
        sparse = not graph.dense or graph.edges < density * graph.vertices**2 / 2
        direct = request.solver.anytime and "neighbourhoods" not in request.switched_off
        self.sparse_clique = clique and sparse and direct
        self._solver = _load(request.solver, self.sparse_clique)
        started = now()
        self.graph = graph.complement() if clique and not self.sparse_clique else graph
        self.complement_seconds = now() - started if clique else 0.0

    def solve(
        self, run: Run, start: Vertices | None = None, weights: Weights | None = None
    ) -> SolverOutput:
        """Run the solver, with other `weights` than the graph's if any are given."""
        graph = self.graph if weights is None else WeightedGraph(self.graph, weights)
        return self._solver(graph, run, start)


@cache
def _load(
    solver: Solver, sparse_clique: bool
) -> Callable[[WeightedGraph, Run, Vertices | None], SolverOutput]:
    """Import only the solver that is needed, since the default one must start quickly."""
    with importing:
        if solver.anytime:
            import numpy.random  # noqa: F401 - NumPy would otherwise import it during the run.

            from furones_cli.solvers._anytime import solve

            always_compile()
            return partial(solve, clique=sparse_clique)
        if solver == NETWORKX:
            from furones_cli.solvers._networkx import independent_set
        else:
            from furones_cli.solvers.furones._solver import independent_set
    return lambda graph, run, _start: independent_set(graph, run)
