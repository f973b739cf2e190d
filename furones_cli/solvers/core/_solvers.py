"""The table of the built-in solvers. Importing this loads no compiler."""

from typing import Literal, NamedTuple

SolverName = Literal["furones", "search", "exact", "networkx"]


class Solver(NamedTuple):
    """What a solver supports. Each option lists the solvers that honour it."""

    name: SolverName
    description: str
    anytime: bool = False
    """Whether it can be stopped at any time, and then returns its best solution and a bound. The
    other solvers run to their end, on one thread."""
    time_limit: float | None = None
    """The default, in seconds."""
    takes_weights: bool = False
    proving: bool = False
    """Whether a proof matters more to it than a better solution."""


FURONES = Solver("furones", "the paper's algorithm")
SEARCH = Solver("search", "local search", anytime=True, time_limit=10.0, takes_weights=True)
EXACT = Solver(
    "exact", "branch and bound", anytime=True, time_limit=60.0, takes_weights=True, proving=True
)
NETWORKX = Solver("networkx", "NetworkX's approximation")
SOLVERS: dict[str, Solver] = {each.name: each for each in (FURONES, SEARCH, EXACT, NETWORKX)}
