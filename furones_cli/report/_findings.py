"""Collect the tables and statements about a campaign, and write or print them."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import click

from furones_cli.bench.records._records import INVALID, OK
from furones_cli.formats.core._escape import counted, printable
from furones_cli.formats.files._files import write_text
from furones_cli.report.layout._columns import paragraph
from furones_cli.report.layout._table import Cell, Table
from furones_cli.report.layout._values import duration, number
from furones_cli.report.scoring._conditions import (
    Conditions,
    clock_warnings,
    incompleteness,
    yardstick_notes,
)
from furones_cli.report.scoring._paper import is_table1, reproductions
from furones_cli.report.scoring._scores import PROOF, Scores
from furones_cli.report.tables._registry import TABLES
from furones_cli.report.tables._results import run_warnings

_MOST_ALERTS = 20
"""At most this many new best values get a line of their own. The rest are only counted."""


class Findings:
    """The tables and statements about a campaign.

    Each table is made when it is asked for, and its notes end with the conditions of the runs.
    """

    def __init__(self, scores: Scores) -> None:
        self.scores = scores
        self.table1 = is_table1(scores.records)
        self._conditions = Conditions(scores)
        self._made: dict[str, list[Table]] = {}

    def with_conditions(self, table: Table) -> Table:
        """Return the table with the limits, clocks and machines of the runs added to its notes."""
        notes = table.notes + self._conditions.notes
        return replace(table, notes=notes, constants=self._conditions.facts)

    def bare(self, name: str) -> list[Table]:
        """Return the tables of this name without the conditions, or none if they say nothing."""
        if name not in self._made:
            self._made[name] = TABLES[name].make(self.scores)
        return self._made[name]

    def tables(self, name: str) -> list[Table]:
        """Return the tables for the file of this name."""
        made = list(map(self.with_conditions, self.bare(name)))
        if name == "table":
            made[-1].notes += self.alerts() + self.against_paper()
        return made

    def leading(self) -> list[str]:
        """Return the names of the tables that say the most about this campaign, in order."""
        return [name for name, kind in TABLES.items() if kind.leads(self.scores)]

    def write(self, names: Iterable[str], directory: Path, latex: bool) -> list[Path]:
        """Write the named tables into `directory`, and return the paths."""
        paths = []
        for name in names:
            if tables := notes_once(self.tables(name), reverse=True):
                as_csv = TABLES[name].as_csv
                one = self.with_conditions(as_csv(self.scores)) if as_csv else tables[0]
                forms = {"csv": one.to_csv()}
                forms["md"] = "\n".join(map(Table.to_markdown, tables))
                if latex:
                    forms["tex"] = "\n".join(table.to_latex(len(tables) > 1) for table in tables)
                for kind, text in forms.items():
                    paths.append(directory / f"{name}.{kind}")
                    write_text(paths[-1], text)
        return paths

    def alerts(self) -> list[str]:
        """Return the warnings about new best values and about invalid, late or flagged runs."""
        lines = []
        for case in self.scores.cases:
            if case.beats_known(case.found):
                runs = ((s, run) for s, entry in case.entries.items() for run in entry.runs)
                solver, run = next((s, r) for s, r in runs if r.answered and r.value == case.found)
                lines.append(
                    f"NEW BEST on {case.name}: {solver} found {number(run.value)}, which beats "
                    f"the best-known {number(case.best_known)} from {case.best_known_from}."
                    + (f" The solution is in {run.kept}" if run.kept else "")
                )
        counts = Counter(
            (solver, word)
            for solver, runs in self.scores.runs_of.items()
            for run in runs
            for word in run_warnings(run)
        )
        meanings = {
            INVALID: "a wrong answer, or a claim that a verified answer refutes",
            "late": "answered after the time limit, and counted as failed",
            "flagged": "see the flags in the records",
        }
        if len(lines) > _MOST_ALERTS:
            lines[_MOST_ALERTS:] = [f"NEW BEST on {len(lines) - _MOST_ALERTS} more instances."]
        return lines + [
            f"{solver}: {counted(count, f'{word} run')} ({meanings[word]})."
            for (solver, word), count in counts.items()
            if word in meanings
        ]

    def against_paper(self) -> list[str]:
        """Return a line on how the sizes agree with the paper's Table 1, if one is called for."""
        verdicts = reproductions(self.scores.records)
        if self.table1:
            return [f"{sum(verdicts.values())} of {len(verdicts)} match the paper"]
        answered = {r.instance for r in self.scores.records if r.solver == "furones" and r.size}
        wrong = [name for name, same in verdicts.items() if not same and name in answered]
        return [f"furones differs from Table 1 on {', '.join(wrong)}"] * bool(wrong)

    def answer(self) -> list[str]:
        """Return the outcome of the campaign in a few sentences."""
        scores, lines = self.scores, self.against_paper()
        if self.table1:
            times = [r.seconds["solve"] for r in scores.records if r.solver == "furones" and r.size]
            lines[0] += f", in {duration(sum(times))} in all." if times else "."
        lines[:0] = incompleteness(scores)
        if not scores.shared:
            return [*lines, "No instance was run by every solver, so there are no statistics."]
        if not (summary := self.bare("summary")):
            return lines + yardstick_notes(scores)
        ranked = sorted(summary[0].rows[: len(scores.solvers)], key=lambda row: -row["Solved"])
        lines.append(
            f"{ranked[0]['Solver']} {self._achievement()} on {ranked[0]['Solved']:,} of "
            f"{counted(len(scores.judged), 'instance')}"
            + "".join(f", {row['Solver']} on {row['Solved']:,}" for row in ranked[1:])
            + "."
        )
        if self.table1:
            lines[-1] += (
                " The paper's algorithm is a heuristic: to match the paper is to find the size "
                "that the paper found, which is usually below the best known."
            )
        lines += yardstick_notes(scores)
        for row in self.bare("pairwise")[0].rows if len(scores.solvers) == 2 else ():
            if row["Holm p"] == "":
                lines += clock_warnings(scores)
            elif row["Verdict"].value in ("too few", "all tied"):
                differ = row["Wins"] + row["Losses"]
                lines.append(
                    f"In {row['Measure']}, {differ} of the instances differ: too few to tell."
                )
            else:
                verdict, p = row["Verdict"].shown, row["Holm p"].shown
                lines.append(f"In {row['Measure']}: {verdict} (p = {p}).")
        return lines

    def _achievement(self) -> str:
        if self.scores.goal == PROOF:
            return "proves or claims the optimum"
        cases = self.scores.judged
        if all(case.target == case.best_known for case in cases):
            return "reaches the best-known value"
        if all(case.best_known is None and case.target == case.reference for case in cases):
            return "reaches the best value found here"
        return "reaches the target"

    def notable_runs(self, page: Path) -> Table:
        """Return a table of the runs that went wrong or left a file.

        Its links are relative to the directory `page`.
        """
        rows = []
        runs = ((solver, run) for _, solver, entry in self.scores.entries for run in entry.runs)
        for solver, run in runs:
            files = {"Output": run.log, "Solution": run.kept}
            if run_warnings(run) or any(files.values()):
                rows.append(
                    {"Instance": run.instance, "Solver": solver, "Seed": run.seed}
                    | {"Status": ", ".join(run_warnings(run)) or OK}
                    | {
                        name: Cell("open", link=_link(path, page))
                        for name, path in files.items()
                        if path
                    }
                    | {"Detail": "; ".join(filter(None, [run.message, *run.flags]))}
                )
        order = ("Instance", "Solver", "Seed", "Status", "Output", "Solution", "Detail")
        return Table("Output and failures of single runs", rows, order=order)


def notes_once(tables: list[Table], reverse: bool = False) -> list[Table]:
    """Return the tables, with each note kept only under the first that has it, or the last."""
    said, result, step = set[str](), [], -1 if reverse else 1
    for table in tables[::step]:
        result.append(replace(table, notes=[note for note in table.notes if note not in said]))
        said.update(table.notes)
    return result[::step]


def _link(path: str, start: Path) -> str:
    try:
        return os.path.relpath(path, start).replace(os.sep, "/")
    except ValueError:  # On Windows, a file on another drive has no relative path.
        return Path(path).resolve().as_posix()


def write_tables(scores: Scores, directory: Path, phases: bool, latex: bool) -> None:
    """Write a campaign's tables into its directory, and print the main ones."""
    findings = Findings(scores)
    leading = findings.leading()
    shown = [name for name in TABLES if name in leading or (phases and name == "phases")]
    findings.write(dict.fromkeys(["table", "datasets", *shown]), directory, latex)
    long = [name for name in shown if TABLES[name].is_long(scores)]
    shown = [name for name in shown if name not in long]

    # The totals are left to the files, since the summary says more.
    printed = [t for name in shown for t in findings.bare(name)[: 1 if name == "table" else None]]
    printed = printed or findings.bare("datasets")
    printed[-1] = findings.with_conditions(printed[-1])
    for table in notes_once(printed, reverse=True):
        click.echo()
        table.print()
    if long:
        click.echo(paragraph(f"More is in {', '.join(f'{name}.md' for name in long)}.", 100))
    for line in findings.alerts():
        click.secho("\n" + paragraph(printable(line), 100), bold=True, fg="yellow")
    for line in findings.against_paper():
        click.echo(paragraph(printable(line), 100))
