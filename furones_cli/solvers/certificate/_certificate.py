"""Write a run's certificate: the formula before the run, and the proof after it."""

from collections.abc import Callable, Iterable

import numpy as np

from furones_cli._errors import InputError
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._bits import flags_of
from furones_cli.graph._problems import VERTEX_COVER
from furones_cli.solvers.certificate._formula import Formula
from furones_cli.solvers.certificate._proof import Inequality, Proof, Sum, literal
from furones_cli.solvers.certificate._prover import Prover
from furones_cli.solvers.core._method import Method
from furones_cli.solvers.core._request import CertificateFiles
from furones_cli.solvers.core._result import CertificateSummary
from furones_cli.solvers.core._run import Evidence
from furones_cli.solvers.problem._transformed import TransformedProblem

_CLOSING_BYTES = 200
"""This much room is kept for the first and last lines of the proof, apart from their literals."""


class Certificate:
    def __init__(
        self, problem: TransformedProblem, files: CertificateFiles, most_bytes: int
    ) -> None:
        """Write the formula, unless it alone would pass the size limit."""
        self._problem, self._files, self._most_bytes = problem, files, most_bytes
        self._formula = Formula(problem.source, problem.problem, problem.include, problem.exclude)
        self._formula_bytes = self._formula.size()
        n = problem.source.vertices
        # The last steps name each variable twice, and the weights once.
        widest = len(str(max(map(abs, self._formula.weights), default=0)))
        self._closing = _CLOSING_BYTES + 4 * widest + n * (2 * len(str(n)) + widest + 14)
        if self._formula_bytes + self._closing > most_bytes:
            raise InputError(
                f"the certificate's formula and solution alone would take "
                f"{self._formula_bytes + self._closing:,} bytes, more than the limit of "
                f"{most_bytes:,} (see --max-certificate-bytes)"
            )
        files.formula.writelines(self._formula.text())

    def prove(
        self,
        evidence: Evidence,
        solution: Vertices,
        methods: Iterable[type[Method]],
        interrupted: Callable[[], bool],
    ) -> CertificateSummary:
        """Write the proof of a solution and a bound, and return a result's entry for it."""
        problem, formula, files = self._problem, self._formula, self._files
        source = problem.source
        cover = problem.problem == VERTEX_COVER
        room = self._most_bytes - self._formula_bytes - self._closing
        proof = Proof(formula, files.proof, room, interrupted)
        proved = None
        with proof.optional():
            proved = self._input_bound(Prover(proof, methods), evidence)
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
            "formula": files.names[0],
            "proof": files.names[1],
            "formula_bytes": self._formula_bytes,
            "proof_bytes": proof.size,
            "bound": source.weights.from_units(units) if source.weights else units,
            "optimal": total - proved.limit == left_out,
            "cut_short": proof.cut_short,
            "switched_off": [],
        }

    def _whole_sum(self, proof: Proof) -> Sum:
        return Sum(proof, list(range(1, len(self._formula.weights) + 1)), self._formula.weights)

    def _input_bound(self, prover: Prover, evidence: Evidence) -> Inequality:
        """Add the solver's bound to what the forced vertices imply.

        The axioms make up for vertices without a positive weight, and for any rounding of weights.
        """
        problem, formula, proof = self._problem, self._formula, prover.proof
        total = self._whole_sum(proof)
        variables = problem.free[evidence.members].astype(np.int64) + 1
        total.include(prover.subproblem(evidence.root, variables), problem.scale.at_least(1))
        forced = [v + 1 for v in formula.true] + [-v - 1 for v in formula.false]
        numbers = {each: number for number, each in enumerate(forced, proof.pairs + 1)}
        for each, number in numbers.items():
            weight = total.rest[abs(each)]
            total.add(number, max(0, -weight if each > 0 else weight), [-each], 0)
        true = flags_of(np.array(formula.true, np.int64) + 1, len(formula.weights) + 1)
        for v, other, number in proof.conflicts_with(true) if formula.true else ():
            total.add(f"{number} {numbers[v]} +", max(0, total.rest[other]), [other], 0)
        return total.finish()
