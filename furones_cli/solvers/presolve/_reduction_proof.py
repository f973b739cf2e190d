"""Prove the reductions, by following their log.

A reduction is correct if every independent set of the graph maps to one of the reduced graph that
is lighter by at most the gain. The proof spells this map out. Where the map changes a vertex, the
vertex gets a new variable that is defined from the old ones. The edges of the reduced graph and the
inequality between the weights are then plain consequences of those definitions.
"""

from collections.abc import Iterable

import numpy as np

from furones_cli.graph._arrays import Variables
from furones_cli.graph._bits import flags_of, pack
from furones_cli.solvers.certificate._proof import Definition, Expression, Proof, Sum, summed
from furones_cli.solvers.certificate._rows import add_flow, at_most_one
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.presolve._log import EXCHANGE, FOLD, SIMPLICIAL, events
from furones_cli.solvers.presolve._reduction import Reduction


def add_reduction(
    proof: Proof, total: Sum, reduction: Reduction, variables: Variables
) -> Variables:
    """Add the reduction's gain to a sum, and return the variables of the reduced graph."""
    for step in reduction.steps:
        assert step.graph is not None
        if step.log is None:  # A crown's neighbours can send all their weight to it.
            dropped = ~step.taken & ~flags_of(step.alive, len(variables))
            add_flow(proof, total, step.graph, variables, pack(dropped), pack(step.taken))
        elif log := events(step.log):
            rules = _RuleProofs(_VariableGraph(proof, step.graph, variables), total)
            rules.follow(log)
            variables = rules.graph.finish()
        variables = variables[step.alive]
    return variables


class _VariableGraph:
    """A changing graph, with a variable for each vertex and a constraint for each edge.

    If a vertex's new variable implies its old one, its edges follow from the old ones. They are
    derived only when they are needed, since a vertex of high degree may change many times.
    """

    def __init__(self, proof: Proof, graph: WeightedGraph, variables: Variables) -> None:
        self.proof, self._lists = proof, graph.csr()
        self._first: list[int] = variables.tolist()
        self.variable = self._first.copy()
        self._removed: set[int] = set()
        # Each edge has two variables whose conflict is known. They may since have been replaced.
        self._around: dict[int, dict[int, tuple[int, int]]] = {}
        # Each replaced variable has a later one, and the clause that the later one implies it.
        self._successor: dict[int, tuple[int, Expression]] = {}

    def around(self, v: int) -> dict[int, tuple[int, int]]:
        if v not in self._around:
            (offsets, targets), first = self._lists, self._first
            near = targets[offsets[v] : offsets[v + 1]].tolist()
            self._around[v] = {w: (first[v], first[w]) for w in near if w not in self._removed}
        return self._around[v]

    def remove(self, v: int) -> None:
        for w in self.around(v).keys() & self._around.keys():
            del self._around[w][v]
        self._removed.add(v)
        del self._around[v]

    def narrow(self, v: int, definition: Definition) -> None:
        """Give v the variable of a conjunction that its present variable is a part of."""
        old, self.variable[v] = self.variable[v], definition.literal
        self._successor[old] = definition.literal, definition.implies(old)
        self.around(v)

    def widen(self, v: int, either: Definition, conflicts: dict[int, Expression]) -> None:
        """Give v the disjunction of its variable and another, whose `conflicts` cover v's edges."""
        edges = {w: self.edge(v, w) for w in conflicts}
        self.variable[v] = -either.literal
        for w, conflict in conflicts.items():
            self._set_edge(v, w, f"{either.implied_by_parts} {edges[w]} + {conflict} + 2 d")

    def merge(self, v: int, hub: int) -> None:
        """Give the hub all edges of v, which must have the same variable, and remove v."""
        for w, pair in self.around(v).items():
            if w not in self.around(hub):
                self.around(hub)[w] = self.around(w)[hub] = pair
        self.remove(v)

    def edge(self, v: int, w: int) -> int:
        """Return the conflict between the present variables of two neighbours."""
        pair = self.around(v)[w]
        number = self.proof.conflict(*pair)
        steps = [self._latest(old) for old in pair if old in self._successor]
        return self._set_edge(v, w, summed([number, *steps])) if steps else number

    def _set_edge(self, v: int, w: int, expression: Expression) -> int:
        pair = self.around(v)[w] = self.around(w)[v] = self.variable[v], self.variable[w]
        self.proof.note_conflict(*pair, number := self.proof.derive(expression))
        return number

    def _latest(self, old: int) -> int:
        """Return the clause that the present variable implies an earlier one, and keep it."""
        path = [old]
        while (later := self._successor[path[-1]][0]) in self._successor:
            path.append(later)
        number = 0
        for each in reversed(path):
            step = self._successor[each][1]
            number = self.proof.derive(f"{step} {number} +" if number else step)
            self._successor[each] = later, number
        return number

    def finish(self) -> Variables:
        """Derive the edges that are still due, and return the variables."""
        for v in [v for v in self._around if self.variable[v] != self._first[v]]:
            for w in list(self.around(v)):
                self.edge(v, w)
        return np.array(self.variable)


class _RuleProofs:
    """The proof of each local rule. A vertex's present weight is its variable's rest in the sum."""

    def __init__(self, graph: _VariableGraph, total: Sum) -> None:
        self.graph, self._proof, self._total = graph, graph.proof, total

    def follow(self, log: list[list[int]]) -> None:
        exchanges: list[tuple[int, int]] = []
        for kind, v, other, hub in log:
            if kind == EXCHANGE:
                exchanges.append((v, other))
            elif kind == FOLD:
                if other != v:
                    self._merge_twins(v, other)
                self._fold(v, hub)
            elif kind == SIMPLICIAL:
                self._take_simplicial(v)
            else:
                self._drop_unconfined(v, exchanges)
                exchanges = []

    def _weight(self, v: int) -> int:
        return self._total.rest[self.graph.variable[v]]

    def _variables(self, vertices: Iterable[int]) -> list[int]:
        return [self.graph.variable[v] for v in vertices]

    def _add_edge(self, v: int, w: int, factor: int) -> None:
        self._total.add(self.graph.edge(v, w), factor, self._variables((v, w)), 1)

    def _remove_with_covered_neighbours(self, v: int) -> None:
        for w in [v, *(w for w in self.graph.around(v) if self._weight(w) <= 0)]:
            self.graph.remove(w)

    def _take_simplicial(self, v: int) -> None:
        """Either v outweighs its neighbours, or it forms a clique with them."""
        near = list(self.graph.around(v))
        if sum(map(self._weight, near)) <= self._weight(v):
            for w in near:
                self._add_edge(v, w, self._weight(w))
        else:
            clique = [v, *near]
            edges = [self.graph.edge(w, u) for i, w in enumerate(clique) for u in clique[:i]]
            members = self._variables(clique)
            self._total.add(
                self._proof.derive(at_most_one(members, edges)), self._weight(v), members, 1
            )
        self._remove_with_covered_neighbours(v)

    def _merge_twins(self, v: int, twin: int) -> None:
        """If one of two twins is in a set, the other can join it. So they act as one vertex."""
        graph, both = self.graph, self._variables((v, twin))
        either = self._proof.define([-each for each in both], sign=-1)
        for w, old in zip((v, twin), both, strict=True):
            literals = old, either.literal
            self._total.add(either.implies(-old), self._weight(w), literals, 1)
        graph.widen(v, either, {w: graph.edge(twin, w) for w in list(graph.around(v))})
        graph.remove(twin)

    def _fold(self, v: int, hub: int) -> None:
        """A set gains more from the neighbours than from v only if it has all of them."""
        graph, near = self.graph, list(self.graph.around(v))
        k = len(near)
        excess = sum(map(self._weight, near)) - self._weight(v)
        if excess <= 0 or k == 1:
            self._take_simplicial(v)
            return
        members = self._variables(near)
        edges = summed(graph.edge(v, w) for w in near)
        inner = [(w, u) for w in near for u in near if u in graph.around(w)]
        every = None if inner else self._proof.define(members)
        if every:
            not_all = str(every.implied_by_parts)
            literals = [*members, -every.literal]
        else:
            others = (f"~x{graph.variable[w]}" for w in near if w not in inner[0])
            not_all = summed([graph.edge(*inner[0]), *others])
            literals = members
        literals = literals + [graph.variable[v]] * (k - 1)
        self._total.add(f"{edges} {k - 1} * {not_all} + {k} d", excess, literals, k - (not every))
        for w in near:
            self._add_edge(v, w, self._weight(w))
        if not every:
            self._remove_with_covered_neighbours(v)
            return
        graph.remove(v)
        for w in near:
            graph.narrow(w, every)
        for w in set(near) - {hub}:
            graph.merge(w, hub)

    def _drop_unconfined(self, v: int, exchanges: list[tuple[int, int]]) -> None:
        """Undo the test's growth of its set S, one exchange at a time, until v is left out.

        Each exchange has a vertex u, and the vertex that joined S because of u. The last one has
        none, since it ended the test.
        """
        confining = [v, *(joined for _, joined in exchanges[:-1])]
        clause = None
        for u, joined in reversed(exchanges):
            clause = self._exchange(u, confining, joined, clause)
            confining.pop()
        self.graph.remove(v)

    def _exchange(
        self, u: int, confining: list[int], joined: int, clause: int | None
    ) -> int | None:
        """If a set has all of S, put u into it and take u's neighbours out.

        `clause` says that no set has all of S and `joined`. Returns the clause that no set has all
        of S afterwards, unless S is a single vertex, which the caller then drops.
        """
        graph, proof, total = self.graph, self._proof, self._total
        members = self._variables(confining)
        every = proof.define(members) if len(members) > 1 else None
        condition = every.literal if every else members[0]

        def conflict(w: int) -> Expression | None:
            """Derive that w is not chosen if the condition holds, where that follows already."""
            if w == joined and clause:
                return f"{clause} {every.implies_parts} + {len(members) + 1} d" if every else clause
            for s, variable in zip(confining, members, strict=True):
                if w in graph.around(s):
                    edge = graph.edge(s, w)
                    return f"{edge} {every.implies(variable)} +" if every else edge
            return None

        conflicts = {w: conflict(w) for w in list(graph.around(u)) if every or w != confining[0]}
        own = graph.variable[u]
        apart = conflict(u)
        weight = self._weight(u)
        steps: list[Expression] = [every.implied_by_parts] if every else []
        for w in [w for w, known in conflicts.items() if known is None]:
            old = graph.variable[w]
            unless = proof.define([graph.variable[w], -condition])
            total.add(
                unless.implied_by_parts, self._weight(w), (old, -unless.literal, -condition), 2
            )
            graph.narrow(w, unless)
            conflicts[w] = unless.implies(-condition)
            if w in confining:
                steps += [unless.implies(old), *[unless.implies(-condition)] * (len(steps) == 1)]
        either = proof.define([-own, -condition], sign=-1)
        total.add(
            f"{either.implies_parts} {apart} + 2 d", weight, (own, condition, either.literal), 1
        )
        graph.widen(u, either, {w: known for w, known in conflicts.items() if known})
        return proof.derive(f"{summed(steps)} 2 d") if every else None
