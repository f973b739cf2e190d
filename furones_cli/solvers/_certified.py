"""The parts of a run that writes a certificate, before the solver starts and after it has ended."""

from furones_cli.graph._arrays import Vertices
from furones_cli.graph._weights import Number
from furones_cli.jit._jit import now
from furones_cli.solvers._portfolio import METHODS, UNCERTIFIED
from furones_cli.solvers.certificate._certificate import Certificate
from furones_cli.solvers.core._listener import Listener
from furones_cli.solvers.core._request import CertificateFiles
from furones_cli.solvers.core._result import CertificateSummary, is_better
from furones_cli.solvers.core._run import Evidence
from furones_cli.solvers.problem._transformed import TransformedProblem


class CertifiedRun:
    def __init__(
        self, problem: TransformedProblem, files: CertificateFiles, most_bytes: int
    ) -> None:
        """Write the formula."""
        started = now()
        self._problem, self._most_bytes = problem, most_bytes
        self._certificate = Certificate(problem, files, most_bytes)
        self.seconds = now() - started

    def finish(
        self, evidence: Evidence, solution: Vertices, bound: Number, listener: Listener
    ) -> CertificateSummary:
        """Write the proof, and return the result's entry for it.

        If Ctrl-C has ended the run, the proof is still written. Otherwise Ctrl-C cuts it short.
        """
        started, earlier = now(), listener.interrupted()
        entry = self._certificate.prove(
            evidence, solution, METHODS, lambda: listener.interrupted() != earlier
        )
        evidence.root.release()
        self.seconds += now() - started
        if is_better(self._problem.problem, entry["bound"], bound):
            limit = f"reached its limit of {self._most_bytes:,} bytes (see --max-certificate-bytes)"
            causes = {"size-limit": limit, "interrupted": "was interrupted"}
            cause = causes.get(
                entry["cut_short"] or "", "cannot separate sums that agree in 17 digits"
            )
            listener.warn(
                f"the certificate {cause}, so it proves the bound {entry['bound']}, and not {bound}"
            )
        return entry | {"switched_off": list(UNCERTIFIED)}
