"""The method that splits a reduced graph into its connected components."""

from collections import deque
from functools import partial

import numpy as np

from furones_cli.graph._arrays import Flags, Vertices, Weights
from furones_cli.graph._bits import flags_of, members_of
from furones_cli.graph._components import components_in_slices
from furones_cli.graph._graph import offsets_of
from furones_cli.graph._slices import Slices
from furones_cli.solvers.bipartite._flow import solve_bipartite
from furones_cli.solvers.certificate._proof import Inequality
from furones_cli.solvers.certificate._prover import CertifiedMethod, Claim, Prover
from furones_cli.solvers.certificate._rows import first_bound
from furones_cli.solvers.core._checkpoint import SavedState, state_name, vertices_in
from furones_cli.solvers.core._duals import DualSolution
from furones_cli.solvers.core._listener import Progress
from furones_cli.solvers.core._reason import FIRST_BOUND, Reason
from furones_cli.solvers.core._result import Details
from furones_cli.solvers.core._subproblem import Bound, FromChildren, Stage, Subproblem
from furones_cli.solvers.greedy._clique_cover import CliqueCover, clique_cover
from furones_cli.solvers.presolve._presolve import Presolve


class Components(CertifiedMethod):
    """Weights and bounds are sums over the components.

    Bipartite components are solved at once. Of the others, a few at a time are children: the
    smallest, which tend to be solved soon, and the largest, which have the most to gain. While
    some must wait, searches and a bound on the whole graph improve those too.
    """

    name = "components"
    counts_own_steps = True
    stages = (Stage.UNREDUCED, Stage.REDUCED)
    children: list[Subproblem]
    weight: int
    _duals: DualSolution | None = None  # The last ones whose bound was split among the components.

    def applies(self) -> bool:
        parent = self.subproblem
        if parent.decomposition is self:
            news = parent.incumbent is not self._merged or parent.duals is not self._duals
            return news or self._has_room()
        return parent.stage is Stage.REDUCED or Presolve.name in self.run.switched_off

    def prospect(self) -> float:
        return 1

    def _has_room(self) -> bool:
        """Another child is opened only once each has had a slice, which solves most small ones."""
        tried = all(child.seconds for child in self.children)
        return tried and len(self.children) < self.parameters.open_components

    def slices(self) -> Slices[None]:
        parent = self.subproblem
        yield from self._split()
        unsolved = np.flatnonzero(self._weights < self._bounds)
        waiting = deque(unsolved[np.argsort(self._parts.sizes[unsolved], kind="stable")].tolist())
        self._unsolved, opened = len(waiting), 0
        while waiting:
            if parent.incumbent is not self._merged:
                self._merge(parent.incumbent)
            if parent.duals and parent.duals is not self._duals:
                self._split_bound(parent.duals)
            if self._has_room():
                opened += 1
                largest = opened <= self.parameters.open_components // 2
                yield from self._open(waiting.pop() if largest else waiting.popleft())
            # The whole graph needs no attention while its components are solved as they come.
            most = self.parameters.open_components
            parent.waiting = min(len(waiting), most) if len(self.children) == most else 0
            if waiting:
                yield self.parameters.first_slice
        parent.replaced = True

    def _split(self) -> Slices[None]:
        """Find the components, with a first solution and a first bound for each."""
        graph, parent = self.graph, self.subproblem
        self._parts = parts = yield from components_in_slices(graph)
        self._offsets, bipartite = offsets_of(parts.sizes), parts.bipartite[parts.component]
        # The cover of a large component is left to a method, so that it delays no search.
        large = (parts.sizes > self.parameters.large_graph)[parts.component] & ~bipartite
        self._costs = (yield from clique_cover(graph, ~bipartite & ~large)) + graph.weights * large
        self._chosen = yield from solve_bipartite(graph, parts.left, parts.right)
        self._weights = self._totals(graph.weights * self._chosen)
        self._bounds = self._totals(self._costs) + self._weights
        self.reasons: dict[int, Reason] = {}  # For the components whose first bound has improved.
        self._bound = int(self._bounds.sum())
        parent.decompose(self, replaced=False)
        self._merge(parent.incumbent)
        if checkpoint := parent.hooks.checkpoint:
            name = state_name("kernel", graph, parts.component)
            checkpoint.restore(name, self._load)
            checkpoint.register_saver(name, self._save)

    def _totals(self, amounts: Weights) -> Weights:
        """For each component, the sum over its vertices."""
        if len(self._offsets) == 2:
            return amounts.sum(keepdims=True)
        return np.add.reduceat(amounts[self._parts.members], self._offsets[:-1])

    def _members(self, number: int) -> Vertices:
        return self._parts.members[self._offsets[number] : self._offsets[number + 1]]

    def _merge(self, flags: Flags) -> None:
        """Adopt a solution of the whole graph in the components where it is at least as heavy."""
        self._merged, weights = flags, self._totals(self.graph.weights * flags)
        with self.subproblem.lock:
            better = (weights >= self._weights)[self._parts.component]
            self._chosen = np.where(better, flags, self._chosen)
            self._weights = np.maximum(weights, self._weights)
            self.weight = int(self._weights.sum())
            self.subproblem.derive(self._bound)
            for child in self.children:
                child.offer(flags[child.origin])

    def _split_bound(self, duals: DualSolution) -> None:
        self._duals, bounds = duals, self._totals(duals.costs()) >> duals.shift
        with self.subproblem.lock:
            self.reasons |= dict.fromkeys(np.flatnonzero(bounds < self._bounds).tolist(), duals)
            self._bounds = np.minimum(self._bounds, bounds)
            self._bound = int(self._bounds.sum())
            self.subproblem.derive(self._bound)

    def _open(self, number: int) -> Slices[None]:
        parent, members = self.subproblem, self._members(number)
        graph = yield from self.graph.subgraph(members)
        value = int(self._bounds[number])
        first = CliqueCover(costs=self._costs[members])
        large = len(members) > self.parameters.large_graph
        bound = Bound(value, self.reasons.get(number, Reason() if large else first))
        hooks = parent.hooks
        if hooks.progress_callback:
            hooks = hooks._replace(progress_callback=partial(self._report_progress, members))
        with parent.lock:
            child = Subproblem(graph, self._chosen[members], bound, Stage.COMPONENT, hooks)
            # Even if all other components reach their bounds, this one must exceed its cutoff.
            parent.attach(child, members, parent.cutoff - (self._bound - value))
            self.update(child)

    def _report_progress(self, members: Vertices, progress: Progress) -> None:
        """Only the oldest child is shown, so that the display does not jump between components."""
        callback = self.subproblem.hooks.progress_callback
        if callback and any(child.origin is members for child in self.children[:1]):
            callback(progress._replace(later_parts=self._unsolved - 1))

    def update(self, child: Subproblem) -> None:
        assert child.origin is not None
        number = int(self._parts.component[child.origin[0]])
        if (gain := child.best_weight - int(self._weights[number])) > 0:
            self._chosen[child.origin], self._weights[number] = child.solution(), child.best_weight
            self.weight += gain
        if (fall := int(self._bounds[number]) - child.bound.value) > 0:
            self._bounds[number], self.reasons[number] = child.bound.value, child.bound.reason
            self._bound -= fall
        if self._weights[number] >= self._bounds[number] and child in self.children:
            self.children = [each for each in self.children if each is not child]
            self._unsolved -= 1
        self.subproblem.derive(self._bound)

    @staticmethod
    def prove(prover: Prover, claim: Claim) -> Inequality:
        """Add up the bounds that have improved, and the first bound of all other components."""
        graph, variables, (_, reason) = claim
        assert isinstance(reason, FromChildren) and isinstance(reason.decomposition, Components)
        split, total = reason.decomposition, prover.new_sum(claim)
        untouched = np.ones(graph.vertices, bool)
        for number, own in split.reasons.items():
            members = split._members(number)
            untouched[members] = False
            part = graph if len(members) == graph.vertices else graph.induced(members)
            if isinstance(own, DualSolution) and len(own.reduced_weights) > len(members):
                own = own.restricted(members)
            bound = Bound(int(split._bounds[number]), own)
            total.include(prover.prove(Claim(part, variables[members], bound)))
        if len(members := members_of(untouched)):
            total.include(first_bound(prover.proof, graph.induced(members), variables[members]))
        return total.finish()

    def solution(self) -> Flags:
        return self._chosen

    def details(self) -> Details:
        names = {name for reason in self.reasons.values() for name in _methods_behind(reason)}
        proved_by = sorted(names) or [FIRST_BOUND]
        return {"kernel_vertices": self.graph.vertices, "proved_by": proved_by}

    def _save(self) -> SavedState:
        with self.subproblem.lock:
            return {
                "best": members_of(self._chosen).tolist(),
                "bounds": self._bounds.tolist(),
                "methods": [(number, reason.method) for number, reason in self.reasons.items()],
            }

    def _load(self, state: SavedState) -> None:
        n = self.graph.vertices
        self._bounds = np.minimum(self._bounds, np.array(state["bounds"], np.int64))
        self._bound = int(self._bounds.sum())
        self.reasons = {int(number): Reason(str(name)) for number, name in state["methods"]}
        self._merge(flags_of(vertices_in(state["best"], n), n))
        self._merged = self.subproblem.incumbent


def _methods_behind(reason: Reason) -> list[str]:
    nested = isinstance(reason, FromChildren) and reason.decomposition.details()["proved_by"]
    return nested or [reason.method]
