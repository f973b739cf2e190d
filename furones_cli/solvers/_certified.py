"""The parts of a run that writes a certificate, before the solver starts and after it has ended."""

from collections.abc import Callable
from typing import Any

from furones_cli.graph._arrays import Vertices
from furones_cli.graph._weights import Number
from furones_cli.jit._jit import now
from furones_cli.solvers._portfolio import UNCERTIFIED
from furones_cli.solvers.certificate._certificate import Certificate, Destination
from furones_cli.solvers.core._result import is_better
from furones_cli.solvers.core._run import Run, SolverOutput
from furones_cli.solvers.problem._transformed import TransformedProblem


class CertifiedRun:
    switched_off = UNCERTIFIED

    def __init__(self, problem: TransformedProblem, destination: Destination) -> None:
        """Write the formula."""
        started = now()
        self._problem, self._most_bytes = problem, destination.most_bytes
        self._certificate = Certificate(problem, destination)
        self.seconds = now() - started

    def finish(
        self,
        run: Run,
        outcome: SolverOutput,
        solution: Vertices,
        bound: Number,
        warn: Callable[[str], object],
    ) -> dict[str, Any]:
        """Write the proof, and return the result's entry for it.

        If Ctrl-C has ended the run, the proof is still written. Otherwise Ctrl-C cuts it short.
        """
        assert outcome.evidence
        started, earlier = now(), run.interrupted()
        entry = self._certificate.prove(
            outcome.evidence, solution, lambda: run.interrupted() != earlier
        )
        outcome.evidence.root.release()
        self.seconds += now() - started
        if is_better(self._problem.problem, entry["bound"], bound):
            limit = f"reached its limit of {self._most_bytes:,} bytes (see --max-certificate-bytes)"
            causes = {"size-limit": limit, "interrupted": "was interrupted"}
            cause = causes.get(entry["cut_short"], "cannot separate sums that agree in 17 digits")
            warn(
                f"the certificate {cause}, so it proves the bound {entry['bound']}, and not {bound}"
            )
        return entry | {"switched_off": list(self.switched_off)}
