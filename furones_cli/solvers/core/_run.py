"""One run of a solver: its limits, its timings, and the best values that it has reached."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from furones_cli.graph._arrays import Vertices
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import now
from furones_cli.solvers.core._hooks import Hooks
from furones_cli.solvers.core._options import Options
from furones_cli.solvers.core._parameters import Parameters

if TYPE_CHECKING:
    from furones_cli.solvers.core._subproblem import Subproblem

T = TypeVar("T")
_TRACE_STEP = 1.05
"""Bounds that follow one another within this factor of the time are one entry of the trace."""
_NO_HOOKS = Hooks()


class UnfinishedError(Exception):
    """A computation has no result, because the run ended first or no method could do it."""


class Evidence(NamedTuple):
    """The subproblem whose reasons justify a bound, and the solver's vertices that it has."""

    root: "Subproblem"
    members: Vertices


@dataclass
class SolverOutput:
    """What a solver returns: an independent set, or a clique if it was asked for one."""

    members: Vertices
    bound: int | None = None
    details: dict[str, Any] = field(default_factory=dict)
    evidence: Evidence | None = None  # Only a run for a certificate keeps it.


class Run:
    """All weights here, and the target, are those of the graph that the solver sees."""

    parameters = Parameters()

    def __init__(
        self,
        options: Options,
        interrupt: threading.Event | None = None,
        hooks: Hooks | None = None,
        proving: bool = True,
    ) -> None:
        self.options, self.hooks = options, hooks or _NO_HOOKS
        self.proving = proving  # Whether a proof matters more than a better incumbent.
        self.without: set[str] = set()  # The methods that are switched off or have failed.
        self.certifying = False  # Whether the methods must keep all that a certificate needs.
        self.weight = -1
        self.bound: int | None = None
        self.cutoff = -1  # A solution that is no heavier than this is of no use.
        self.steps = 0
        self.steps_by_method: dict[str, int] = defaultdict(int)
        self.seconds_by_method: dict[str, float] = defaultdict(float)
        self.trace: list[tuple[float, int]] = []
        self.bounds: list[tuple[float, int]] = []
        self.phases: dict[str, float] = {}
        self.abandoned = False  # Set when one thread raises an exception, to stop the others.
        self.stopped: str | None = None  # The reason that was given to `stop`.
        self.start: Vertices | None = None  # The vertices of a solution to start from.
        self.on_report: Callable[[int, int], None] | None = None  # It gets the weight and bound.
        # The caller's thread calls this between slices, with a function that gives the incumbent.
        self.on_pause: Callable[[Callable[[], Vertices]], None] | None = None
        self._interrupt = interrupt
        self._lock = threading.Lock()
        self._start = self._lap = now()

    def sequel(self, cutoff: int = -1, **changes: Any) -> "Run":
        """A run for a further question once this one has its answer, within the same limits."""
        self.catch_interrupt()
        options = replace(self.options, target=None, gap=None, **changes)
        run = Run(options, self._interrupt, self.hooks, self.proving)
        run.cutoff, run.steps, run._start = cutoff, self.steps, self._start
        run.without, run.certifying = self.without, self.certifying
        return run

    def elapsed(self) -> float:
        return now() - self._start

    def lap(self, phase: str) -> None:
        """Charge the time since the last lap to a phase."""
        moment = now()
        self.phases[phase] = self.phases.get(phase, 0.0) + moment - self._lap
        self._lap = moment

    def report(self, weight: int, bound: int | None) -> None:
        """Note the weight of a solution in hand, and a proved bound if there is one."""
        with self._lock:
            if weight > self.weight:
                self.weight = weight
                self.trace.append((self.elapsed(), weight))
            if bound is not None and (self.bound is None or bound < self.bound):
                self.bound = bound
                if len(self.bounds) > 1 and self.elapsed() < _TRACE_STEP * self.bounds[-2][0]:
                    self.bounds.pop()
                self.bounds.append((self.elapsed(), bound))
            if self.on_report and self.bound is not None:
                self.on_report(self.weight, self.bound)

    def stop(self, reason: str) -> None:
        self.stopped = self.stopped or reason

    def catch_interrupt(self) -> None:
        """From now on, let Ctrl-C end the run cleanly, if the caller has not arranged that."""
        if self._interrupt is None and self.hooks.catch_interrupt:
            self._interrupt = self.hooks.catch_interrupt()

    def spend(self, steps: int, method: str) -> None:
        """Count the moves or nodes of a method towards the step limit."""
        with self._lock:
            self.steps += steps
            self.steps_by_method[method] += steps

    def allowance(self, steps: int = 1 << 60) -> int:
        """As many of these steps as the step limit leaves."""
        most = self.options.max_steps
        return steps if most is None else max(0, min(steps, most - self.steps))

    def reason(self) -> str | None:
        """Why the solver should stop now, or None if it should go on."""
        if self.bound is not None and max(self.weight, self.cutoff) >= self.bound:
            return "optimal"
        if self.options.target is not None and self.weight >= self.options.target:
            return "target"
        return self.stopped or self.limit_reached()

    def interrupted(self) -> bool:
        return self._interrupt is not None and self._interrupt.is_set()

    def limit_reached(self) -> str | None:
        options = self.options
        if self.interrupted():
            return "interrupted"
        if options.max_steps is not None and self.steps >= options.max_steps:
            return "max-steps"
        if options.time_limit is not None and self.elapsed() >= options.time_limit:
            return "time-limit"
        return "interrupted" if self.abandoned else None

    def over(self) -> bool:
        return self.reason() is not None

    def complete(self, slices: Slices[T]) -> T:
        """The result of a computation. Raises `UnfinishedError` if the run ends first."""
        try:
            while not self.over():
                next(slices)
        except StopIteration as end:
            return end.value
        raise UnfinishedError
