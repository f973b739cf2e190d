"""The table that papers on learned solvers give: a row for each data set and solver."""

import math
from fractions import Fraction
from statistics import mean, stdev
from typing import Any

from furones_cli.report.layout._table import NOT_AVAILABLE, Cell, Table
from furones_cli.report.layout._values import duration, fixed, rough
from furones_cli.report.scoring._conditions import yardstick_notes
from furones_cli.report.scoring._scores import InstanceScores, Scores
from furones_cli.report.tables._cells import on_clock

_NOTE = (
    "Each instance counts once, with the mean of its runs. Mean and its standard error (SE) are "
    "over the instances with an answer in time; 'f' marks a mean that lacks some, and so cannot be "
    "compared. Gap is the mean shortfall from the best-known value, or else from the best found "
    "here, and is 100% for a failure. Proved counts instances, and Failures counts runs. Total "
    "time is that of one run on each instance, to its end."
)


def datasets(scores: Scores) -> list[Table]:
    rows = [
        {"Data set": name, "Solver": solver, **_figures(scores, solver, own, len(cases))}
        for name, cases in scores.datasets.items()
        for solver in scores.solvers
        if (own := [case for case in cases if solver in case.entries])
    ]
    return [Table("Data sets", rows, [_NOTE, *yardstick_notes(scores)])]


def _figures(scores: Scores, solver: str, cases: list[InstanceScores], size: int) -> dict[str, Any]:
    entries, clock = [case.entries[solver] for case in cases], scores.clocks[solver]
    means = [entry.mean for entry in entries if entry.values]
    gaps = [float(case.gaps[solver]) for case in cases if case.has_reference]
    # A run that was killed took its time too.
    times = [
        mean(clock.total(r) if r.answered else r.wall_seconds or 0 for r in entry.runs)
        for entry in entries
    ]
    row: dict[str, Any] = {"Instances": len(cases)}
    row |= dict.fromkeys(["Mean", "SE", "Gap (%)"], NOT_AVAILABLE)
    if means:
        average = Fraction(sum(means), len(means))
        row["Mean"] = Cell(fixed(average, 2), fixed(average, 6), marks="f" * (len(means) < size))
    if len(means) > 1:
        error = stdev(map(float, means)) / math.sqrt(len(means))
        row["SE"] = Cell(rough(error), error)
    if gaps:
        row["Gap (%)"] = Cell(rough(100 * mean(gaps)), 100 * mean(gaps))
    return row | {
        "Proved": sum(2 * entry.proved > len(entry.runs) for entry in entries),
        "Failures": sum(len(entry.runs) - len(entry.values) for entry in entries),
        "Total time": on_clock(clock, Cell(duration(sum(times)), f"{sum(times):.6f}")),
    }
