"""The parts that the figures of a report share."""

import math
from collections.abc import Sized
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from furones_cli.report.figures._canvas import COLOURS, label
from furones_cli.report.scoring._scores import Scores

WIDTH = 6.5
"""A figure's width in inches. It is that of a page's text, so the lettering needs no scaling."""
SHORTEST = 1e-5
"""A logarithmic axis cannot show zero, so shorter times are drawn at this many seconds."""
MOST_PANELS = 6
"""The most panels that one figure has."""
MOST_SHAPES = 2000
"""A plot with more points than this is rasterised or thinned, so that its file stays small."""
UNCLIPPED: dict[str, Any] = {"clip_on": False, "in_layout": False}
"""Plot options that keep a marker whole when it lies on an axis."""
_MARKERS = "os^Dv<>PXp*hdH+x1234"
"""Further solvers get stars with ever more points."""
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
"""Matplotlib line styles: solid, then pairs of an offset and the lengths of dashes and gaps."""


def styles(solvers: list[str]) -> dict[str, dict[str, Any]]:
    """Return a line style for each solver. Markers and dashes tell them apart without colour."""
    return {
        solver: {
            "color": COLOURS[i % 8],
            "marker": _MARKERS[i] if i < len(_MARKERS) else (i - len(_MARKERS) + 6, 1, 0),
            "linestyle": _DASHES[i % 5],
            "markerfacecolor": "none" if i % 2 else COLOURS[i % 8],
            "markersize": 4.5,
        }
        for i, solver in enumerate(solvers)
    }


def panels(count: int, shape: float = 0.8) -> tuple[Figure, list[Axes]]:
    """Return a figure and its `count` panels. `shape` is a panel's height over its width."""
    columns = 2 if count == 4 else min(3, count)
    rows = math.ceil(count / columns)
    width = min(4, WIDTH / columns)
    figure = Figure((width * columns, 0.7 + shape * width * rows), layout="constrained")
    grid = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for axes in grid:
        axes.tick_params(which="both", labelsize=7.5)
    return figure, grid


def legend(figure: Figure, handles: dict[str, Any]) -> None:
    """Put a legend above the figure, in as many columns as fit."""
    # Matplotlib hides a label that starts with an underscore, so each gets a leading space.
    labels = [" " + label(name, 48) for name in handles]
    fitting = int(figure.get_figwidth() * 13 / (max(map(len, labels)) + 7))
    columns = max(1, min(len(labels), fitting))
    figure.legend(
        handles.values(), labels, loc="outside upper center", ncols=columns, handlelength=3
    )


def selection_note(shown: Sized, among: Sized) -> str:
    return f" (the {len(shown)} slowest of {len(among)} instances)" * (len(shown) < len(among))


def with_clock(scores: Scores, solver: str) -> str:
    """Return a solver's name for a legend, with its clock if that is not the campaign's."""
    kind = scores.clocks[solver].kind
    return solver if kind == scores.clock else f"{solver} ({kind} time)"


def log_seconds(axes: Axes, sides: str, most_ticks: int = 9) -> None:
    """Make the axes in `sides` ("x", "y" or "xy") logarithmic and label them with times.

    Call this after drawing. It widens the range if need be, so that at least two labels show.
    """
    for side in sides:
        axes.set(**{f"{side}scale": "log"})
        axis = axes.xaxis if side == "x" else axes.yaxis
        axis.set_major_formatter(lambda s, _: f"{1000 * s:g} ms" if s < 1 else f"{s:g} s")
        axis.set_minor_locator(NullLocator())
        low, high = axis.get_view_interval()
        if high < 12 * low:
            axes.set(**{f"{side}lim": (high / 12, high)})
        between = (1, 3) if high < 100 * low else (1,)
        axis.set_major_locator(LogLocator(subs=between, numticks=most_ticks))
