"""Prove the bound of the LP tree, by searching it again with the final bound.

Each node gives the clause that not all of its decisions hold. At a leaf that follows from the dual
solution by unit propagation. The search is the solver's, without its fixing by reduced weights.
"""

import numpy as np

from furones_cli.graph._arrays import Flags, Variables, Vertices
from furones_cli.graph._bits import flags_of, full_set
from furones_cli.graph._slices import finished
from furones_cli.solvers.bounds._relaxation import Relaxation
from furones_cli.solvers.certificate._proof import CutShortError, Inequality, Proof
from furones_cli.solvers.certificate._rows import ReducedWeights


def lp_tree_bound(
    proof: Proof, relaxation: Relaxation, variables: Variables, limit: int
) -> Inequality:
    if proof.cut_short:  # Another tree would only fill the rest of the room in vain.
        raise CutShortError

    def refute(assumption: int) -> int:
        return _Search(proof, relaxation, variables, limit, assumption).refute()

    return proof.by_contradiction(variables, relaxation.graph.weights, limit, refute)


class _Search:
    def __init__(
        self,
        proof: Proof,
        relaxation: Relaxation,
        variables: Variables,
        limit: int,
        assumption: int,
    ) -> None:
        self._proof, self._relaxation, self._variables = proof, relaxation, variables
        self._limit, self._assumption = limit, assumption
        self._reduced = ReducedWeights(proof, variables, assumption)

    def refute(self) -> int:
        """Search depth first, taking each vertex before leaving it out."""
        n, proof = len(self._variables), self._proof
        # Each decision has its vertex and, once that is left out, the clause against taking it.
        path: list[tuple[int, int | None]] = []
        while True:
            low = flags_of(np.array([v for v, clause in path if clause is None], np.int32), n)
            left_out = flags_of(np.array([v for v, clause in path if clause], np.int32), n)
            tails, heads = self._edges_from(low)
            high = ~left_out & ~flags_of(heads, n)
            if (violated := self._violated(low, high)) is None:
                path.append((int(self._relaxation.branching_vertex(low, high)[0]), None))
                continue
            blocked = proof.conflicts(self._variables[tails], self._variables[heads]).tolist()
            refuted = proof.propagate(self._clause(path), [*blocked, violated])
            if violated != self._assumption:
                proof.forget(violated)
            while path and (other := path[-1][1]):
                path.pop()
                children = other, refuted
                refuted = proof.propagate(self._clause(path), children)
                proof.forget(*children)
            if not path:
                return refuted
            path[-1] = path[-1][0], refuted

    def _edges_from(self, taken: Flags) -> tuple[Vertices, Vertices]:
        members = np.flatnonzero(taken).astype(np.int32)
        lists = self._relaxation.graph.neighbour_lists(members, full_set(len(taken)))
        return members.repeat(np.diff(lists.offsets)), lists.targets

    def _violated(self, low: Flags, high: Flags) -> int | None:
        """Return a constraint that no solution of this node can meet, if the relaxation has one."""
        relaxation = self._relaxation
        if relaxation.graph.weigh(high) <= self._limit:
            return self._assumption
        relaxation.restrict(low, high)
        finished(relaxation.solve(timed=False))
        duals = relaxation.dual_solution()
        if duals.ceiling_within(low, high) >> duals.shift > self._limit:
            return None
        return self._reduced.constraint(duals)

    def _clause(self, path: list[tuple[int, int | None]]) -> list[int]:
        return [int(self._variables[v]) * (1 if clause else -1) for v, clause in path]
