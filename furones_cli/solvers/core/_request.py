"""The complete description of one solve. `solvers/_resolve.py` makes it from a user's options."""

from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from furones_cli.graph._arrays import Vertices
from furones_cli.graph._bits import NO_VERTICES
from furones_cli.graph._problems import Problem
from furones_cli.solvers.core._checkpoint import Checkpoint
from furones_cli.solvers.core._options import Options
from furones_cli.solvers.core._parameters import Parameters
from furones_cli.solvers.core._solvers import Solver

if TYPE_CHECKING:
    from distributed import Client


class CertificateFiles(NamedTuple):
    """Where a certificate goes. The stream for the proof must allow seeking."""

    formula: BinaryIO
    proof: BinaryIO
    names: tuple[str, str]  # Those of the two files, for the result.


class Request(NamedTuple):
    problem: Problem
    solver: Solver
    options: Options
    """Only those that the solver honours, with its defaults filled in."""
    switched_off: frozenset[str]
    """The names of the methods and techniques that must not run."""
    parameters: Parameters

    # Solvers know no labels, and open no file or connection. So for each of these options, the
    # caller adds the vertices that it names or the object that it has opened.
    include: Vertices = NO_VERTICES
    exclude: Vertices = NO_VERTICES
    start: Vertices | None = None
    checkpoint: Checkpoint | None = None
    cluster: "Client | None" = None
    certificate: CertificateFiles | None = None
