"""Find a solver by its name, and give it the form of the graph that it needs."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from furones_cli.graph._arrays import Vertices, Weights
from furones_cli.graph._bits import flags_of, members_of, pack
from furones_cli.jit._jit import always_compile, now
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._options import DEFAULT_TIME_LIMITS
from furones_cli.solvers.core._run import Run, SolverOutput
from furones_cli.solvers.greedy._solution import greedy

_SPARSE, _SPARSE_WITH_WEIGHTS = 0.1, 0.02
"""Below this density, cliques are better sought in the graph than in its complement. The second
is for small graphs with weights, whose neighbourhoods a colouring rules out less often."""


class Choice:
    """`graph` is what the solver sees. For a clique that is the complement, unless it is sparse."""

    def __init__(self, name: str, graph: WeightedGraph, clique: bool, without: set[str]) -> None:
        density = _SPARSE if graph.unit or graph.vertices > 2048 else _SPARSE_WITH_WEIGHTS
        sparse = not graph.dense or graph.edges < density * graph.vertices**2 / 2
        direct = name in DEFAULT_TIME_LIMITS and "neighbourhoods" not in without
        self.sparse_clique = clique and sparse and direct
        self._solver = _load(name, self.sparse_clique)
        started = now()
        self.graph = graph.complement() if clique and not self.sparse_clique else graph
        self.complement_seconds = now() - started if clique else 0.0

    def solve(self, run: Run, weights: Weights | None = None) -> SolverOutput:
        """Vertices that weigh nothing are kept from the solver, and join afterwards if they fit."""
        graph = self.graph if weights is None else WeightedGraph(self.graph, weights)
        if graph.unit or np.count_nonzero(graph.weights) == graph.vertices:
            return self._solver(graph, run)
        positive = members_of(graph.weights > 0)
        if run.start is not None:
            run.start = members_of(flags_of(run.start, graph.vertices)[positive])
        if on_pause := run.on_pause:
            run.on_pause = lambda incumbent: on_pause(lambda: positive[incumbent()])
        outcome = self._solver(graph.induced(positive), run)
        evidence = outcome.evidence and outcome.evidence._replace(members=positive)
        return replace(
            outcome, members=self._fill(graph, positive[outcome.members]), evidence=evidence
        )

    def _fill(self, graph: WeightedGraph, members: Vertices) -> Vertices:
        spare = members_of(graph.weights == 0)
        if not self.sparse_clique:
            return greedy(graph, np.concatenate([members, spare], dtype=np.int32))
        while True:
            inside = graph.degrees_within(spare, pack(flags_of(members, graph.vertices)))
            spare = spare[inside == len(members)]
            if not len(spare):
                return members
            members = np.append(members, spare[0])


@cache
def _load(name: str, sparse_clique: bool) -> Callable[[WeightedGraph, Run], SolverOutput]:
    """Import only the solver that is needed, since the default one must start quickly."""
    if name in DEFAULT_TIME_LIMITS:
        from furones_cli.solvers._anytime import solve

        always_compile()
        return partial(solve, clique=sparse_clique)
    if name == "networkx":
        from furones_cli.solvers import _networkx

        return _networkx.independent_set
    from furones_cli.solvers.furones._solver import independent_set

    return independent_set
