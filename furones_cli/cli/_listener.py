"""The listener that `solve` gives a run: its warnings, its live display and its signals."""

from collections import deque
from contextlib import ExitStack
from functools import cache

from furones_cli.cli import _signals
from furones_cli.cli._terminal import live, on_terminal, warn
from furones_cli.formats.core._escape import counted, plain
from furones_cli.graph._weights import Number
from furones_cli.jit._jit import now
from furones_cli.report.layout._values import rough_duration
from furones_cli.solvers.core._listener import Listener, Progress
from furones_cli.solvers.core._request import Request

_FEWEST, _WIDEST = 4, 2
"""Estimates have settled once this many give total times that differ by at most this factor."""
_MARGIN = 1.25
"""The range is widened by this factor, since successive estimates share most of their samples."""


class TerminalListener(Listener):
    """It shows the warnings, and ends the run at a signal."""

    def interrupted(self) -> bool:
        return _signals.was_received()

    def warn(self, message: str, category: type[Warning] = Warning) -> None:
        warn(message)


class LiveListener(TerminalListener):
    """It also shows the best value, the bound and the time left, until `stack` is closed."""

    def __init__(self, stack: ExitStack, request: Request) -> None:
        self.shows_values = self.shows_progress = on_terminal()
        name, limit = request.solver.name, request.options.time_limit
        self._title = name if limit is None else f"{name}, up to {limit:g} s"
        self._show_values = stack.enter_context(live(self._title))
        # This line appears with the first estimate.
        self._progress_line = cache(lambda: stack.enter_context(live("", total=1)))
        self._estimates = TimeLeft()

    def improved(self, best: Number, bound: Number) -> None:
        gap = plain(max(bound, best) - min(bound, best))
        self._show_values(f"{self._title}: best {plain(best)}, bound {plain(bound)}, gap {gap}")

    def progressed(self, progress: Progress) -> None:
        settled = self._estimates.add(now(), progress)
        text = describe_progress(progress, settled)
        self._progress_line()(text, completed=progress.share if settled else 0)


class TimeLeft:
    """The range of the recent estimates of when a proof will end.

    Early estimates can be wrong by orders of magnitude, so there is no range until all of those
    from the later half of the proof's time so far roughly agree.
    """

    def __init__(self) -> None:
        self._ends: deque[tuple[float, float]] = deque()  # When each was made, and the end it gave.
        self._started, self._part = 0.0, -1

    def add(self, moment: float, progress: Progress) -> tuple[float, float] | None:
        """Note an estimate. Return the least and the most seconds left, if they have settled."""
        if progress.later_parts != self._part:
            self._ends.clear()
            self._started, self._part = moment, progress.later_parts
        self._ends.append((moment, moment + progress.seconds_left))
        while len(self._ends) > _FEWEST and self._ends[0][0] < (self._started + moment) / 2:
            self._ends.popleft()
        ends = [end for _, end in self._ends]
        agree = max(ends) - self._started <= _WIDEST * (min(ends) - self._started)
        if len(ends) < _FEWEST or not agree:
            return None
        return max(0, min(ends) - moment) / _MARGIN, (max(ends) - moment) * _MARGIN


def describe_progress(progress: Progress, settled: tuple[float, float] | None) -> str:
    share, _, later = progress
    then = f"; then {counted(later, 'component')}" if later else ""
    if settled is None:
        return f"estimating the time left{then}"
    percent = f"{min(99.9, 100 * share):.{1 if share >= 0.001 else 3}f}%"
    left = " to ".join(dict.fromkeys(map(rough_duration, settled)))
    return f"{percent} {'of a component' if later else 'done'}, {left} left{then}"
