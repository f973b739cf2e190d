"""The list of a report's figures."""

from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from furones_cli.report.figures import _by_instance, _by_time, _convergence
from furones_cli.report.figures._canvas import styled
from furones_cli.report.scoring._conditions import runs_present
from furones_cli.report.scoring._scores import Scores

_MAKERS = (
    ("solved", "Instances solved against time", _by_time.solved),
    ("profile", "Performance profile", _by_time.profile),
    ("scatter", "Solver against solver", _by_time.scatter),
    ("time-to-target", "Time to target", _by_time.to_target),
    ("convergence", "Gap of the answer and the bound", _convergence.convergence),
    ("ratio", "Ratio per instance", _by_instance.ratios),
    ("time", "Time against edges", _by_instance.time_against_edges),
    ("phases", "Time per phase", _by_instance.phases),
)


class Plot(NamedTuple):
    name: str
    title: str
    figure: Figure


def plots(scores: Scores) -> Iterator[Plot]:
    """Yield the figures. A maker returns None, and is skipped, if it has nothing to show."""
    for name, title, make in _MAKERS:
        with styled():
            figure = make(scores)
            if figure is not None and scores.missing:
                figure.text(
                    1, 0, f"Incomplete: {runs_present(scores)} ", ha="right", va="bottom", size=7
                )
        if figure is not None:
            yield Plot(name, title, figure)
