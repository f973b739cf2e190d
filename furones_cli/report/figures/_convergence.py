"""The figure of how each solver's answer and bound approach the best value."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator

from furones_cli.bench.records._records import Record
from furones_cli.report.figures._axes import (
    MOST_PANELS,
    SHORTEST,
    legend,
    log_seconds,
    panels,
    selection_note,
    styles,
    with_clock,
)
from furones_cli.report.figures._canvas import label
from furones_cli.report.layout._values import number
from furones_cli.report.scoring._clocks import Trace
from furones_cli.report.scoring._scores import InstanceScores, Scores, SolverScores

_MOST_DECADES = 4
"""The logarithmic part of the axis of gaps covers at most this many powers of ten below 100%."""


def convergence(scores: Scores) -> Figure | None:
    """Plot the gap of the answer and of the bound against time, for each solver's median run.

    The axis of gaps is logarithmic on both sides of 0, so that a loose bound or a poor first answer
    does not hide small differences. The instances are those whose last improvement came latest.
    """
    latest: dict[InstanceScores, float] = {}
    for case, _, entry in scores.entries:
        if not ((run := _median_run(entry)) and case.has_reference):
            continue
        for trace in (entry.clock.improvements(run), _bounds(entry, run)):
            if len(trace) > 1:
                latest[case] = max(latest.get(case, 0), trace[-1][0])
    cases = sorted(latest, key=lambda case: -latest[case])[:MOST_PANELS]
    if not cases:
        return None
    figure, grid = panels(len(cases), shape=0.9)
    style_of, handles = styles(scores.solvers), {}
    for axes, case in zip(grid, cases, strict=True):
        for solver, entry in case.entries.items():
            if (run := _median_run(entry)) and not run.supplied:
                end = entry.clock.total(run)
                style = style_of[solver] | {"lw": 1.6}
                line = _draw(axes, case, entry.clock.improvements(run), end, style)
                handles[with_clock(scores, solver)] = line
                if bounds := _bounds(entry, run):
                    thin = style | {"lw": 0.7, "marker": "|"}
                    handles[f"{solver}: bound"] = _draw(axes, case, bounds, end, thin)
        _scale_gaps(axes)
        axes.axhline(0, color="#cccccc", lw=3, zorder=1)
        axes.set_title(f"{label(case.name, 24)}\nbest {label(number(case.reference))}", fontsize=8)
        log_seconds(axes, "x", 4)
    figure.supylabel("gap to the best value (bounds are below 0)", fontsize=9)
    figure.supxlabel("time in the median run" + selection_note(cases, latest), fontsize=9)
    legend(figure, handles)
    return figure


def _median_run(entry: SolverScores) -> Record | None:
    runs = sorted(entry.answered, key=lambda run: (run.value, entry.clock.total(run)))
    return runs[len(runs) // 2] if runs else None


def _bounds(entry: SolverScores, run: Record) -> Trace:
    """Return the run's bounds, on the solver's clock."""
    overhead = entry.clock.total(run) - run.seconds["solve"]
    return [(at + overhead, bound) for at, bound in run.details.get("bound_trace") or ()]


def _draw(axes: Axes, case: InstanceScores, trace: Trace, end: float, style: Any) -> Any:
    """Draw and return a trace as steps up to the end of the run, with a mark at its last change."""
    seconds = np.maximum([*(at for at, _ in trace), max(end, trace[-1][0])], SHORTEST)
    gaps = [100 * float(case.gap(value)) for _, value in (*trace, trace[-1])]
    return axes.step(seconds, gaps, where="post", markevery=[len(trace) - 1], **style)[0]


def _scale_gaps(axes: Axes) -> None:
    """Make the axis linear up to the power of ten below the smallest gap, and logarithmic above."""
    gaps = np.concatenate([line.get_ydata() for line in axes.lines])
    smallest = np.abs(gaps[gaps != 0]).min(initial=10)
    first = max(2 - _MOST_DECADES, int(np.floor(np.log10(smallest))))
    axes.set_yscale("symlog", linthresh=10.0**first, linscale=0.7)
    ticks = 10.0 ** np.arange(first, 3)
    axes.yaxis.set_major_locator(FixedLocator([*-ticks[::-1], 0, *ticks]))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.set_ylim(min(1.5 * gaps.min(), -ticks[0] / 2), max(1.5 * gaps.max(), 1.2 * ticks[0]))
