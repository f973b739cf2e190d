"""The `furones report` command, which turns run records into tables and figures."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from furones_cli._errors import InputError
from furones_cli.cli import _options as shared
from furones_cli.cli._terminal import say, warn
from furones_cli.formats.core._escape import printable
from furones_cli.formats.files._files import atomic, write_text
from furones_cli.report._canvas import KINDS, render, require_matplotlib

_DIRECTORY = click.Path(file_okay=False, path_type=Path)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector, and afterwards exempt all existing objects from collection.

    Run records contain no reference cycles, and searching them for cycles, during the command or at
    exit, would be its slowest step.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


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
    "--best-known",
    type=shared.FILE,
    help="A CSV file with the columns instance and best_known.",
)
def command(
    runs: tuple[Path, ...],
    output: Path | None,
    solvers: tuple[str, ...],
    paper: Path | None,
    figures: Path | None,
    kinds: tuple[str, ...],
    goal: str | None,
    shift: float | None,
    best_known: Path | None,
) -> None:
    """Write tables, statistics and figures: as one HTML page, or for a paper.

    RUNS are runs.jsonl files, or the directories that hold them.
    """
    output = output or (paper or Path()) / "report.html"
    if output.suffix == ".jsonl":
        raise InputError(f"--output {output} is named like run records; the report is HTML")
    require_matplotlib("furones report")
    from furones_cli.report._campaign import TABLES, Findings
    from furones_cli.report._figures import plots
    from furones_cli.report._load import load
    from furones_cli.report._page import markdown, page
    from furones_cli.report._scores import Scores

    click.get_current_context().with_resource(_without_garbage_collection())
    findings = Findings(Scores(load(runs, best_known, warn), goal, solvers), shift)
    for alert in findings.alerts():
        say(alert)
    as_text = output.suffix == ".md"
    saved = bool(figures or kinds or paper)
    drawn = list(plots(findings.scores)) if saved or not as_text else []
    write_text(output, markdown(findings) if as_text else page(findings, drawn, output.parent))
    click.echo(printable(output))
    for path in findings.write(TABLES, paper, latex=True) if paper else ():
        click.echo(printable(path))
    for plot in drawn if saved else []:
        for kind in kinds or ("pdf" if paper else "svg",):
            path = (figures or paper or output.parent) / f"{plot.name}.{kind}"
            with atomic(path) as stream:
                stream.write(render(plot.figure, kind))
            click.echo(printable(path))
