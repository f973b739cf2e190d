"""The `furones compare` command, and the regression gate that it shares with `furones bench`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from furones_cli._errors import InputError
from furones_cli.cli import _options as shared
from furones_cli.cli._terminal import FAILED, finish, warn
from furones_cli.formats.files._files import write_text

if TYPE_CHECKING:
    from furones_cli.bench.campaign._stored import StoredRuns
    from furones_cli.bench.records._records import Record
    from furones_cli.bench.scoring._compare import Case
    from furones_cli.bench.scoring._gate import TimeGate
    from furones_cli.bench.scoring._statistical import StatisticalGate

_NOISE_FLOOR = 0.05


@dataclass(frozen=True)
class Gate:
    """The options of a comparison with a baseline. Each is None or false unless it was given."""

    statistical: bool
    alpha: float | None
    tolerance: float | None
    time_tolerance: float | None
    noise_floor: float | None
    junit: Path | None
    summary: Path | None

    def __post_init__(self) -> None:
        if not self.statistical and (self.alpha, self.tolerance) != (None, None):
            raise InputError("--alpha and --tolerance need --statistical")
        if self.noise_floor is not None and self.time_tolerance is None:
            warn("--noise-floor has no effect without --time-tolerance")

    def given(self) -> list[str]:
        return [f"--{name.replace('_', '-')}" for name in shared.given(**vars(self))]

    def time_gate(self) -> "TimeGate | None":
        from furones_cli.bench.scoring._gate import TimeGate

        floor = _NOISE_FLOOR if self.noise_floor is None else self.noise_floor
        return None if self.time_tolerance is None else TimeGate(self.time_tolerance, floor)

    def statistical_gate(self) -> "StatisticalGate":
        from furones_cli.bench.scoring._statistical import StatisticalGate

        chosen = shared.given(alpha=self.alpha, tolerance=self.tolerance)
        return StatisticalGate(**chosen, time=self.time_gate())

    def apply(
        self,
        old: "StoredRuns",
        new: "StoredRuns",
        measure: "Callable[[set[Case]], list[Record]] | None" = None,
    ) -> bool:
        """Compare two sets of runs, print and write the results, and return whether none regressed.

        If `measure` is given, the exact gate can call it to measure runs again.
        """
        from furones_cli.bench.scoring._compare import compare, compare_patiently
        from furones_cli.report._gate import tables, to_junit, to_markdown

        before, time = old.named_like(new.records).records, self.time_gate()
        if self.statistical:
            comparison = self.statistical_gate().compare(before, new.records, new.missing)
        elif measure:
            comparison = compare_patiently(before, new.records, time, measure)
        else:
            comparison = compare(before, new.records, time)
        for name, runs in (("baseline", old), ("new campaign", new)):
            if runs.missing:
                present, planned = len(runs.records), len(runs.records) + len(runs.missing)
                comparison.warnings.append(f"the {name} has only {present:,} of {planned:,} runs")
            comparison.warnings += runs.shard_notes
        if time and (names := {run.solver for run in (*before, *new.records) if run.supplied}):
            comparison.warnings.append(
                f"the times of {', '.join(sorted(names))} were supplied, and so are not judged"
            )
        for warning in comparison.warnings:
            warn(warning)
        for table in tables(comparison):
            table.print()
        if self.junit:
            write_text(self.junit, to_junit(comparison))
        if self.summary:
            write_text(self.summary, to_markdown(comparison))
        return not comparison.regressions


gate_options = shared.bundle(
    "gate",
    Gate,
    statistical=click.option(
        "--statistical",
        is_flag=True,
        help="Treat the seeds as samples, and fail only on a loss that is not noise.",
    ),
    alpha=click.option(
        "--alpha",
        type=float,
        metavar="CHANCE",
        help="The statistical gate's greatest chance of a false alarm.  [default: 0.01]",
    ),
    tolerance=click.option(
        "--tolerance",
        type=float,
        metavar="FRACTION",
        help="A loss in the answers that the statistical gate accepts.  [default: 0]",
    ),
    time_tolerance=click.option(
        "--time-tolerance",
        type=click.FloatRange(min=0),
        metavar="FRACTION",
        help="Also fail if a time grows by more than this, such as 0.25.  [default: off]",
    ),
    noise_floor=click.option(
        "--noise-floor",
        type=click.FloatRange(min=0),
        metavar="SECONDS",
        help=f"Never fail on a slowdown smaller than this.  [default: {_NOISE_FLOOR}]",
    ),
    junit=click.option("--junit", type=shared.FILE, help="Write the comparison as JUnit XML."),
    summary=click.option("--summary", type=shared.FILE, help="Write the comparison as Markdown."),
)


@click.command("compare")
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@gate_options
def command(old: Path, new: Path, gate: Gate) -> None:
    """Compare a campaign with a baseline, and exit 1 on a regression.

    OLD and NEW are runs.jsonl files, their directories, or directories of shards. A worse solution,
    a lost proof, an invalid solution and a missing run are regressions. A slowdown is one only with
    --time-tolerance. For a randomised solver, use --statistical.
    """
    passed = gate.apply(load([old]), load([new], allow_empty=True))
    finish(0 if passed else FAILED)


def load(
    paths: Sequence[Path], allow_empty: bool = False, other_shards: bool = True
) -> "StoredRuns":
    from furones_cli.bench.campaign._stored import load_runs

    return load_runs(paths, warn, allow_empty, other_shards)
