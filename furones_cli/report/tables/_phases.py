"""The table of the time that each phase of a solver took."""

from statistics import median
from typing import Any

from furones_cli.report.layout._table import Cell, Table
from furones_cli.report.scoring._scores import Scores


def phase_tables(scores: Scores) -> list[Table]:
    """Return a table for each solver that has phases."""
    return [table for solver in scores.solvers if (table := phase_table(scores, solver)).rows]


def phase_table(scores: Scores, solver: str | None = None) -> Table:
    """Return a table of the median milliseconds in each phase, for one solver or for all.

    For the Furones algorithm it also gives the sizes of the candidate solutions. A run
    with a single phase, as a program has, is left out.
    """
    rows, notes = [], []
    for case, name, entry in scores.entries:
        if not (runs := entry.answered) or solver not in (None, name) or len(runs[0].phases) < 2:
            continue
        row: dict[str, Any] = {"Instance": case.name, "Solver": name}
        for phase in runs[0].phases:
            row[phase] = f"{1000 * median(run.phases.get(phase, 0) for run in runs):.3f}"
        row["Total"] = f"{1000 * median(run.seconds['solve'] for run in runs):.3f}"
        if candidates := runs[0].details.get("candidates"):
            row["Candidates"] = "/".join(map(str, candidates.values()))
            winner = str(runs[0].details.get("winner", ""))
            row["Winner"] = Cell(winner.partition("_")[0], winner)
            notes = [f"Candidates are the sizes of {', '.join(candidates)}."]
        rows.append(row)
    tail = ("Total", "Candidates", "Winner")
    order = (*dict.fromkeys(name for row in rows for name in row if name not in tail), *tail)
    solver = solver or (scores.solvers[0] if len(scores.solvers) == 1 else None)
    title = "Time per phase, in ms" + (f": {solver}" if solver else "")
    return Table(title, rows, notes, ("Solver",) if solver else (), order)
