"""The hooks that `solve` gives a run: the checkpoint, the cluster and the progress display."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import cache

from furones_cli.cli._terminal import gentle_interrupt, live, on_terminal, warn
from furones_cli.formats.core._escape import counted
from furones_cli.jit._jit import now
from furones_cli.report._values import rough_duration
from furones_cli.solvers.core._hooks import Checkpoint, Hooks, Progress

_FEWEST, _WIDEST = 4, 2
"""Estimates have settled once this many give total times that differ by at most this factor."""
_MARGIN = 1.25
"""The range is widened by this factor, since successive estimates share most of their samples."""


def hooks_for(
    stack: ExitStack,
    interrupt: threading.Event,
    scheduler: str | None,
    checkpoint: AbstractContextManager[Checkpoint] | None,
) -> Hooks:
    """Return the hooks of one run. Whatever they open is closed with `stack`."""

    def catch_interrupt() -> threading.Event:
        stack.enter_context(gentle_interrupt(interrupt))
        return interrupt

    cluster = None
    if scheduler:
        from furones_cli._dask import connect

        cluster = stack.enter_context(connect(scheduler, warn))
    saved = stack.enter_context(checkpoint) if checkpoint else None
    display = _progress_display(stack) if on_terminal() else None
    warn_once = cache(warn)
    return Hooks(saved, cluster, display, warn_once, catch_interrupt)


def _progress_display(stack: ExitStack) -> Callable[[Progress], None]:
    """Its line appears with the first estimate."""
    line = cache(lambda: stack.enter_context(live("", total=1)))
    estimates = TimeLeft()

    def show(progress: Progress) -> None:
        settled = estimates.add(now(), progress)
        line()(describe_progress(progress, settled), completed=progress.share if settled else 0)

    return show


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
