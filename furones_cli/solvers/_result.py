"""The result of a solve. Importing this loads no compiler."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import Any

from furones_cli.solvers._options import VERTEX_COVER


@dataclass(frozen=True, kw_only=True)
class Result:
    """A verified solution, what was proved about it, and where the time went."""

    problem: str
    solver: str
    vertices: int
    edges: int
    size: int
    solution: list[Hashable] = field(repr=False)
    """The chosen vertices, by the input's labels."""
    bound: int
    """A limit on the optimum, proved from the graph: upper, or lower for a vertex cover."""
    optimal: bool
    seconds: dict[str, float] = field(repr=False)
    """Time to `read`, `complement`, `solve`, `bound` and `verify`. Compilation is in none."""
    phases: dict[str, float] = field(repr=False)
    """The parts of `seconds["solve"]`."""
    options: dict[str, Any] = field(repr=False)
    """The time limit, target, seed, threads and step limit that applied."""
    stopped: str
    """Why it ended: finished, optimal, target, time-limit, max-steps or interrupted."""
    time_to_best: float = field(repr=False)
    trace: list[tuple[float, int]] = field(repr=False)
    """Seconds into the solve, and size, at each improvement."""
    details: dict[str, Any] = field(repr=False)
    """Figures of the solver's own, such as the candidates of the Furones algorithm."""

    def to_dict(self) -> dict[str, Any]:
        """The object that `furones solve --format json` prints."""
        return {item.name: getattr(self, item.name) for item in fields(self)}


def ratio(problem: str, size: float, optimum: float) -> float:
    """How many times better the optimum is than a solution: 1 when they are equal."""
    larger, smaller = (size, optimum) if problem == VERTEX_COVER else (optimum, size)
    return 1.0 if larger == smaller else larger / smaller if smaller else float("inf")


def is_better(problem: str, size: float, other: float) -> bool:
    return size < other if problem == VERTEX_COVER else size > other
