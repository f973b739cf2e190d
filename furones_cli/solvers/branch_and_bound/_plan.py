"""A plan is a way to branch on a subproblem: it cuts the search into tasks, and explores them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from furones_cli.graph._arrays import Flags, RandomState, Vertices
from furones_cli.graph._slices import Slices
from furones_cli.solvers.branch_and_bound._tree import Task
from furones_cli.solvers.core._checkpoint import SavedState
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._run import Run
from furones_cli.solvers.core._subproblem import Subproblem


class Explorer(Protocol):
    """One thread's search of one task after another."""

    depth: int  # It is -1 once the task is exhausted.

    def start(self, task: Task) -> None: ...

    def advance(self, to_beat: int, nodes: int, work: int) -> tuple[int, int, Vertices | None]:
        """Search until a better solution, or a limit. Returns the nodes, work and that solution."""

    def donate(self) -> Iterator[Task]:
        """Give away some of the branches that wait."""

    def rest(self) -> Callable[[], Iterator[Task]]:
        """Copy the state quickly, and return a function that lists what is now left of the task."""

    def estimate(self, to_beat: int, work: int, rng: RandomState) -> float:
        """The work of the task just started, from as many random descents as `work` pays for."""


@dataclass(eq=False)
class Plan(ABC):
    """The default is a single task, which threads split by donating branches."""

    subproblem: Subproblem
    run: Run
    work: float = 1e9
    """The estimated nanoseconds for all tasks, without any gain from symmetry."""
    gain: float = 1.0
    """A guess at the factor that symmetry saves. Above 1, the search branches on orbits."""

    @abstractmethod
    def whole(self) -> Task:
        """The task that contains all others."""

    @abstractmethod
    def new_explorer(self) -> Explorer: ...

    @abstractmethod
    def estimate(self) -> Slices[None]:
        """Set `work` from a small sample of the tree, given the present incumbent."""

    @abstractmethod
    def residue(self, task: Task) -> tuple[Task, WeightedGraph]:
        """The task without candidates that it cannot take, and a graph that has its symmetries.

        The candidates are the graph's first vertices, and are joined if they exclude each other.
        """

    @abstractmethod
    def flags(self, solution: Vertices) -> Flags:
        """An explorer's solution, as flags over the subproblem's vertices."""

    def tasks(self, trial: bool) -> Iterator[tuple[int, Task]]:
        """Numbered tasks that together hold every better solution. The numbers never fall."""
        yield 0, self.whole()

    def refine(self, task: Task) -> Task:
        """The same task, in a form that is worth its cost if the task is hard."""
        return task

    def reconsider(self) -> Slices[None]:
        """Improve the plan after a short trial has failed."""
        yield 0

    def layout(self) -> SavedState:
        """What was decided, as JSON can store it. `plan_from` rebuilds the plan from this."""
        return {"work": self.work, "gain": self.gain}

    def bound(self, unfinished: int) -> Slices[int]:
        """A bound on the subproblem, given that all tasks with a lower number are exhausted."""
        yield 0
        return self.subproblem.bound.value
