"""Figures with a point or a bar for each instance."""

import math
from collections import defaultdict
from statistics import median
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from furones_cli.bench.records._records import Record
from furones_cli.graph._problems import CLIQUE
from furones_cli.report.figures._axes import (
    MOST_SHAPES,
    SHORTEST,
    UNCLIPPED,
    WIDTH,
    legend,
    log_seconds,
    styles,
    with_clock,
)
from furones_cli.report.figures._canvas import label
from furones_cli.report.scoring._paper import is_table1, paper_row
from furones_cli.report.scoring._scores import InstanceScores, Scores
from furones_cli.solvers.core._result import ratio

_MOST_ROWS = 40
"""The most instances that a figure lists, so that it fits on a page."""
_FILLS = (
    ("#0072B2", ""),
    ("#F0E442", ""),
    ("#D55E00", "////"),
    ("#56B4E9", "...."),
    ("#222222", ""),
    ("#FFFFFF", "xxxx"),
    ("#009E73", "\\\\\\\\"),
    ("#CC79A7", "||||"),
)
"""The colour and the hatching of each phase's bar."""


def ratios(scores: Scores) -> Figure | None:
    """Plot each solver's median approximation ratio, on the instances with the worst ratios."""
    found: dict[InstanceScores, dict[str, float]] = defaultdict(dict)
    for case, solver, entry in scores.entries:
        if entry.values and case.reference is not None:
            value = median(ratio(case.problem, each, case.reference) for each in entry.values)
            found[case] |= {solver: value} if math.isfinite(value) else {}
    worst = {case: max(own.values(), default=1) for case, own in found.items()}
    if len(worst) < 2 or max(worst.values()) <= 1:
        return None
    cases = _largest(worst)
    figure, (axes,) = _row_figure(cases, 1)
    handles: dict[str, Any] = {}
    for place, case in enumerate(cases if is_table1(scores.records) else []):
        if (paper := paper_row(_first_run(case))) and case.reference:
            width = ratio(case.problem, paper.found, case.reference) - 1
            handles["the paper's size"] = axes.barh(place, width, left=1, color="#d4d4d4")
    for i, (solver, style) in enumerate(styles(scores.solvers).items()):
        places = np.arange(len(cases)) + 0.6 * ((i + 0.5) / len(scores.solvers) - 0.5)
        values = [found[case].get(solver, math.nan) for case in cases]
        style.update(UNCLIPPED, linestyle="")
        (handles[solver],) = axes.plot(values, places, **style)
    text = "factor between the best-known value and the one found (1 is best)"
    axes.set_xlabel(text + f"\nthe {len(cases)} worst of {len(worst)}" * (len(cases) < len(worst)))
    legend(figure, handles)
    return figure


def time_against_edges(scores: Scores) -> Figure | None:
    """Plot each solver's median solve time against the number of edges of each instance."""

    def edges(run: Record) -> int:
        pairs, own = math.comb(run.vertices or 0, 2), run.edges or 0
        return max(1, pairs - own if run.problem == CLIQUE else own)

    points = defaultdict(list)
    for _, solver, entry in scores.entries:
        if (runs := entry.answered) and not runs[0].supplied:
            seconds = max(SHORTEST, median(map(entry.clock.total, runs)))
            points[solver].append((edges(runs[0]), seconds))
    if len({count for own in points.values() for count, _ in own}) < 3:
        return None
    figure = Figure((WIDTH, 3.8), layout="constrained")
    axes = figure.subplots()
    style_of = styles(scores.solvers)
    handles = {}
    for solver, own in points.items():
        style: dict[str, Any] = style_of[solver] | {
            "linestyle": "",
            "rasterized": len(own) > MOST_SHAPES,
        }
        (handles[with_clock(scores, solver)],) = axes.plot(*np.transpose(own), **style)
    if is_table1(scores.records):
        firsts = [run for run in map(_first_run, scores.cases) if run.problem]
        paper = [(edges(run), row.seconds) for run in firsts if (row := paper_row(run))]
        (handles["the paper, on its laptop"],) = axes.plot(*np.transpose(paper), "kx", ms=4)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    log_seconds(axes, "y")
    axes.set(xlabel="edges (of the complement, for a clique)", ylabel="solve time")
    legend(figure, handles)
    return figure


def phases(scores: Scores) -> Figure | None:
    """Plot each phase's share of the time, on the slowest instances.

    The figure shows the first answered run of the first three solvers that have phases.
    """
    times: dict[str, dict[InstanceScores, dict[str, float]]] = defaultdict(dict)
    longest: dict[InstanceScores, float] = {}
    for case, solver, entry in scores.entries:
        if entry.answered and len((run := entry.answered[0]).phases) > 1:
            times[solver][case] = run.phases
            longest[case] = max(longest.get(case, 0), run.seconds["solve"])
    if not times:
        return None
    cases = _largest(longest)
    figure, grid = _row_figure(cases, min(3, len(times)))
    for axes, (solver, own) in zip(grid, times.items(), strict=False):
        runs = [own.get(case, {}) for case in cases]
        left = np.zeros(len(cases))
        for i, phase in enumerate(dict.fromkeys(phase for run in runs for phase in run)):
            shares = [100 * run.get(phase, 0) / (sum(run.values()) or 1) for run in runs]
            fill, hatch = _FILLS[i % len(_FILLS)]
            style: dict[str, Any] = {"color": fill, "hatch": hatch, "ec": "#222222", "lw": 0.3}
            axes.barh(range(len(cases)), shares, left=left, label=label(phase), **style)
            left += shares
        axes.set(xlim=(0, 100), xlabel=f"{label(solver, 18)}: % of time")
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4 // len(grid), fontsize=7)
    return figure


def _first_run(case: InstanceScores) -> Record:
    return next(iter(case.entries.values())).runs[0]


def _largest(figures: dict[InstanceScores, float]) -> list[InstanceScores]:
    """Return the instances with the largest figures, as many as fit a page, in the given order."""
    kept = set(sorted(figures, key=lambda case: -figures[case])[:_MOST_ROWS])
    return [case for case in figures if case in kept]


def _row_figure(cases: list[InstanceScores], count: int) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` panels side by side, and a row for each instance."""
    figure = Figure((WIDTH, 1.5 + 0.17 * len(cases)), layout="constrained")
    grid = list(figure.subplots(1, count, sharey=True, squeeze=False)[0])
    grid[0].set_yticks(range(len(cases)), [label(case.name) for case in cases], fontsize=8)
    grid[0].set_ylim(len(cases) - 0.4, -0.6)
    return figure, grid
