"""Write a run's certificate: the formula before the run, and the proof after it."""

from collections.abc import Callable
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from furones_cli._errors import InputError
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._bits import flags_of
from furones_cli.solvers.certificate._formula import Formula
from furones_cli.solvers.certificate._proof import Inequality, Proof, Sum, literal
from furones_cli.solvers.certificate._reasons import Prover
from furones_cli.solvers.core._options import VERTEX_COVER
from furones_cli.solvers.core._run import Evidence
from furones_cli.solvers.problem._transformed import TransformedProblem

_CLOSING_BYTES = 200
"""This much room is kept for the first and last lines of the proof, apart from their literals."""


class Destination(NamedTuple):
    """Where a certificate goes. The stream for the proof must allow seeking."""

    formula: BinaryIO
    proof: BinaryIO
    names: tuple[str, str]  # Those of the two files, for the result.
    most_bytes: int  # The limit on both together.


class Certificate:
    def __init__(self, problem: TransformedProblem, destination: Destination) -> None:
        """Write the formula, unless it alone would pass the size limit."""
        self._problem, self._destination = problem, destination
        self._formula = Formula(problem.source, problem.problem, problem.include, problem.exclude)
        self._formula_bytes = self._formula.size()
        n = problem.source.vertices
        # The last steps name each variable twice, and the weights once.
        widest = len(str(max(map(abs, self._formula.weights), default=0)))
        self._closing = _CLOSING_BYTES + 4 * widest + n * (2 * len(str(n)) + widest + 14)
        if self._formula_bytes + self._closing > destination.most_bytes:
            raise InputError(
                f"the certificate's formula and solution alone would take "
                f"{self._formula_bytes + self._closing:,} bytes, more than the limit of "
                f"{destination.most_bytes:,} (see --max-certificate-bytes)"
            )
        destination.formula.writelines(self._formula.text())

    def prove(
        self, evidence: Evidence, solution: Vertices, interrupted: Callable[[], bool]
    ) -> dict[str, Any]:
        """Write the proof of a solution and a bound, and return a result's entry for it."""
        problem, formula, destination = self._problem, self._formula, self._destination
        source = problem.source
        cover = problem.problem == VERTEX_COVER
        room = destination.most_bytes - self._formula_bytes - self._closing
        proof = Proof(formula, destination.proof, room, interrupted)
        proved = None
        with proof.optional():
            proved = self._input_bound(proof, evidence)
        proof.lift_limits()
        proved = proved or self._whole_sum(proof).finish()

        core = flags_of(solution, source.vertices) ^ cover
        signed = (np.arange(1, source.vertices + 1) * np.where(core, 1, -1)).tolist()
        total = sum(formula.weights)
        left_out = sum(weight for weight, v in zip(formula.weights, signed, strict=True) if v < 0)
        lower = f"{total - proved.limit} : {proved.number}"
        upper = f"{left_out} : {' '.join(map(literal, signed))}"
        proof.append(f"output NONE ;\nconclusion BOUNDS {lower} {upper} ;\n".encode())
        proof.append(b"end pseudo-Boolean proof ;\n")
        units = total - proved.limit if cover else proved.limit
        return {
            "formula": destination.names[0],
            "proof": destination.names[1],
            "formula_bytes": self._formula_bytes,
            "proof_bytes": proof.size,
            "bound": source.weights.from_units(units) if source.weights else units,
            "optimal": total - proved.limit == left_out,
            "cut_short": proof.cut_short,
        }

    def _whole_sum(self, proof: Proof) -> Sum:
        return Sum(proof, list(range(1, len(self._formula.weights) + 1)), self._formula.weights)

    def _input_bound(self, proof: Proof, evidence: Evidence) -> Inequality:
        """Add the solver's bound to what the forced vertices imply.

        The axioms make up for vertices without a positive weight, and for any rounding of weights.
        """
        problem = self._problem
        formula = self._formula
        total = self._whole_sum(proof)
        variables = problem.free[evidence.members].astype(np.int64) + 1
        total.include(Prover(proof).subproblem(evidence.root, variables), problem.scale.at_least(1))
        forced = [v + 1 for v in formula.true] + [-v - 1 for v in formula.false]
        numbers = {each: number for number, each in enumerate(forced, proof.pairs + 1)}
        for each, number in numbers.items():
            weight = total.rest[abs(each)]
            total.add(number, max(0, -weight if each > 0 else weight), [-each], 0)
        true = flags_of(np.array(formula.true, np.int64) + 1, len(formula.weights) + 1)
        for v, other, number in proof.conflicts_with(true) if formula.true else ():
            total.add(f"{number} {numbers[v]} +", max(0, total.rest[other]), [other], 0)
        return total.finish()
