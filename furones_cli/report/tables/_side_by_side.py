"""The table for a paper: a row for each instance, and a group of columns for each solver."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache
from itertools import product
from typing import Any

from furones_cli._errors import InputError
from furones_cli.formats.core._escape import counted
from furones_cli.graph._weights import Number
from furones_cli.report.layout._table import NOT_AVAILABLE, Cell, Heading, Row, Table
from furones_cli.report.layout._values import TimeUnit, fixed, number, rough
from furones_cli.report.scoring._clocks import SUPPLIED
from furones_cli.report.scoring._conditions import goal_note, par2_note, yardstick_notes
from furones_cli.report.scoring._scores import InstanceScores, Scores, SolverScores, rational
from furones_cli.report.tables._cells import metric_cell, metric_heading
from furones_cli.report.tables._results import UNPROVEN, known_cell

_MARKS = {
    "n": "beats the best-known value, which is from {sources}",
    "p": "proved optimal",
    "c": "optimal by the program's own claim",
    "f": "a run gave no answer; Mean and SD leave it out",
    "l": "a run answered late and counts as failed",
    "x": "a run is flagged; its record says why",
    "k": "by another clock, and so not compared",
    "e": "measured elsewhere, and so not compared",
}
_COUNTS = ("Runs", "Proved", "Claimed", "Failed", "Late", "Flagged")
_NONE = Cell("-")


def side_by_side(scores: Scores) -> list[Table]:
    """With single runs the time is ranked, and otherwise PAR-2, as in the pairwise tests."""
    unit = TimeUnit.fitting(entry.time for _, _, entry in scores.entries)
    time, par2 = f"Time ({unit.name})", f"PAR-2 ({unit.name})"
    names = ("Best", "Mean", "SD", "Success", time, *_COUNTS, par2)
    ranked = ("Best", "Mean", "Success", time if scores.single else par2)
    hidden = (*_COUNTS, *(("Mean", "SD", "Success", par2) if scores.single else ()))
    metrics = {metric_heading(name): name for name in scores.metrics}
    shown = _chosen(scores.columns, [*names, *metrics]) or [
        name for name in (*names, *metrics) if name not in hidden
    ]

    rows, shared, marks = [], set(scores.shared), set[str]()
    # This counts the rows in which a solver is best, by solver, column and whether none ties.
    leads: Counter[tuple[str, str, bool]] = Counter()
    for case in scores.cases:
        row: Row = {"Instance": case.name}
        row.update(scores.problem_of(case).items())
        if case.best_known is not None:
            row["Best known"] = known_cell(case.best_known, case.proven)
        for solver, entry in case.entries.items():
            cells = _cells(scores, case, solver, entry, unit)
            row.update(zip(product([solver], names), cells, strict=True))
            for heading, name in metrics.items():
                if (value := entry.metric(name)) is not None:
                    row[solver, heading] = metric_cell(value)
            if "Best" not in shown:  # The marks on the answer must not be lost with its column.
                row[solver, "Mean"] = cells[1]._replace(marks=cells[0].marks)
            marks.update(cells[0].marks, cells[4].marks)
        for name, leaders in zip(ranked, _leaders(scores, case), strict=True):
            for solver in leaders:
                row[solver, name] = row[solver, name]._replace(bold=True)
                leads[solver, name, len(leaders) == 1] += case in shared
        rows.append(row)

    footer = _totals(scores, unit, time)
    if len(scores.solvers) > 1:
        footer += [{"Instance": "Best or tied"}, {"Instance": "Wins"}]
        for solver, name in product(scores.solvers, ranked):
            if name != ranked[-1] or (solver in scores.timed and len(scores.timed) > 1):
                footer[-1][solver, name] = wins = leads[solver, name, True]
                footer[-2][solver, name] = wins + leads[solver, name, False]
    kept = dict.fromkeys([*(shown if scores.columns else ()), *names, *metrics])
    order: tuple[Any, ...] = ("Instance", "Problem", "Best known", *product(scores.solvers, kept))
    csv_only = tuple(product(scores.solvers, (name for name in kept if name not in shown)))
    if scores.columns:
        rows, footer = ([_without(row, csv_only) for row in part] for part in (rows, footer))
    return [Table("Side by side", rows, _notes(scores, marks), csv_only, order, footer)]


def _chosen(wanted: Sequence[str], headings: list[str]) -> list[str]:
    """Return the headings that the user named, in any case and without their units."""
    spellings = {each.split(" (")[0].lower(): each for each in headings}
    for name in (name for name in wanted if name.lower() not in spellings):
        raise InputError(f"--columns has {name!r}; choose from {', '.join(spellings)}")
    return list(dict.fromkeys(spellings[name.lower()] for name in wanted))


def _without(row: Row, headings: Iterable[Heading]) -> Row:
    dropped = set(headings)
    return {heading: cell for heading, cell in row.items() if heading not in dropped}


def _cells(
    scores: Scores, case: InstanceScores, solver: str, entry: SolverScores, unit: TimeUnit
) -> list[Any]:
    """Return one solver's cells in a row."""
    runs = len(entry.runs)
    values = entry.values
    proved = entry.proved
    claimed = entry.claimed
    failed = runs - len(entry.answered)
    late = [run.value for run in entry.answered if run.late]
    flagged = len([run for run in entry.runs if run.flags])
    applies = {
        "n": any(map(case.beats_known, values[:1] + late)),
        "p": proved,
        "c": claimed and not proved,
        "f": failed and entry.answered,
        "l": late,
        "x": flagged,
    }
    marks = "".join([mark for mark in applies if applies[mark]])
    if values:
        places = [-int(v.as_tuple().exponent) for v in values if isinstance(v, Decimal)]
        best = number(values[0])
        mean = fixed(entry.mean, max([2, *places]))
        cells = [Cell(best, best, marks=marks), Cell(mean, mean), _deviation(values)]
    else:
        shown = f"({number(case.best(late))})" if late else entry.runs[0].status
        cells = [Cell(shown, marks=marks), _NONE, _NONE]
    time, par2 = (
        _time_cell(scores, solver, seconds, unit)
        for seconds in (entry.time, entry.cost(2 * scores.cutoff))
    )
    par2 = par2 if scores.has_cutoff or entry.hits == runs else NOT_AVAILABLE
    counts = [runs, proved, claimed, failed, len(late), flagged]
    if not case.has_goal:
        return [*cells, NOT_AVAILABLE, NOT_AVAILABLE, *counts, NOT_AVAILABLE]
    return [*cells, _share(entry.hits, runs), time, *counts, par2]


def _time_cell(scores: Scores, solver: str, seconds: float, unit: TimeUnit) -> Cell:
    if math.isinf(seconds) or solver in scores.timed:
        return Cell(*unit.write(seconds))
    clock = scores.clocks[solver]
    mark = "e" if clock.kind == SUPPLIED else "k"
    return Cell(*unit.write(seconds), marks=mark) if clock.times_goal else NOT_AVAILABLE


def _deviation(values: list[Number]) -> Cell:
    """Return the cell with the sample standard deviation of the values."""
    if (count := len(values)) == 1:
        return _NONE
    spread = count * sum(rational(v) ** 2 for v in values) - sum(map(rational, values)) ** 2
    deviation = math.sqrt(spread / (count * (count - 1)))
    return Cell(rough(deviation), deviation)


def _leaders(scores: Scores, case: InstanceScores) -> list[list[str]]:
    """Return the solvers that no other beats: in best value, mean gap, success rate and time."""
    entries = case.entries.items() if len(case.entries) > 1 else ()
    columns: list[dict[str, Any]] = [
        {s: case.gap(e.values[0]) for s, e in entries if e.values},
        {s: case.gaps[s] for s, e in entries if e.values},
        {s: -hits / len(e.runs) for s, e in entries if (hits := e.hits)},
    ]
    least = [min(column.values(), default=0) for column in columns]
    leaders = [[s for s in own if own[s] == top] for own, top in zip(columns, least, strict=True)]
    timed = {s: e for s, e in entries if s in scores.timed}
    if len(timed) < 2:
        return [*leaders, []]
    first = min(timed, key=lambda solver: timed[solver].cost(2 * scores.cutoff))
    return [
        *leaders,
        [s for s in timed if timed[s].hits and not scores.time_margin(case, first, s)],
    ]


def _totals(scores: Scores, unit: TimeUnit, time: str) -> list[Row]:
    """Return the footer rows Total and Solved, over the instances that every solver ran."""
    total: Row = {"Instance": "Total"}
    solved: Row = {"Instance": "Solved"}
    for solver in scores.solvers:
        entries = [case.entries[solver] for case in scores.shared]
        total[solver, "Best"] = total[solver, "Mean"] = _NONE
        if not scores.mixed and all(entry.values for entry in entries):
            total[solver, "Best"] = number(sum(rational(entry.values[0]) for entry in entries))
            total[solver, "Mean"] = fixed(sum(entry.mean for entry in entries), 2)
        if entries := [case.entries[solver] for case in scores.judged]:
            hits, runs = sum(e.hits for e in entries), sum(len(e.runs) for e in entries)
            total[solver, "Success"] = _share(hits, runs)
            times = [entry.time for entry in entries]
            total[solver, time] = _time_cell(scores, solver, sum(times), unit)
            count = sum(map(math.isfinite, times))
            solved[solver, "Success"] = Cell(f"{count} of {len(times)}", count)
    return [total, solved]


@cache
def _share(hits: int, runs: int) -> Cell:
    return Cell(f"{hits}/{runs}", round(hits / max(runs, 1), 4))


def _notes(scores: Scores, marks: set[str]) -> list[str]:
    beaten = (case.best_known_from for case in scores.cases if case.beats_known(case.found))
    sources = " or ".join(dict.fromkeys(beaten))
    legend = [f"{m}: {text.format(sources=sources)}." for m, text in _MARKS.items() if m in marks]
    if any(case.best_known is not None and not case.proven for case in scores.cases):
        legend.insert(0, UNPROVEN)
    reading = (
        "Time is the median run's time to success. It is '-' if that run missed, and so is the "
        "total."
    )
    if len(scores.solvers) > 1:
        reading += " Bold is the best of its row; a win is a row where no other solver ties."
    if len(scores.shared) < len(scores.cases):
        reading += f" Totals cover the {counted(len(scores.shared), 'instance')} that all ran."
    notes = [
        " ".join(legend),
        reading,
        goal_note(scores.goal),
        par2_note(scores),
        *yardstick_notes(scores),
    ]
    return list(filter(None, notes))
