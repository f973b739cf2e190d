"""The `furones report` command, which turns run records into tables and figures."""

from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import click

from furones_cli._errors import InputError
from furones_cli.cli import _options as shared
from furones_cli.cli._compare import load
from furones_cli.cli._terminal import say, warn
from furones_cli.formats.core._escape import printable
from furones_cli.formats.files._files import atomic, write_text
from furones_cli.report.figures._canvas import KINDS, has_matplotlib, render, require_matplotlib

if TYPE_CHECKING:
    from furones_cli.bench.records._records import Record
    from furones_cli.report.figures._registry import Plot
    from furones_cli.report.scoring._scores import Scores

_DIRECTORY = click.Path(file_okay=False, path_type=Path)


@click.command("report")
@click.argument("runs", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=shared.FILE,
    help="The page. A name that ends in .md gets Markdown.  [default: report.html]",
)
@click.option(
    "--solver",
    "solvers",
    metavar="NAME[=LABEL]",
    multiple=True,
    help="Show only these solvers, in this order, under these labels. Repeatable.",
)
@click.option(
    "--paper",
    type=_DIRECTORY,
    help="Write all that a paper needs into this directory: the tables as LaTeX, Markdown and "
    "CSV, the figures as PDF, and the page.",
)
@click.option("--figures", type=_DIRECTORY, help="Also write each figure into this directory.")
@click.option(
    "--figure-format",
    "kinds",
    type=click.Choice(KINDS),
    multiple=True,
    help="Repeatable; without --figures they go beside the page.  [default: svg]",
)
@click.option(
    "--goal",
    type=click.Choice(["target", "proof"]),
    help="What a run must reach to succeed.  [default: proof if all solvers are exact]",
)
@click.option(
    "--shift",
    type=click.FloatRange(1e-9, 1e9),
    metavar="SECONDS",
    help="Of the geometric mean.  [default: 1% of the time limit]",
)
@click.option(
    "--control",
    metavar="NAME",
    help="Test each solver against this one alone.  [default: with 5 or more solvers, the first]",
)
@click.option(
    "--columns",
    metavar="NAMES",
    help="Each solver's columns in the side-by-side table, such as mean,time.",
)
@shared.best_known_option
def command(
    runs: tuple[Path, ...],
    output: Path | None,
    solvers: tuple[str, ...],
    paper: Path | None,
    figures: Path | None,
    kinds: tuple[str, ...],
    goal: str | None,
    shift: float | None,
    control: str | None,
    columns: str | None,
    best_known: Path | None,
) -> None:
    """Write tables, statistics and figures: as one HTML page, or for a paper.

    RUNS are runs.jsonl files, their directories, or directories of shards.
    """
    output = output or (paper or Path()) / "report.html"
    if output.suffix == ".jsonl":
        raise InputError(f"--output {output} is named like run records; the report is HTML")
    as_text, wants_files = output.suffix == ".md", bool(figures or kinds)
    if wants_files:
        require_matplotlib("--figures" if figures else "--figure-format")
    from furones_cli.report._findings import Findings
    from furones_cli.report._page import markdown, page
    from furones_cli.report.scoring._conditions import incompleteness
    from furones_cli.report.scoring._scores import Scores
    from furones_cli.report.tables._registry import TABLES

    stored = load(runs)
    records = _with_best_known(stored.records, best_known, runs)
    scores = Scores(
        records,
        goal,
        solvers,
        missing=stored.missing,
        shard_notes=stored.shard_notes,
        shift=shift,
        control=control,
        columns=[name.strip() for name in columns.split(",")] if columns is not None else (),
    )
    findings = Findings(scores)
    if scores.columns:
        findings.bare("side-by-side")  # A wrong name is refused before anything is written.
    for alert in incompleteness(findings.scores) + findings.alerts():
        say(alert)
    drawn = _plots(findings.scores) if wants_files or paper or not as_text else []
    write_text(output, markdown(findings) if as_text else page(findings, drawn, output.parent))
    click.echo(printable(output))
    for path in findings.write(TABLES, paper, latex=True) if paper else ():
        click.echo(printable(path))
    places = [(paper, "pdf")] if paper and (figures or not kinds) else []
    if wants_files:
        places += [
            (figures or paper or output.parent, kind)
            for kind in kinds or ("pdf" if paper else "svg",)
        ]
    for plot, (directory, kind) in product(drawn, dict.fromkeys(places)):
        path = directory / f"{plot.name}.{kind}"
        with atomic(path) as stream:
            stream.write(render(plot.figure, kind))
        click.echo(printable(path))


def _with_best_known(
    records: "list[Record]", source: Path | None, runs: tuple[Path, ...]
) -> "list[Record]":
    """Return the records with the values from `source`, and checked against each other."""
    from furones_cli.bench.campaign._known import read_known, source_name, with_known
    from furones_cli.bench.records._runs_file import runs_path
    from furones_cli.bench.scoring._verdict import cross_check

    if source:
        if {runs_path(path).resolve() for path in runs} == {runs_path(source).resolve()}:
            raise InputError(f"--best-known {source} would measure that campaign against itself")
        values, name = (
            read_known(source, {run.instance for run in records}, warn),
            source_name(source),
        )
        records = [with_known(run, values, name) for run in records]
    return cross_check(records)


def _plots(scores: "Scores") -> "list[Plot]":
    if not has_matplotlib():
        warn("the report has no figures, since they need the plot extra: pip install matplotlib")
        return []
    from furones_cli.report.figures._registry import plots

    return list(plots(scores))
