"""The tables with a row for each instance and solver: results and totals."""

import math
from collections import Counter
from collections.abc import Iterable
from statistics import median
from typing import Any

from furones_cli.bench.programs._program import PUBLISHED
from furones_cli.bench.records._records import OK, Record
from furones_cli.formats.core._escape import counted
from furones_cli.graph._weights import Number
from furones_cli.report.layout._table import NOT_AVAILABLE, Cell, Table
from furones_cli.report.layout._values import duration, factor, number, ratio_interval
from furones_cli.report.scoring._conditions import goal_note, yardstick_notes
from furones_cli.report.scoring._paper import is_table1, laptop_factor, paper_row
from furones_cli.report.scoring._scores import TARGET, InstanceScores, Scores, SolverScores
from furones_cli.report.tables._cells import metric_cell, metric_heading, on_clock
from furones_cli.solvers.core._result import ratio

UNPROVEN = "* Best known, not proved optimal."
_ORDER = (
    *("Instance", "Solver", "Runs", "Found", "Best", "Median", "Optimal", "Best known", "Success"),
    *("Time to target", "Time", "Ratio", "True ratio", "Bound", "Proved", "Laptop estimate"),
    *("Paper found", "Paper time", "Corrected optimal", "Corrected ratio", "Status"),
)
_CORRECTED = (
    "Optimal and Ratio are as published. Where the paper's optimum is wrong or missing, the "
    "Corrected columns give the best-known size and the ratio to it."
)
_CLAIMED = "A claimed optimum is another program's word, which no verified answer contradicts."


def results(scores: Scores) -> Table:
    """Return the main table.

    It has the columns of Table 1 if each solver ran once on each instance, and medians otherwise.
    """
    table = _single_runs(scores) if scores.single else _several_runs(scores)
    table.order = _ORDER
    if len(scores.solvers) == 1:
        table.title += f": {scores.solvers[0]}"
        table.csv_only += ("Solver",)
        table.order = tuple(name for name in _ORDER if name != "Solver")
    if scores.mixed:
        table.order = ("Instance", "Problem", *table.order)
    table.csv_only += ("Late", "Flagged")
    if not any(map(run_warnings, scores.records)):
        table.csv_only += ("Status",)
    if is_table1(scores.records):
        table.notes[:0] = _total_times(scores)
    table.notes += yardstick_notes(scores)
    table.notes += [_CLAIMED] * any(run.claimed for run in scores.records)
    return table


def _total_times(scores: Scores) -> list[str]:
    """Return a line with the paper's algorithm's time for all rows of Table 1, and the paper's."""
    ours, papers = [], []
    for _, _, entry in scores.entries:
        runs = [run for run in entry.answered if run.solver == "furones"]
        if runs and (row := paper_row(runs[0])):
            ours.append(_median_time(entry))
            papers.append(row.seconds)
    here, there = duration(sum(ours)), duration(sum(papers))
    line = (
        f"Total time for {counted(len(ours), 'instance')}: {here} here, and {there} in the paper."
    )
    return [line] * bool(ours)


def known_cell(value: Number | None, proven: bool) -> Cell:
    """Return the cell for a best-known value, with a star if it is not proved optimal."""
    return Cell("") if value is None else Cell(number(value) + "*" * (not proven), number(value))


def run_warnings(run: Record) -> list[str]:
    """Return the words that a table shows for a run: a failed status, "late" and "flagged"."""
    return [run.status] * (run.status != OK) + ["late"] * run.late + ["flagged"] * bool(run.flags)


def _status(runs: list[Record], with_counts: bool) -> dict[str, Any]:
    """Return the status cells of these runs.

    In CSV the Status column holds only statuses, and two more columns count the late and the
    flagged runs.
    """

    def listed(words: Iterable[str]) -> str:
        counts = Counter(words).items()
        return ", ".join(f"{count} {word}" if with_counts else word for word, count in counts) or OK

    shown = listed(word for run in runs for word in run_warnings(run))
    return {
        "Status": Cell(shown, listed(run.status for run in runs if run.status != OK)),
        "Late": sum(run.late for run in runs),
        "Flagged": sum(bool(run.flags) for run in runs),
    }


def _single_runs(scores: Scores) -> Table:
    as_published = is_table1(scores.records)
    estimate = laptop_factor(scores.records)
    rows = []
    for case, solver, entry in scores.entries:
        (run,) = entry.runs
        best, proven = case.best_known, case.proven
        if (run.optimal and not run.claimed) or run.ratio.get("proved"):
            best, proven = run.ratio.get("best", run.value), True
        row: dict[str, Any] = {"Instance": case.name, **scores.problem_of(case), "Solver": solver}
        row |= {"Found": "", "Optimal": known_cell(best, proven), "Time": "", "Ratio": ""}
        row["Proven"] = "" if best is None else int(proven)
        if run.status == OK:
            with_bound = not as_published or run.solver == "exact"
            row |= _answer_cells(run, entry.clock.total(run), best, with_bound)
            for name in ("Time", "Seconds"):
                row[name] = on_clock(entry.clock, Cell(row[name], row[name]))
            if estimate:
                row["Laptop estimate"] = _laptop_estimate([run], estimate[0])
        if paper := paper_row(run):
            row |= {"Paper found": paper.found, "Paper time": duration(paper.seconds)}
            if as_published and paper.optimal != best:
                if best is not None:
                    row |= {"Corrected optimal": row["Optimal"], "Corrected ratio": row["Ratio"]}
                row["Optimal"], row["Ratio"] = paper.optimal or Cell("?"), Cell("?")
                if paper.optimal and run.size:
                    row["Ratio"] = factor(paper.optimal / run.size)
        rows.append(row | _metrics(scores, entry) | _status([run], with_counts=False))
    notes = [UNPROVEN] if any(row["Proven"] == 0 for row in rows) else []
    notes += [_CORRECTED] if any("Corrected optimal" in row for row in rows) else []
    hidden = ("Proven", "Seconds", *(() if as_published else ("Paper found", "Paper time")))
    return Table("Table 1" if as_published else "Results", rows, notes, hidden)


def _answer_cells(
    run: Record, seconds: float, best: Number | None, with_bound: bool
) -> dict[str, Any]:
    cells = {"Found": number(run.value), "Time": duration(seconds), "Seconds": f"{seconds:.6f}"}
    if run.weighted:
        cells["Size"] = str(run.size)
    if best is not None:
        cells["Ratio"] = factor(ratio(run.problem, run.value, best))
    if run.ratio:
        cells["True ratio"] = ratio_interval(run.ratio)
    if with_bound:
        proof = "claimed" if run.claimed else "yes" if run.optimal else "no"
        cells |= {"Bound": number(run.bound), "Proved": proof}
    return cells


def _metrics(scores: Scores, entry: SolverScores) -> dict[str, Cell]:
    return {metric_heading(name): metric_cell(entry.metric(name)) for name in scores.metrics}


def _seconds(value: float) -> Cell:
    return Cell(duration(value), f"{value:.6f}") if math.isfinite(value) else Cell("-")


def _solve_time(runs: list[Record]) -> float:
    return median(run.seconds["solve"] for run in runs)


def _median_time(entry: SolverScores) -> float:
    return median(map(entry.clock.total, entry.answered))


def _time_to_target(entry: SolverScores) -> Cell:
    seconds = median(entry.to_target)
    known = entry.clock.times_answers or math.isinf(seconds)
    return on_clock(entry.clock, _seconds(seconds)) if known else NOT_AVAILABLE


def _laptop_estimate(runs: list[Record], scale: float) -> Cell:
    """Return the cell with the estimated time on the paper's laptop.

    It is blank if a run used up its time limit, which it would do on any machine. The published
    package ignores the limit, so it always gets an estimate.
    """
    limit = None if runs[0].solver == PUBLISHED else runs[0].options.get("time_limit")
    if runs[0].supplied:
        return Cell("")
    if limit is not None and max(run.seconds["solve"] for run in runs) >= limit:
        return Cell("")
    seconds = scale * _solve_time(runs)
    return Cell("~" + duration(seconds), f"{seconds:.6f}")


def _several_runs(scores: Scores) -> Table:
    estimate = laptop_factor(scores.records)
    claims = any(run.claimed for run in scores.records)
    rows = []
    for case, solver, entry in scores.entries:
        runs = len(entry.runs)
        hits = sum(map(math.isfinite, entry.to_target))
        row: dict[str, Any] = {
            "Instance": case.name,
            **scores.problem_of(case),
            "Solver": solver,
            "Runs": runs,
            "Best known": known_cell(case.best_known, case.proven),
            "Success": Cell(f"{hits}/{runs}", round(hits / runs, 4)),
            "Time to target": _time_to_target(entry),
            "Proved": entry.proved,
            **({"Claimed": entry.claimed} if claims else {}),
            **_status(entry.runs, with_counts=True),
        }
        if not case.has_target:
            row["Success"] = row["Time to target"] = NOT_AVAILABLE
        if answered := entry.answered:
            row["Best"] = number(entry.values[0]) if entry.values else "-"
            row |= {
                "Median": number(entry.median) or "-",
                "Time": on_clock(entry.clock, _seconds(_median_time(entry))),
            }
            if answered[0].ratio:
                top = case.best(run.value for run in answered)
                row["True ratio"] = next(
                    ratio_interval(r.ratio) for r in answered if r.value == top
                )
            if estimate:
                row["Laptop estimate"] = _laptop_estimate(answered, estimate[0])
        rows.append(row | _metrics(scores, entry))
    notes = [UNPROVEN] * any(c.best_known is not None and not c.proven for c in scores.cases)
    notes += ["Times are medians; '-' means that the median run missed.", goal_note(TARGET)]
    return Table("Results", rows, notes)


def totals(scores: Scores) -> Table:
    """Return a table with one row for each solver, summed over its instances."""
    own: dict[str, list[tuple[InstanceScores, SolverScores]]] = {
        solver: [] for solver in scores.solvers
    }
    for case, solver, entry in scores.entries:
        own[solver].append((case, entry))
    rows = [
        {
            "Solver": solver,
            "Instances": len(each),
            "At best": sum(case.reaches(entry.median, case.reference) for case, entry in each),
            "Proved": sum(2 * entry.proved > len(entry.runs) for _, entry in each),
            "Failed runs": sum(len(entry.runs) - len(entry.values) for _, entry in each),
            "Total time": on_clock(
                scores.clocks[solver], _seconds(sum(_median_time(e) for _, e in each if e.answered))
            ),
            "Claimed": sum(2 * entry.claimed > len(entry.runs) for _, entry in each),
        }
        for solver, each in own.items()
    ]
    note = (
        "At best counts the instances where the median run has the best-known value (or the best "
        "found here). A late run counts as failed. Total time adds up the median time of each "
        "instance, over the runs that gave an answer."
    )
    hidden = () if any(row["Claimed"] for row in rows) else ("Claimed",)
    return Table("Totals", rows, [note], hidden)
