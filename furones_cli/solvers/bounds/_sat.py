"""Ask a SAT solver for a solution that meets a nearly tight bound.

By the LP's dual solution, a set weighs the LP's bound less some penalties: the dual value of each
clique that it misses, and the reduced weight of each vertex that it takes though that is negative,
or leaves though that is positive. To reach a target, it can afford few of those, or none. That is a
formula which propagates well. If it has no model, the bound falls below the target.

References:
    O. Bailleux and Y. Boufkhad, "Efficient CNF encoding of Boolean cardinality constraints",
    Proceedings of CP 2003, Lecture Notes in Computer Science 2833, 108-122.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from furones_cli._forks import importing
from furones_cli.graph._arrays import Flags
from furones_cli.graph._slices import Slices
from furones_cli.solvers.bounds._cadical import Cadical
from furones_cli.solvers.core._duals import DualSolution
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._method import Method
from furones_cli.solvers.core._reason import Reason
from furones_cli.solvers.greedy._solution import repaired
from furones_cli.solvers.lagrangian._bound import CliqueRelaxation

_MOST_PENALTIES = 8
"""The formula counts at most this many penalties. With more it propagates too little."""
_MOST_WEIGHTS = 32
"""It is not tried on graphs with more different weights."""
_CONFLICTS, _CLAUSES = 500, 5000
"""A slice searches for this many conflicts, or adds this many clauses."""
_CONFLICT_WORK, _CLAUSE_WORK = 1e5, 3e3
"""The estimated nanoseconds for one of each."""


@dataclass(frozen=True, kw_only=True)
class Refutation(Reason):
    """The formula that these dual values give for the next higher weight has no model."""

    duals: DualSolution


class SatSearch(Method):
    """It rests when the formula no longer captures what a solution can afford."""

    name, library, start_up = "sat", "CaDiCaL", 0.05
    _spent: DualSolution | None = None  # The last dual values with which it came to an end.

    def applies(self) -> bool:
        subproblem = self.subproblem
        tight = subproblem.to_beat >= (1 - self.parameters.widest_sat_gap) * subproblem.bound.value
        fresh = subproblem.shared(CliqueRelaxation).duals is not self._spent
        small = self.graph.edges <= self.parameters.most_lp_edges
        return tight and fresh and small and subproblem.cached(_has_ties)

    def slices(self) -> Slices[None]:
        """It starts again whenever there are clearly better dual values."""
        shared = self.subproblem.shared(CliqueRelaxation)
        while duals := shared.duals:
            with closing(self._refute(duals)) as slices:
                for work in slices:
                    yield work
                    if shared.duals is not duals:
                        break
            self._spent = duals
            yield self.parameters.first_slice

    def _refute(self, duals: DualSolution) -> Slices[None]:
        graph = self.graph
        # Lowering the bound by 1 is worth repeating only if some vertex weighs that little.
        for _ in range(_MOST_PENALTIES if graph.weights.min() == 1 else 1):
            target = self.subproblem.bound.value
            allowance = duals.slack(target - 1)
            model = yield from self._satisfy(_formula(graph, duals, allowance))
            if model is not None:
                self.offer(repaired(graph, model[: graph.vertices]))
                return
            self.tighten(target - 1, Refutation(self.name, duals=duals))

    def _satisfy(self, clauses: Iterator[list[int]]) -> Slices[Flags | None]:
        """The value of each variable, or None if there is no model."""
        with Cadical() as solver:
            while True:
                batch = list(islice(clauses, _CLAUSES))
                conflicts = 0 if batch else max(1, self.run.allowance(_CONFLICTS))
                answer = solver.ask(batch, conflicts, self.run.over)
                if answer is not None:
                    return None if answer is False else np.array(answer) > 0
                self.run.spend(conflicts, self.name)
                yield conflicts * _CONFLICT_WORK + len(batch) * _CLAUSE_WORK


def _has_ties(graph: WeightedGraph) -> bool:
    """With many different weights, hardly any solution meets a bound exactly."""
    return len(np.unique(graph.weights)) <= _MOST_WEIGHTS


def _formula(graph: WeightedGraph, duals: DualSolution, allowance: int) -> Iterator[list[int]]:
    """Vertex v is variable v + 1. Small penalties are left out, which only adds models."""
    for edges in np.array_split(np.column_stack(graph.edge_list()), 1 + graph.edges // _CLAUSES):
        yield from (-1 - edges).tolist()
    variables = (duals.rows.targets + 1).tolist()
    reduced = duals.reduced_weights.tolist()
    cliques = (variables[start:end] for start, end in pairwise(duals.rows.offsets.tolist()))
    penalised = list(zip(duals.values.tolist(), cliques, strict=True))
    penalised += [(abs(w), [v if w > 0 else -v]) for v, w in enumerate(reduced, 1)]
    yield from (clause for penalty, clause in penalised if penalty > allowance)
    soft = [each for each in penalised if allowance // _MOST_PENALTIES < each[0] <= allowance]
    if not soft:
        return
    unit = min(soft)[0] - (min(soft)[0] >> 20)  # Rounding must not cost a penalty a whole unit.
    counted: list[int] = []
    for relaxation_variable, (penalty, clause) in enumerate(soft, graph.vertices + 1):
        yield [*clause, relaxation_variable]
        counted += [relaxation_variable] * (penalty // unit)
    if (most := allowance // unit) < len(counted):
        with importing:
            from pysat.card import ITotalizer

        with ITotalizer(counted, most, counted[-1]) as counter:
            yield from counter.cnf.clauses
            yield [-counter.rhs[most]]
