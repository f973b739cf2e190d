"""Run NetworkX's approximation algorithm for independent sets, as a baseline.

References:
    R. Boppana and M. M. Halldórsson, "Approximating maximum independent sets by excluding
    subgraphs", BIT Numerical Mathematics 32 (1992), 180-196.
"""

import numpy as np
from networkx.algorithms.approximation import maximum_independent_set

from furones_cli._errors import InputError
from furones_cli.graph._named import NamedGraph
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._run import Run, SolverOutput


def independent_set(graph: WeightedGraph, run: Run) -> SolverOutput:
    converted = NamedGraph(graph, range(graph.vertices)).to_networkx()
    run.lap("convert")
    try:
        # The environment may give our own backend priority, which would replace the baseline.
        members = maximum_independent_set(converted, backend="networkx")
    except RecursionError:
        raise InputError(
            f"NetworkX's approximation recurses too deeply on {graph.vertices:,} vertices; "
            "use another solver"
        ) from None
    run.lap("clique_removal")
    return SolverOutput(np.fromiter(members, np.int32))
