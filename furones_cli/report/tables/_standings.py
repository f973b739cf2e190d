"""The summary table, with each solver's scores over all instances."""

import math
from typing import Any

import numpy as np

from furones_cli.bench.records._records import OK
from furones_cli.formats.core._escape import counted
from furones_cli.report.layout._table import NOT_AVAILABLE, Cell, Table
from furones_cli.report.layout._values import TimeUnit, rough
from furones_cli.report.scoring._conditions import goal_note, par2_note, yardstick_notes
from furones_cli.report.scoring._scores import Scores, SolverScores
from furones_cli.report.scoring._statistics import MIN_INSTANCES, Estimate, mean_times
from furones_cli.report.tables._cells import metric_cell, metric_heading

_SHIFT_WITHOUT_LIMIT = 0.01
"""The default shift of the geometric mean, in seconds, if no run had a time limit."""


def standings(scores: Scores) -> list[Table]:
    """Return the summary table, with a row for each solver and one for the virtual best solver.

    There is none unless every solver ran on some instance with a goal.
    """
    if not (cases := scores.judged):
        return []
    # The shift of the geometric mean defaults to 1% of the limit.
    shift = scores.shift or (scores.limit or 0) / 100 or _SHIFT_WITHOUT_LIMIT
    costs = {
        solver: [[case.entries[solver].cost(k * scores.cutoff) for case in cases] for k in (1, 2)]
        for solver in scores.timed
    }
    rated = [case for case in cases if case.has_reference]
    gaps = {solver: [float(case.gaps[solver]) for case in rated] for solver in scores.solvers}
    times = (entry.time for case in cases for entry in case.entries.values())
    unit = TimeUnit.fitting([scores.limit] if scores.limit else times)
    groups = [(solver, [solver]) for solver in scores.solvers]
    groups += [("Virtual best", scores.solvers)] * (len(groups) > 1)
    rows = []
    for name, solvers in groups:
        choices = [[case.entries[solver] for solver in solvers] for case in cases]
        gap = 100 * float(np.min([gaps[s] for s in solvers], axis=0).mean()) if rated else None
        row: dict[str, Any] = {
            "Solver": name,
            "Solved": sum(any(math.isfinite(entry.time) for entry in each) for each in choices),
            "Gap (%)": NOT_AVAILABLE if gap is None else Cell(rough(gap), gap),
        }
        no_miss = all(any(e.hits == len(e.runs) for e in each) for each in choices)
        if all(solver in costs for solver in solvers) and (scores.has_cutoff or no_miss):
            plain, penalised = np.min([costs[solver] for solver in solvers], axis=0)
            geometric, par2 = mean_times(plain, penalised, shift)
            row |= _estimate("SGM", geometric, unit) | _estimate("PAR-2", par2, unit)
        else:
            row |= dict.fromkeys([f"SGM ({unit.name})", f"PAR-2 ({unit.name})"], NOT_AVAILABLE)
        if len(solvers) == 1:
            entries = [each[0] for each in choices]
            row |= _tallies(entries) | {
                metric_heading(name): _mean_metric(entries, name) for name in scores.metrics
            }
        rows.append(row)

    note = (
        f"On {counted(len(cases), 'instance')}. An instance is solved, proved or claimed if its "
        "median run is. Gap is the mean shortfall from the best-known value, or else from the best "
        "found here; it is 100% for a run without a timely answer. SGM is the geometric mean time "
        f"to success, shifted by {shift:.3g} s"
    )
    note += f", where a miss counts as {scores.cutoff:.4g} s. " if scores.has_cutoff else ". "
    note += "A metric is the mean over the instances of its median. " * bool(scores.metrics)
    note += "The virtual best takes each instance's best solver. " * (len(scores.solvers) > 1)
    note += (
        f"Fewer than {MIN_INSTANCES} instances are too few for intervals, or to conclude anything."
        if len(cases) < MIN_INSTANCES
        else "Intervals are 95%, from a bootstrap over the instances."
    )
    ends = [f"{name} {end}" for name in ("SGM", "PAR-2") for end in ("low", "high")]
    unused = [name for name in rows[0] if not any(row.get(name) for row in rows)]
    csv_only = (*ends, *(name for name in unused if name != "Solved"))
    notes = [note, goal_note(scores.goal), par2_note(scores), *yardstick_notes(scores)]
    return [Table("Summary", rows, notes, csv_only)]


def _estimate(name: str, estimate: Estimate, unit: TimeUnit) -> dict[str, Cell]:
    shown, value = unit.write(estimate.value)
    if estimate.interval is None:
        return {f"{name} ({unit.name})": Cell(shown, value)}
    low, high = (Cell(*unit.write(end)) for end in estimate.interval)
    cell = Cell(f"{shown} [{low.shown}, {high.shown}]", value)
    return {f"{name} ({unit.name})": cell, f"{name} low": low, f"{name} high": high}


def _mean_metric(entries: list[SolverScores], name: str) -> Cell:
    values = [value for entry in entries if (value := entry.metric(name)) is not None]
    return metric_cell(sum(values) / len(values) if values else None)


def _tallies(entries: list[SolverScores]) -> dict[str, int]:
    runs = [run for entry in entries for run in entry.runs]
    return {
        "Proved": sum(2 * e.proved > len(e.runs) for e in entries),
        "Claimed": sum(2 * e.proved <= len(e.runs) < 2 * (e.proved + e.claimed) for e in entries),
        "Failed runs": sum(run.status != OK for run in runs),
        "Late runs": sum(run.late for run in runs),
        "Flagged runs": sum(bool(run.flags) for run in runs),
    }
