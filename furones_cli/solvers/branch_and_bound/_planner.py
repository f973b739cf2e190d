"""Choose the way to branch on a subproblem, or rebuild the way that was chosen earlier."""

import numpy as np

from furones_cli.graph._slices import Slices
from furones_cli.solvers.branch_and_bound._graph_plan import GraphPlan
from furones_cli.solvers.branch_and_bound._hypergraph_plan import (
    HYPERGRAPH,
    HypergraphPlan,
    suits_clauses,
)
from furones_cli.solvers.branch_and_bound._ordering import by_degeneracy
from furones_cli.solvers.branch_and_bound._plan import Plan
from furones_cli.solvers.core._checkpoint import SavedState
from furones_cli.solvers.core._run import Run
from furones_cli.solvers.core._subproblem import Subproblem


def new_plan(subproblem: Subproblem, run: Run) -> Slices[Plan]:
    if HYPERGRAPH not in run.switched_off and suits_clauses(subproblem):
        return HypergraphPlan(subproblem, run)
    return GraphPlan(subproblem, run, order=(yield from by_degeneracy(subproblem.graph)))


def plan_from(layout: SavedState, subproblem: Subproblem, run: Run) -> Plan:
    """The plan with this layout. Its tasks have the numbers that they had in the original."""
    work = float(layout["work"])
    gain = max(1.0, float(layout["gain"]))
    if "order" not in layout and suits_clauses(subproblem):
        return HypergraphPlan(subproblem, run, work, gain)
    order = np.array(layout["order"], np.int32)
    if not np.array_equal(np.sort(order), np.arange(subproblem.graph.vertices)):
        raise ValueError("the order is not one of this graph")
    return GraphPlan(subproblem, run, work, gain, order=order, reorder=bool(layout["reorder"]))
