"""The code that a Dask worker runs: it explores some branches briefly and returns what is left.

Remote tasks are short. So little work is lost when a worker fails, and no worker keeps running for
a client that has gone. Arrays are copied, since they may arrive read-only or unaligned, which
kernels do not expect.
"""

import threading
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache

from furones_cli._errors import FuronesError
from furones_cli._version import __version__
from furones_cli.graph._arrays import Flags, Weights
from furones_cli.graph._graph import Graph
from furones_cli.jit._jit import now
from furones_cli.solvers.branch_and_bound._orbital import explorer_for
from furones_cli.solvers.branch_and_bound._plan import Explorer, Plan
from furones_cli.solvers.branch_and_bound._planner import plan_from
from furones_cli.solvers.branch_and_bound._tree import SLICE, Task
from furones_cli.solvers.core._checkpoint import SavedState
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._request import Request
from furones_cli.solvers.core._run import Run
from furones_cli.solvers.core._subproblem import Subproblem

_NO_NODE_LIMIT = 1 << 60
"""A node limit that is never reached, so that only the work limit ends a slice."""


@dataclass(frozen=True)
class RemoteProblem:
    """The data that all remote tasks of a proof share. It is sent to the cluster once."""

    graph: Graph
    weights: Weights
    layout: SavedState
    request: Request
    version: str


@dataclass(frozen=True)
class RemoteTask:
    """A batch of search tasks for one worker thread.

    No task is begun after `seconds`. A task that is still running at twice that time is split, and
    its unexplored branches are returned.
    """

    proof: str
    tasks: list[Task]
    to_beat: int
    seconds: float


@dataclass
class RemoteResult:
    rests: list[list[Task]] = field(default_factory=list)  # What is left of each task begun.
    best: Flags | None = None  # The flags of a better solution, if one was found.
    nodes: int = 0
    work: int = 0
    seconds: float = 0.0


class _WorkerState:
    """The state that a worker's threads keep between the remote tasks of one proof."""

    def __init__(self) -> None:
        # Only the client raises this, since a solution that another thread has found may still be
        # lost before it reaches the client.
        self.to_beat = 0
        self._plan: Plan | None = None
        self._lock, self._own = threading.Lock(), threading.local()

    def plan_and_explorer(self, problem: RemoteProblem) -> tuple[Plan, Explorer]:
        with self._lock:
            self._plan = self._plan or _rebuild(problem)
        if not hasattr(self._own, "tree"):
            self._own.tree = explorer_for(self._plan)
        return self._plan, self._own.tree


@lru_cache(maxsize=16)
def _worker_state(_proof: str) -> _WorkerState:
    return _WorkerState()


def _rebuild(problem: RemoteProblem) -> Plan:
    if problem.version != __version__:
        raise FuronesError(f"it has furones-cli {__version__}, not {problem.version}")
    graph = WeightedGraph(*deepcopy((problem.graph, problem.weights)))
    return plan_from(problem.layout, Subproblem(graph), Run(problem.request))


def raise_cutoff(proof: str, to_beat: int) -> None:
    """Tell this worker the weight of a better incumbent. Running tasks prune with it at once."""
    state = _worker_state(proof)
    state.to_beat = max(state.to_beat, to_beat)


def perform(problem: RemoteProblem, remote_task: RemoteTask) -> RemoteResult:
    """Explore the tasks in order, until the time is up or one has given a better solution."""
    state = _worker_state(remote_task.proof)
    result = RemoteResult()
    plan, tree = state.plan_and_explorer(problem)
    started, to_beat, hard = now(), remote_task.to_beat, True
    for sent in remote_task.tasks:
        task = Task(*(each.copy() for each in sent))
        tree.start(plan.refine(task) if hard else task)
        before = result.work
        rest: list[Task] = []
        while tree.depth >= 0:
            nodes, work, solution = tree.advance(max(to_beat, state.to_beat), _NO_NODE_LIMIT, SLICE)
            result.nodes, result.work = result.nodes + nodes, result.work + work
            if solution is not None:
                result.best = plan.flags(solution)
                to_beat = int(problem.weights[result.best].sum())
            result.seconds = now() - started
            if result.seconds >= 2 * remote_task.seconds and tree.depth >= 0:
                rest += tree.donate()  # From the root down, so that small pieces are not sent.
        result.rests.append(rest[::-1])
        hard = result.work - before > problem.request.parameters.hard_task
        if result.seconds >= remote_task.seconds or result.best is not None:
            break
    return result
