"""Prove a subproblem's bound by asking the method that found it, down the tree of subproblems."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, NamedTuple, TypeVar

from furones_cli.graph._arrays import Variables
from furones_cli.solvers.certificate._proof import Inequality, Proof, Sum
from furones_cli.solvers.certificate._rows import dual_bound, first_bound
from furones_cli.solvers.core._duals import DualSolution
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._method import Method
from furones_cli.solvers.core._subproblem import Bound, Subproblem

T = TypeVar("T")


class Claim(NamedTuple):
    """No independent set of the graph outweighs the bound. Each vertex has a variable."""

    graph: WeightedGraph
    variables: Variables
    bound: Bound


class CertifiedMethod(Method):
    """A method that can justify its bounds in a certificate."""

    certified_techniques: ClassVar[tuple[str, ...]] = ()
    """Those of its techniques that `prove` covers too. A certified run goes without the others."""

    @staticmethod
    @abstractmethod
    def prove(prover: "Prover", claim: Claim) -> Inequality:
        """Write the steps for a bound whose reason names this method or one of its techniques.

        The caller's thread calls this after the run has ended.
        """


class DualBound(CertifiedMethod):
    """A method whose bounds all follow from dual solutions."""

    @staticmethod
    def prove(prover: "Prover", claim: Claim) -> Inequality:
        graph, variables, (_, duals) = claim
        assert isinstance(duals, DualSolution)
        return dual_bound(prover.proof, graph, variables, duals)


class Prover:
    """Each inequality is whatever the written steps give, so nothing is ever taken on trust.

    It is weaker than the claim if the proof had no room for that.
    """

    def __init__(self, proof: Proof, methods: Iterable[type[Method]]) -> None:
        self.proof = proof
        self._methods = {
            name: method
            for method in methods
            if issubclass(method, CertifiedMethod)
            for name in (method.name, *method.certified_techniques)
        }
        self._helpers: dict[object, Any] = {}

    def subproblem(self, subproblem: Subproblem, variables: Variables) -> Inequality:
        return self.prove(Claim(subproblem.graph, variables, subproblem.bound))

    def prove(self, claim: Claim) -> Inequality:
        graph, variables, (value, reason) = claim
        with self.proof.optional():
            if value >= graph.total_weight:
                return self.new_sum(claim).finish()
            if reason.method in self._methods:
                return self._methods[reason.method].prove(self, claim)
        return first_bound(self.proof, graph, variables)

    def new_sum(self, claim: Claim) -> Sum:
        """Return an empty sum of constraints, which is to bound the weight of the claim's graph."""
        return Sum(self.proof, claim.variables.tolist(), claim.graph.weights.tolist())

    def helper(self, kind: Callable[[Proof], T]) -> T:
        """Return the one object of this class that all parts of the proof share."""
        if kind not in self._helpers:
            self._helpers[kind] = kind(self.proof)
        return self._helpers[kind]
