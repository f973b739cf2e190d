"""Figures of how long the solvers take to succeed."""

import math
from collections.abc import Iterable
from itertools import combinations, islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from furones_cli.report.figures._axes import (
    MOST_PANELS,
    MOST_SHAPES,
    SHORTEST,
    UNCLIPPED,
    WIDTH,
    legend,
    log_seconds,
    panels,
    selection_note,
    styles,
)
from furones_cli.report.figures._canvas import COLOURS, label
from furones_cli.report.scoring._scores import PROOF, Scores

_GREY = "#888888"


def solved(scores: Scores) -> Figure | None:
    """Plot how many instances each solver has solved against time."""
    times, total = _times(scores), len(scores.judged)
    most = max((np.isfinite(own).sum() for own in times.values()), default=0)
    # The figure needs two solved instances, and a lone solver must solve a quarter of them.
    if most < max(2, total / 4 if len(times) == 1 else 0):
        return None
    figure, axes = _cumulative_figure(times, scores, 1, _span(times.values(), scores.limit or 0))
    log_seconds(axes, "x")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=_time_to(scores), ylabel=f"instances, of {total}")
    axes.set_ylim(-0.01 * total, 1.03 * total)
    return figure


def profile(scores: Scores) -> Figure | None:
    """Plot Dolan and Moré's performance profile.

    It shows the share of instances that each solver solves within a factor of the fastest solver's
    time.
    """
    times = _times(scores)
    if len(times) < 2:
        return None
    fastest = np.min(list(times.values()), axis=0)
    if (solvable := np.isfinite(fastest)).sum() < 2:
        return None
    factors = {solver: own[solvable] / fastest[solvable] for solver, own in times.items()}
    end = max(2, _span(factors.values(), 1)[1])
    figure, axes = _cumulative_figure(factors, scores, 1 / len(fastest), (1, end))
    if end > 8:
        axes.set_xscale("log", base=10 if end > 100 else 2)
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter("")
    axes.set(xlabel=f"{_time_to(scores)}, over the fastest solver's", ylim=(-0.01, 1.03))
    axes.set_ylabel(f"share of the {len(fastest)} instances")
    return figure


def scatter(scores: Scores) -> Figure | None:
    """Plot one solver's times against another's, for each pair. A miss is drawn at the edge."""
    times = _times(scores)
    pairs = list(islice(combinations(times, 2), MOST_PANELS))
    if not pairs or np.isfinite(np.min(list(times.values()), axis=0)).sum() < 2:
        return None
    start, end = _span(times.values(), scores.limit or 0)
    edge = end * (end / start) ** 0.05
    figure, grid = panels(len(pairs), shape=0.9)
    handles = {}
    for axes, (a, b) in zip(grid, pairs, strict=True):
        both = np.isfinite(times[a] + times[b])
        x, y = np.minimum(times[a], edge), np.minimum(times[b], edge)
        style: dict[str, Any] = {"ms": 4, "rasterized": len(x) > MOST_SHAPES, **UNCLIPPED}
        axes.plot([start, edge], [start, edge], color=_GREY, lw=0.8)
        (handles["both solve"],) = axes.plot(
            x[both], y[both], "o", c=COLOURS[0], mfc="none", **style
        )
        if not both.all():
            (handles["a miss, at the edge"],) = axes.plot(x[~both], y[~both], "kx", **style)
        axes.set(xlim=(start, edge), ylim=(start, edge), xlabel=label(a), ylabel=label(b))
        log_seconds(axes, "xy", 4)
        axes.tick_params("x", labelrotation=45 if len(pairs) > 2 else 0)
        axes.set_box_aspect(1)
    figure.supxlabel(_time_to(scores), fontsize=9)
    legend(figure, handles)
    return figure


def to_target(scores: Scores) -> Figure | None:
    """Plot the distribution over runs of the time to the target, on the slowest instances."""
    hardness = {}
    solvers = [s for s in scores.timed if scores.clocks[s].times_answers]
    for case in scores.cases:
        entries = [entry for solver, entry in case.entries.items() if solver in solvers]
        times = [t for entry in entries if len(entry.runs) > 1 for t in entry.to_target]
        if len(reached := list(filter(math.isfinite, times))) > 1:
            hardness[case] = sum(reached) / len(reached)
    cases = sorted(hardness, key=lambda case: -hardness[case])[:MOST_PANELS]
    if not cases:
        return None
    figure, grid = panels(len(cases))
    style_of, handles = styles(scores.solvers), {}
    for axes, case in zip(grid, cases, strict=True):
        own = {
            s: np.maximum(case.entries[s].to_target, SHORTEST) for s in solvers if s in case.entries
        }
        span = _span(own.values(), SHORTEST)
        for solver, each in own.items():
            handles[solver] = _draw_cumulative(axes, each, 1 / len(each), span, style_of[solver])
        log_seconds(axes, "x", 4)
        axes.set_ylim(-0.03, 1.05)
        axes.set_title(label(case.name), fontsize=9)
    figure.supylabel("share of runs", fontsize=9)
    figure.supxlabel("time to the target" + selection_note(cases, hardness), fontsize=9)
    legend(figure, handles)
    return figure


def _times(scores: Scores) -> dict[str, Any]:
    """Return each solver's median time on each shared instance. A miss is infinite."""
    return {
        solver: np.maximum([case.entries[solver].time for case in scores.judged], SHORTEST)
        for solver in scores.timed
    }


def _time_to(scores: Scores) -> str:
    goal = "a proof" if scores.goal == PROOF else "the target"
    return f"{'' if scores.single else 'median '}time to {goal}"


def _span(samples: Iterable[Any], at_least: float) -> tuple[float, float]:
    """Return an axis range that holds every finite value and reaches past `at_least`."""
    values = np.concatenate(list(samples))
    values = values[np.isfinite(values)]
    return values.min() / 2, 1.3 * max(values.max(), at_least)


def _cumulative_figure(
    samples: dict[str, Any], scores: Scores, rise: float, span: tuple[float, float]
) -> tuple[Figure, Axes]:
    """Return a figure with a cumulative curve of each solver's sample."""
    figure = Figure((WIDTH, 3.6), layout="constrained")
    axes = figure.subplots()
    style_of = styles(scores.solvers)
    handles = {}
    for solver, own in samples.items():
        name = f"{label(solver)} ({np.isfinite(own).sum()})"
        handles[name] = _draw_cumulative(axes, own, rise, span, style_of[solver])
    axes.set_xlim(span)
    legend(figure, handles)
    return figure, axes


def _draw_cumulative(
    axes: Axes, sample: Any, rise: float, span: tuple[float, float], style: Any
) -> Any:
    """Draw and return a step line that goes up by `rise` at each finite value of the sample."""
    ordered = np.sort(sample[np.isfinite(sample)])
    x = np.unique([*span, *ordered[:: len(ordered) // MOST_SHAPES + 1], *ordered[-1:]])
    y = rise * np.searchsorted(ordered, x, side="right")
    marked = np.unique(np.linspace(1, len(x) - 1, 6).astype(int)).tolist()
    return axes.step(x, y, where="post", lw=1.5, markevery=marked, **UNCLIPPED, **style)[0]
