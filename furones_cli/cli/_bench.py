"""The `furones bench` command, which runs a benchmark campaign and writes its tables."""

import math
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from furones_cli._errors import InputError
from furones_cli.bench.records._records import CRASH, ERROR, MISSING, OK, Key, Record
from furones_cli.catalog._instances import SUITES, matches
from furones_cli.cli import _options as shared
from furones_cli.cli._compare import Gate, gate_options, load
from furones_cli.cli._compile import compile_everything
from furones_cli.cli._fetch import explain_missing
from furones_cli.cli._graphs import open_store
from furones_cli.cli._options import InstanceSource
from furones_cli.cli._terminal import (
    FAILED,
    complain,
    finish,
    live,
    on_compile,
    on_terminal,
    say,
    warn,
)
from furones_cli.formats.core._escape import counted
from furones_cli.formats.core._settings import Reading
from furones_cli.report.layout._values import duration
from furones_cli.solvers.core._options import Interface

if TYPE_CHECKING:
    from furones_cli.bench.campaign._campaign import Campaign
    from furones_cli.bench.campaign._journal import Journal
    from furones_cli.bench.campaign._plan import Shard
    from furones_cli.bench.campaign._stored import StoredRuns
    from furones_cli.bench.execution._pools import Pool
    from furones_cli.catalog._store import Store

_ABOVE_ZERO = click.FloatRange(min=0, min_open=True)


def _shard(_context: click.Context, _option: click.Parameter, text: str | None) -> "Shard | None":
    if text is None:
        return None
    from furones_cli.bench.campaign._plan import Shard

    found = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"--shard must be K/N with K from 1 to N, such as 2/8, not {text!r}")
    return Shard(int(found[1]), int(found[2]))


_campaign_options = shared.bundle(
    "settings",
    shared.given,
    solvers=click.option(
        "--solver",
        "solvers",
        metavar="NAME",
        multiple=True,
        help="furones, search, exact, networkx, published, or one from --programs. Repeatable.  "
        "[default: furones; exact with weights or an option that needs it]",
    ),
    only=click.option(
        "--only", metavar="GLOB", multiple=True, help="Only these instances. Repeatable."
    ),
    recursive=click.option("--recursive", is_flag=True, help="Include a directory's subfolders."),
    problem=shared.problem_option,
    seeds=click.option(
        "--seeds", type=shared.POSITIVE, metavar="N", help="Run N seeds, counting from --seed."
    ),
    repeats=click.option(
        "--repeats", type=shared.POSITIVE, metavar="N", help="Repeat each run, to steady its time."
    ),
    best_known=shared.best_known_option,
    stop_at_best_known=click.option(
        "--stop-at-best-known", is_flag=True, help="Pass each best-known value as --target."
    ),
    relabel=click.option(
        "--relabel", is_flag=True, help="Shuffle the vertices, differently for each seed."
    ),
    whole_process=click.option(
        "--whole-process",
        is_flag=True,
        help="Time every solver as a whole process, with its start-up and reading.",
    ),
    ratio=shared.ratio_option,
    profile=click.option(
        "--profile",
        type=click.Choice(["i7-laptop", "none"]),
        help="The paper's conditions: one pinned thread, 32 GB, single runs.  [default: on for the "
        "dimacs suite, unless another option contradicts it]",
    ),
    timeout=click.option(
        "--timeout",
        type=_ABOVE_ZERO,
        metavar="SECONDS",
        help="Kill a run after this long.  [default: 1.5 x the time limit + 5; with none, 3600]",
    ),
    memory_limit=click.option(
        "--memory-limit",
        type=_ABOVE_ZERO,
        metavar="GB",
        help="Kill a run above this.  [default: its share of 80% of the memory]",
    ),
    shard=click.option(
        "--shard",
        metavar="K/N",
        callback=_shard,
        help="Run only the K-th of N equal parts of the campaign, counted from 1.",
    ),
)


@click.command("bench")
@click.option(
    "--suite",
    required=True,
    metavar="NAME|DIRECTORY|FILE.toml",
    help=f"{', '.join(SUITES)}, a directory of graphs, or a campaign file.",
)
@_campaign_options
@shared.solving_options(Interface.CAMPAIGN)
@click.option(
    "--programs", type=shared.FILE, multiple=True, help="A TOML file that describes other solvers."
)
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    help="[default: runs/SUITE-DATE-TIME]",
)
@click.option(
    "--dry-run", is_flag=True, help="Only check the campaign, and say how long it can take."
)
@click.option(
    "--resume",
    is_flag=True,
    help="Continue the campaign in --output, also with more seeds, solvers or instances.",
)
@click.option(
    "--retry", is_flag=True, help="With --resume, repeat runs that crashed or had an error."
)
@click.option("--overwrite", is_flag=True, help="Replace the results in --output.")
@click.option("--phases", is_flag=True, help="Also print and write the time of each phase.")
@click.option("--latex", is_flag=True, help="Also write the tables as LaTeX.")
@click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    default=1,
    metavar="N",
    help="Run N at a time on this machine.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option(
    "--baseline",
    type=click.Path(path_type=Path),
    metavar="RUNS.jsonl",
    help="Compare with these records, and exit 1 on a regression.",
)
@gate_options
@shared.source_options
@shared.reading_options
def command(
    suite: str,
    settings: dict[str, Any],
    solving: dict[str, Any],
    programs: tuple[Path, ...],
    output: Path | None,
    dry_run: bool,
    resume: bool,
    retry: bool,
    overwrite: bool,
    phases: bool,
    latex: bool,
    jobs: int,
    scheduler: str | None,
    baseline: Path | None,
    gate: Gate,
    source: InstanceSource,
    reading: Reading,
) -> None:
    """Run solvers on a suite, and write runs.jsonl, table.csv and table.md.

    `--suite dimacs` reproduces the paper's Table 1. Exits 1 if a run fails, an instance is
    missing, or there is a regression.
    """
    misuses = {
        "--resume needs the --output directory to continue": resume and output is None,
        "--retry needs --resume": retry and not resume,
        "give either --resume or --overwrite": resume and overwrite,
        "give either --jobs or --scheduler": jobs > 1 and scheduler,
        f"{' and '.join(gate.given())} cannot go without --baseline": gate.given() and not baseline,
        "--statistical must see all shards; run furones compare on them afterwards": (
            gate.statistical and "shard" in settings
        ),
    }
    for misuse in filter(misuses.get, misuses):
        raise InputError(misuse)
    from furones_cli.bench.campaign._answers import supplied_answers
    from furones_cli.bench.campaign._journal import open_journal, starting_point
    from furones_cli.bench.campaign._setup import make_campaign
    from furones_cli.bench.execution._cluster import dask_pool
    from furones_cli.bench.execution._pools import local_pool
    from furones_cli.bench.records._runs_file import RUNS_FILE
    from furones_cli.report.tables._registry import TABLE_FILES

    chosen = settings | solving | {"reading": reading}
    campaign = make_campaign(suite, chosen, programs, jobs > 1 or bool(scheduler), warn)
    old = _baseline(baseline, campaign, gate) if baseline else None
    store = open_store(source)
    again = (MISSING, CRASH, ERROR) if retry else (MISSING,)
    supplied_answers(campaign)  # A wrong table of times is refused before anything is written.
    if dry_run:
        resumed = output if resume and output and (output / RUNS_FILE).exists() else None
        campaign, _, records = starting_point(resumed, campaign, again)
        finish(0 if _dry_run(campaign, records, store, jobs) else FAILED)
    output = output or _fresh_directory(suite, campaign.shard)
    with (
        dask_pool(scheduler, warn) if scheduler else local_pool(jobs, on_compile) as pool,
        open_journal(
            output,
            campaign,
            resume=resume,
            overwrite=overwrite,
            retry=again,
            tables=TABLE_FILES,
            warn=warn,
        ) as journal,
    ):
        for line in (*campaign.option_warnings(), *campaign.clock_warnings()):
            warn(line)
        if campaign.whole_process and set(campaign.solvers) - set(campaign.programs):
            compile_everything()  # A process that had to compile would be charged for it.
        _run(journal, store, pool)
        for refuted in journal.cross_check(old.records if old else ()):
            say(_describe_run(refuted))
        new = load([output], allow_empty=True, other_shards=False)
        passed = _publish(new, output, phases, latex)
        if old:
            click.echo()
            passed = gate.apply(old, new, partial(_measure_again, journal, store, pool)) and passed
    finish(0 if passed else FAILED)


def _baseline(path: Path, campaign: "Campaign", gate: Gate) -> "StoredRuns":
    """Load the runs that `--only` selects. Refuse now if the gate could not judge the campaign."""
    old = load([path]).renamed_to(dict.fromkeys(campaign.plan.instances, ""))
    planned = set(campaign.plan.instances)
    old.keep(lambda key: key.instance in planned or matches(key.instance, campaign.only))
    if not old.records:
        raise InputError(f"{path} has no run of the instances that --only selects")
    if campaign.shard:
        elsewhere = set(replace(campaign.plan, shard=None).runs()) - set(campaign.plan.runs())
        old.keep(lambda key: key not in elsewhere)
    gate.time_gate()  # This refuses a wrong tolerance before any run starts.
    if gate.statistical:
        seeds = Counter(pair for pair, _ in {(run.key[:2], run.seed) for run in old.records})
        gate.statistical_gate().require_enough({p: (n, campaign.seeds) for p, n in seeds.items()})
    return old


def _dry_run(campaign: "Campaign", records: list[Record], store: "Store", jobs: int) -> bool:
    """Say what would run, and return whether nothing stands in its way."""
    from furones_cli.bench.campaign._dry_run import faults, longest_durations

    for line in (*campaign.option_warnings(), *campaign.clock_warnings()):
        warn(line)
    plan, done = campaign.plan, {record.key for record in records}
    runs = [key for key in plan.runs() if key not in done]
    sizes = {"instance": plan.instances, "solver": plan.solvers, "seed": plan.seeds}
    factors = [counted(len(each), noun) for noun, each in sizes.items()]
    factors += [counted(plan.repeats, "repeat")] * (plan.repeats > 1)
    click.echo(
        f"{counted(len(runs), 'run')}{f' in shard {plan.shard}' * bool(plan.shard)}"
        f"{f', after {len(done):,} that are done' * bool(done)}: {' x '.join(factors)}"
    )
    usual, most = (
        timedelta(seconds=math.ceil(each)) for each in longest_durations(campaign, runs, jobs)
    )
    click.echo(
        f"With {jobs} at a time, they take {usual} if each uses its time limit,\n"
        f"and at most {most} if each has to be killed. Reading and compiling come on top."
    )
    for line in (found := faults(campaign, runs, store, warn)):
        complain(line)
    return not found


def _fresh_directory(suite: str, shard: "Shard | None") -> Path:
    """Return a path under runs/ that does not exist yet, named after the suite and the time."""
    name = f"{Path(suite).resolve().stem}-{time.strftime('%Y%m%d-%H%M%S')}"
    name += f"-shard-{shard.number}" if shard else ""
    candidates = (Path("runs", f"{name}-{i}" if i else name) for i in range(sys.maxsize))
    return next(path for path in candidates if not path.exists())


def _run(journal: "Journal", store: "Store", pool: "Pool") -> None:
    """Perform the runs that the journal lacks, and save each record as its run ends."""
    from furones_cli.bench.campaign._runner import run_campaign

    done = {record.key for record in journal.records}
    campaign, total = journal.campaign, len(journal.campaign)
    if done:
        say(f"Resuming: {len(done)} of {total} runs are done.")
    with _resume_advice(journal), live("starting", total) as update:

        def show(key: Key) -> None:
            count = len(journal.records)
            update(f"{count}/{total} {key.instance} {key.solver}", completed=count)

        outcomes = run_campaign(campaign, lambda key: key not in done, store, pool, warn, show)
        for record in map(journal.append, outcomes):
            if record.status not in ((MISSING, OK) if on_terminal() else (MISSING,)):
                say(f"[{len(journal.records)}/{total}] {_describe_run(record)}")


@contextmanager
def _resume_advice(journal: "Journal") -> Iterator[None]:
    """Say how to continue the campaign if Ctrl-C or the loss of the cluster stops it."""
    try:
        yield
    except (KeyboardInterrupt, ConnectionError) as error:
        say(
            f"{len(journal.records)} of {len(journal.campaign)} runs are saved; to continue, "
            f"repeat the command with --output {journal.directory} --resume"
        )
        if isinstance(error, KeyboardInterrupt):
            raise
        complain(str(error))
        finish(FAILED)


def _measure_again(
    journal: "Journal", store: "Store", pool: "Pool", cases: set[tuple[str, str, int]]
) -> list[Record]:
    """Repeat the runs of these (instance, solver, seed) cases. The new records are not saved."""
    from furones_cli.bench.campaign._runner import run_campaign

    say(f"Measuring again what seems slower ({len(cases)} of the cases).")
    with _resume_advice(journal):
        outcomes = run_campaign(journal.campaign, lambda key: key[:3] in cases, store, pool, warn)
        return [outcome.record for outcome in outcomes]


def _describe_run(record: Record) -> str:
    run = f"{record.instance} {record.solver}, seed {record.seed}"
    if record.status != OK:
        return f"{run}: {record.status}: {record.message}"
    if record.supplied:
        return f"{run}: {record.value}, as supplied"
    late = " (late)" if record.late else ""
    return f"{run}: {record.value} in {duration(record.seconds['solve'])}{late}"


def _publish(runs: "StoredRuns", output: Path, phases: bool, latex: bool) -> bool:
    """Write and print the tables.

    Return True if every run succeeded and none contradicts the paper.
    """
    from furones_cli.report._findings import write_tables
    from furones_cli.report.scoring._paper import reproductions
    from furones_cli.report.scoring._scores import Scores

    if records := runs.records:
        scores = Scores(records, missing=runs.missing, shard_notes=runs.shard_notes)
        write_tables(scores, output, phases, latex)
    say(f"Results are in {output}")
    explain_missing({r.instance: r.message for r in records if r.status == MISSING})
    if failed := sum(record.status != OK for record in records) + len(runs.missing):
        say(f"Incomplete: {failed} of {len(records) + len(runs.missing)} runs have no result.")
    if runs.missing:
        say(
            f"{counted(len(runs.missing), 'run')} failed through no fault of the solver, and so "
            "did not count; --resume repeats them."
        )
    return not failed and all(reproductions(records).values())
