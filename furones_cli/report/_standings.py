"""The summary table, with each solver's scores over all instances."""

import math
from typing import Any

import numpy as np

from furones_cli.bench.records._records import OK
from furones_cli.formats.core._escape import counted
from furones_cli.report._conditions import goal_note, par2_note
from furones_cli.report._scores import Scores, SolverScores
from furones_cli.report._statistics import MIN_INSTANCES, Estimate, mean_times
from furones_cli.report._table import NOT_AVAILABLE, Cell, Table
from furones_cli.report._values import TimeUnit, rough

_SHIFT_WITHOUT_LIMIT = 0.01
"""The default shift of the geometric mean, in seconds, if no run had a time limit."""


def standings(scores: Scores, shift: float | None = None) -> Table:
    """Return the summary table, with a row for each solver and one for the virtual best solver.

    `shift` is that of the shifted geometric mean, in seconds. It defaults to 1% of the limit.
    """
    shift = shift or (scores.limit or 0) / 100 or _SHIFT_WITHOUT_LIMIT
    cases = scores.shared
    costs = {
        solver: [[case.entries[solver].cost(k * scores.cutoff) for case in cases] for k in (1, 2)]
        for solver in scores.timed
    }
    gaps = {solver: [float(case.gaps[solver]) for case in cases] for solver in scores.solvers}
    unit = TimeUnit.fitting([scores.limit] if scores.limit else np.ravel(list(costs.values())))
    groups = [(solver, [solver]) for solver in scores.solvers]
    groups += [("Virtual best", scores.solvers)] * (len(groups) > 1)
    rows = []
    for name, solvers in groups:
        choices = [[case.entries[solver] for solver in solvers] for case in cases]
        gap = 100 * float(np.min([gaps[solver] for solver in solvers], axis=0).mean())
        row: dict[str, Any] = {
            "Solver": name,
            "Solved": sum(any(math.isfinite(entry.time) for entry in each) for each in choices),
            "Gap (%)": Cell(rough(gap), gap),
        }
        if all(solver in costs for solver in solvers):
            times, penalised = np.min([costs[solver] for solver in solvers], axis=0)
            geometric, par2 = mean_times(times, penalised, shift)
            row |= _estimate("SGM", geometric, unit) | _estimate("PAR-2", par2, unit)
        else:
            row |= dict.fromkeys([f"SGM ({unit.name})", f"PAR-2 ({unit.name})"], NOT_AVAILABLE)
        rows.append(row | (_tallies([each[0] for each in choices]) if len(solvers) == 1 else {}))

    note = (
        f"On {counted(len(cases), 'instance')}. An instance is solved, proved or claimed if its "
        "median run is. Gap is the mean shortfall from the best-known value, or else from the best "
        "found here; it is 100% for a run without a timely answer. SGM is the geometric mean time "
        f"to success, shifted by {shift:.3g} s, where a miss counts as {scores.cutoff:.4g} s. "
    )
    note += "The virtual best takes each instance's best solver. " * (len(scores.solvers) > 1)
    note += (
        f"Fewer than {MIN_INSTANCES} instances are too few for intervals, or to conclude anything."
        if len(cases) < MIN_INSTANCES
        else "Intervals are 95%, from a bootstrap over the instances."
    )
    ends = [f"{name} {end}" for name in ("SGM", "PAR-2") for end in ("low", "high")]
    unused = [name for name in rows[0] if not any(row.get(name) for row in rows)]
    csv_only = (*ends, *(name for name in unused if name != "Solved"))
    return Table("Summary", rows, [note, goal_note(scores.goal), par2_note(scores)], csv_only)


def _estimate(name: str, estimate: Estimate, unit: TimeUnit) -> dict[str, Cell]:
    shown, value = unit.write(estimate.value)
    if estimate.interval is None:
        return {f"{name} ({unit.name})": Cell(shown, value)}
    low, high = (Cell(*unit.write(end)) for end in estimate.interval)
    cell = Cell(f"{shown} [{low.shown}, {high.shown}]", value)
    return {f"{name} ({unit.name})": cell, f"{name} low": low, f"{name} high": high}


def _tallies(entries: list[SolverScores]) -> dict[str, int]:
    runs = [run for entry in entries for run in entry.runs]
    return {
        "Proved": sum(2 * e.proved > len(e.runs) for e in entries),
        "Claimed": sum(2 * e.proved <= len(e.runs) < 2 * (e.proved + e.claimed) for e in entries),
        "Failed runs": sum(run.status != OK for run in runs),
        "Late runs": sum(run.late for run in runs),
        "Flagged runs": sum(bool(run.flags) for run in runs),
    }
