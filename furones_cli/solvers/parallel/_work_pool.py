"""The work pool holds a proof's open branches, for threads, workers and the checkpoint to share."""

import hashlib
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from furones_cli.solvers.branch_and_bound._plan import Plan
from furones_cli.solvers.branch_and_bound._tree import MOST_VERTICES, Task
from furones_cli.solvers.core._checkpoint import SavedState, vertices_in


class Branch(NamedTuple):
    number: int  # The number of the plan's task that this branch belongs to.
    task: Task


@dataclass(eq=False)
class Lease:
    """A branch that is being explored. `rest` lists what was left of it at the last report."""

    branch: Branch
    rest: Callable[[], Iterable[Task]]


class _Cursor(NamedTuple):
    """A position in the plan.

    All tasks with a lower number have been read, and so have those of this number that are in
    `digests`.
    """

    number: int = 0
    previous: frozenset[str] = frozenset()
    # The last task read. Most numbers have only one task, which then never needs to be hashed.
    latest: Task | None = None

    @property
    def digests(self) -> frozenset[str]:
        return self.previous | {_digest(self.latest)} if self.latest else self.previous

    def passed(self, root: Branch) -> bool:
        if root.number != self.number:
            return root.number < self.number
        return _digest(root.task) in self.digests

    def after(self, root: Branch) -> "_Cursor":
        earlier = self.digests if root.number == self.number else frozenset()
        return _Cursor(int(root.number), earlier, root.task)


def _digest(task: Task) -> str:
    """Return a hash that identifies a task.

    Its position among the tasks of its number would not do, since a better incumbent removes some
    of them.
    """
    content = b"+".join(each.astype("<i4", copy=False).tobytes() for each in task)
    return hashlib.sha256(content).hexdigest()[:32]


class WorkPool:
    """Tracks every branch until it is exhausted.

    An open branch is always in one of three places: unread in the plan, waiting, or leased.
    """

    def __init__(self, plan: Plan, trial: bool, stopped: Callable[[], bool]) -> None:
        self._plan, self.trial, self._stopped = plan, trial, stopped
        self._cursor = _Cursor()
        self._roots: Iterator[Branch] | None = self.unread()  # None once all have been read.
        self._waiting: list[Branch] = []  # The last one is leased first.
        self._lent: set[Lease] = set()
        self._changed = threading.Condition()
        self.wanted = False  # Whether a thread is idle because no branch is available.
        self.work = 0  # The estimated nanoseconds of work so far, including earlier runs.

    def unread(self) -> Iterator[Branch]:
        """Return the branches that have not yet been read from the plan."""
        cursor = self._cursor
        roots = map(Branch._make, self._plan.tasks(self.trial))
        return (root for root in roots if not cursor.passed(root))

    def lend(self, patience: float = 0.0) -> Lease | None:
        """Lease the next branch.

        If there is none, wait up to `patience` seconds for a report on another lease, and return
        None.
        """
        with self._changed:
            if branch := self._waiting.pop() if self._waiting else self._read():
                lease = Lease(branch, lambda: [branch.task])
                self._lent.add(lease)
                return lease
            if self._lent and patience:
                self.wanted = True
                self._changed.wait(patience)
            return None

    def _read(self) -> Branch | None:
        root = next(self._roots, None) if self._roots else None
        if self._stopped():  # The plan may have stopped short.
            return None
        if root is None:
            self._roots = None
        else:
            self._cursor = self._cursor.after(root)
        return root

    def report(
        self,
        lease: Lease,
        work: int,
        returned: Iterable[Task] = (),
        rest: Callable[[], Iterable[Task]] | None = None,
    ) -> None:
        """Record the work done on a lease, and put the `returned` tasks back into the pool.

        The lease ends, unless `rest` lists what its holder keeps. Any solution that the holder used
        for pruning must have been offered to the subproblem first.
        """
        pieces = [Branch(lease.branch.number, task) for task in returned]
        with self._changed:
            self.work += work
            self._waiting += reversed(pieces)
            self.wanted &= not pieces
            if rest:
                lease.rest = rest
            else:
                self._lent.remove(lease)
            self._changed.notify_all()

    @property
    def closed(self) -> bool:
        """Whether every branch is exhausted."""
        with self._changed:
            return self._roots is None and not self._waiting and not self._lent

    def earliest(self) -> int:
        """Return a number such that every task with a lower number is exhausted."""
        with self._changed:
            branches = [*self._waiting, *(lease.branch for lease in self._lent)]
            return min((branch.number for branch in branches), default=self._cursor.number)

    def begun(self) -> list[Branch]:
        """Return the open branches that have been read from the plan, the most urgent last."""
        with self._changed:
            return self._waiting + [
                Branch(lease.branch.number, task)
                for lease in self._lent
                for task in reversed(list(lease.rest()))
            ]

    def save(self) -> SavedState:
        with self._changed:
            cursor = self._cursor
            branches = self.begun()
            work = self.work
        return {
            "next": cursor.number,
            "issued": sorted(cursor.digests),
            "open": [[int(n), *(each.tolist() for each in task)] for n, task in branches],
            "work": work,
        }

    def load(self, state: SavedState, vertices: int) -> None:
        """Restore a saved state. This must be called before any branch is leased."""
        self._cursor = _Cursor(int(state["next"]), frozenset(state["issued"]))
        self._roots, self.work = self.unread(), int(state["work"])
        for number, chosen, candidates in state["open"]:
            if len(candidates) > MOST_VERTICES:
                raise ValueError("no explorer takes so many candidates")
            task = Task(vertices_in(chosen, vertices), vertices_in(candidates, vertices))
            self._waiting.append(Branch(int(number), task))
