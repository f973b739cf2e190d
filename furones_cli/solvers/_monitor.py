"""Follow a run in the user's terms: tell the display and the callback, and stop at the gap."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from fractions import Fraction

from furones_cli.graph._arrays import Vertices
from furones_cli.graph._weights import Number
from furones_cli.solvers.core._run import Run
from furones_cli.solvers.problem._transformed import TransformedProblem

_HEARTBEAT = 0.25
"""Even if nothing improves, the callback is called after this many seconds, so that it can stop."""
_MOST_SHARE = 0.1
"""Calls are spaced so that preparing them takes at most this share of the time."""


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """The best solution so far, verified, as a callback receives it. The fields are `Result`'s."""

    size: int
    weight: Number | None
    bound: Number
    seconds: float
    solution: list[Hashable] = field(repr=False)

    @property
    def value(self) -> Number:
        return self.size if self.weight is None else self.weight


Observer = Callable[[Number, Number], None]
"""Receives the best size or weight and the bound as they change, on any thread."""
Callback = Callable[[Snapshot], object]
"""Is called on the caller's thread, and stops the run by returning true."""


class Monitor:
    def __init__(
        self,
        problem: TransformedProblem,
        run: Run,
        observer: Observer | None,
        callback: Callback | None,
    ) -> None:
        self._problem, self._run, self._observer, self._callback = problem, run, observer, callback
        self._gap = None if run.options.gap is None else Fraction(str(run.options.gap))
        self._members: Vertices | None = None  # The last solution that was lifted.
        self._weight = -1
        self._told: Snapshot | None = None
        self._told_state, self._not_before = (-1, -1), 0.0
        run.on_report = self._report if observer or self._gap else None
        run.on_pause = self._pause if callback else None

    def _report(self, weight: int, bound: int) -> None:
        problem = self._problem
        best = problem.value(problem.scale.at_least(weight))
        limit = problem.bound(bound)
        if self._observer:
            self._observer(best, limit)
        if self._gap and abs(Fraction(limit) - Fraction(best)) <= self._gap * abs(Fraction(limit)):
            self._run.stop("gap")

    def _pause(self, incumbent: Callable[[], Vertices]) -> None:
        """Call the callback if the solution or the bound has improved, or it is time again."""
        run, started = self._run, self._run.elapsed()
        state = run.weight, run.bound or 0
        quiet = started - self._told.seconds if self._told else math.inf
        if started < self._not_before or (state == self._told_state and quiet < _HEARTBEAT):
            return
        if self._members is None or state[0] > self._weight:
            self._members, self._weight = self._problem.verified(incumbent()), state[0]
        snapshot = self._snapshot(self._members, self._problem.bound(state[1]))
        self._told_state, self._not_before = (
            state,
            started + (snapshot.seconds - started) / _MOST_SHARE,
        )
        if self._tell(snapshot):
            run.stop("callback")

    def finish(self, members: Vertices, bound: Number) -> None:
        """Show the callback the result, unless it has seen it or has asked to stop."""
        if self._callback and self._run.stopped != "callback":
            last, told = self._snapshot(members, bound), self._told
            if told is None or (told.value, told.bound) != (last.value, last.bound):
                self._tell(last)

    def _tell(self, snapshot: Snapshot) -> object:
        assert self._callback
        self._told = snapshot
        return self._callback(snapshot)

    def _snapshot(self, members: Vertices, bound: Number) -> Snapshot:
        source = self._problem.source
        return Snapshot(
            size=len(members),
            weight=source.weights.total(members) if source.weights else None,
            bound=bound,
            solution=source.name(members),
            seconds=self._run.elapsed(),
        )
