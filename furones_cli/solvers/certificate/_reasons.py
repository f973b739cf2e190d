"""Prove a subproblem's bound from its reason, down through the tree of subproblems."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Variables, Vertices
from furones_cli.graph._bits import members_of
from furones_cli.graph._graph import offsets_of
from furones_cli.solvers.bounds._partition import Blocks
from furones_cli.solvers.bounds._relaxation import Relaxation
from furones_cli.solvers.branch_and_bound._graph_plan import GraphPlan
from furones_cli.solvers.certificate._lp_tree import lp_tree_bound
from furones_cli.solvers.certificate._proof import Inequality, Proof, Sum
from furones_cli.solvers.certificate._reductions import add_reduction
from furones_cli.solvers.certificate._rows import (
    ReducedWeights,
    dual_bound,
    first_bound,
    partition_bound,
)
from furones_cli.solvers.certificate._tree import TreeProver
from furones_cli.solvers.core._duals import DualSolution
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._reason import Exhausted
from furones_cli.solvers.core._subproblem import Bound, FromChildren, Subproblem
from furones_cli.solvers.greedy._clique_cover import CliquePartition
from furones_cli.solvers.presolve._components import Components
from furones_cli.solvers.presolve._fixing import ReducedCostFixing
from furones_cli.solvers.presolve._presolve import Presolve


class Prover:
    """Each method gets a graph with a variable for each vertex, and proves a limit on its weight.

    The limit is whatever the written steps give. It is weaker than the solver's bound if the proof
    had no room for that, so nothing is ever taken on trust.
    """

    def __init__(self, proof: Proof) -> None:
        self._proof, self._trees = proof, TreeProver(proof)

    def subproblem(self, subproblem: Subproblem, variables: Variables) -> Inequality:
        return self._bound(subproblem.graph, variables, subproblem.bound)

    def _bound(self, graph: WeightedGraph, variables: Variables, bound: Bound) -> Inequality:
        with self._proof.optional():
            return self._from_reason(graph, variables, bound)
        return first_bound(self._proof, graph, variables)

    def _from_reason(self, graph: WeightedGraph, variables: Variables, bound: Bound) -> Inequality:
        proof = self._proof
        total = Sum(self._proof, variables.tolist(), graph.weights.tolist())
        if bound.value >= graph.weights.sum():
            return total.finish()
        match reason := bound.reason:
            case DualSolution():
                return dual_bound(proof, graph, variables, reason)
            case CliquePartition():
                return partition_bound(proof, graph, variables, reason)
            case Exhausted(plan=GraphPlan() as plan):
                return self._trees.bound(graph, variables, plan.order, bound.value)
            case Exhausted(plan=Relaxation() as relaxation) if not proof.cut_short:
                return lp_tree_bound(proof, relaxation, variables, bound.value)
            case FromChildren(decomposition=ReducedCostFixing() as fixing):
                return self._fixing(fixing, variables)
            case FromChildren(decomposition=Presolve() as presolve):
                reduced = add_reduction(proof, total, presolve.reduction, variables)
                total.include(self.subproblem(presolve.children[0], reduced))
            case FromChildren(decomposition=Components() as split):
                self._add_components(total, split, variables)
            case Blocks():
                self._add_blocks(total, graph, variables, reason)
            case _:
                return first_bound(proof, graph, variables)
        return total.finish()

    def _add_components(self, total: Sum, split: Components, variables: Variables) -> None:
        graph = split.graph
        untouched = np.ones(split.graph.vertices, bool)
        for members, bound in split.improved_bounds():
            untouched[members] = False
            part = graph if len(members) == graph.vertices else graph.induced(members)
            reason = bound.reason
            if isinstance(reason, DualSolution) and len(reason.reduced_weights) > len(members):
                bound = Bound(bound.value, _restricted(reason, members))
            total.include(self._bound(part, variables[members], bound))
        if len(members := members_of(untouched)):
            total.include(first_bound(self._proof, graph.induced(members), variables[members]))

    def _add_blocks(
        self, total: Sum, graph: WeightedGraph, variables: Variables, reason: Blocks
    ) -> None:
        ranges = pairwise(reason.blocks.offsets.tolist())
        for (start, end), optimum in zip(ranges, reason.optima, strict=True):
            members = reason.blocks.targets[start:end]
            block = graph.induced(members)
            if optimum < block.weights.sum():
                total.include(
                    self._trees.bound(block, variables[members], block.greedy_order(), optimum)
                )

    def _fixing(self, fixing: ReducedCostFixing, variables: Variables) -> Inequality:
        """A heavier solution has no removed vertex, so the child's bound holds for it."""
        proof, graph, (child,), duals = self._proof, fixing.graph, fixing.children, fixing.duals
        assert duals and child.origin is not None
        inner = self.subproblem(child, variables[child.origin])
        if (limit := max(inner.limit, fixing.cutoff)) >= duals.bound:
            return dual_bound(proof, graph, variables, duals)

        def refute(assumption: int) -> int:
            none_removed = ReducedWeights(proof, variables, assumption).constraint(duals)
            some_removed = proof.derive(f"{assumption} {inner.number} +")
            return proof.propagate((), (none_removed, some_removed))

        return proof.by_contradiction(variables, graph.weights, limit, refute)


def _restricted(duals: DualSolution, members: Vertices) -> DualSolution:
    """Return the part of a whole graph's dual solution that belongs to one of its components."""
    offsets, targets = duals.rows
    own = np.isin(targets[offsets[:-1]], members, kind="table")
    sizes = np.diff(offsets)
    rows = Csr(offsets_of(sizes[own]), members.searchsorted(targets[own.repeat(sizes)]))
    return replace(
        duals,
        rows=rows,
        limits=duals.limits[own],
        values=duals.values[own],
        reduced_weights=duals.reduced_weights[members],
    )
