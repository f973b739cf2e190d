"""What the exact and the statistical gate have in common."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from furones_cli._errors import InputError
from furones_cli.bench.records._host import hardware, host_line
from furones_cli.bench.records._records import OK, Record
from furones_cli.bench.scoring._verdict import same_graph
from furones_cli.formats.core._escape import counted

REGRESSION, IMPROVEMENT, NEW, UNCHANGED = "regression", "improvement", "new", "unchanged"
_MOSTLY_WAITING = 0.25
"""A solver whose CPU time is at most this share of its wall time is compared by wall time."""


@dataclass(frozen=True)
class TimeGate:
    """A time regresses if it grows by more than both the fraction and the seconds."""

    tolerance: float
    noise_floor: float

    def __post_init__(self) -> None:
        if math.isnan(self.tolerance + self.noise_floor):  # Nothing would ever exceed it.
            raise InputError("--time-tolerance and --noise-floor must be numbers, not nan")


class Finding(NamedTuple):
    """The verdict on a solver's runs on one instance, with one seed or with all."""

    instance: str
    solver: str
    seed: int | None
    verdict: str
    detail: str = ""
    seconds: float = 0.0
    slower: bool = False  # a regression in time alone


class Change(NamedTuple):
    """How one measure of a solver has changed over all instances. A loss is a positive share."""

    solver: str
    measure: str
    loss: float
    interval: tuple[float, float] | None  # None if there are too few runs for one
    unseen: float | None  # About the least loss that would most likely have failed the gate.
    p: float  # It is corrected for all other tests, so it is a regression up to alpha.
    verdict: str


@dataclass
class Comparison:
    findings: list[Finding] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)  # Only the statistical gate has these.
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def verdicts(self) -> list[Finding | Change]:
        return [*self.findings, *self.changes]

    @property
    def regressions(self) -> list[Finding | Change]:
        return [each for each in self.verdicts if each.verdict == REGRESSION]


def mismatch(old: Record, new: Record) -> str | None:
    """Say why two answers cannot be compared, or return None if they can."""
    if old.problem == new.problem and bool(old.loops) != bool(new.loops):
        return "only one of the two had to cover loops (see --ignore-loops)"
    return None if same_graph(old, new) else "the graph or the problem is not the baseline's"


def condition_warnings(pairs: Sequence[tuple[Record, Record]], gate: TimeGate | None) -> list[str]:
    """Return the warnings about old and new runs that were not made in the same way."""
    lines = []
    differences = [_differences(a, b) for a, b in pairs if a.status == b.status == OK]
    if changed := list(filter(None, differences)):
        lines.append(
            f"{counted(len(changed), 'run')} had other options than in the baseline: "
            + ", ".join(sorted(set().union(*changed)))
        )
    if gate:
        hosts = ((a.host, b.host) for a, b in pairs if a.host and b.host)
        if different := next((h for h in hosts if hardware(h[0]) != hardware(h[1])), None):
            first, second = map(host_line, different)
            lines.append(f"the hosts differ, so times are not comparable: {first} against {second}")
        if (jobs := max((run.jobs for pair in pairs for run in pair), default=1)) > 1:
            lines.append(f"up to {jobs} runs shared a machine, which disturbs times")
    return lines


def _differences(*records: Record) -> set[str]:
    """Return the names of the conditions, apart from the seed, in which two runs differ."""
    old, new = (
        {**r.options, "seed": None, "relabel": r.relabelled, "whole_process": r.whole_process}
        for r in records
    )
    return {name for name in old.keys() | new.keys() if old.get(name) != new.get(name)}


def timer(old: list[Record], new: list[Record]) -> tuple[str, Callable[[Record], float]]:
    """Return the name of the clock on which to compare these runs, and a run's seconds on it.

    CPU time is compared where it is known, because other load hardly changes it. A solver that
    mostly waits is compared by wall time.
    """
    if all(map(_cpu_share, old + new)) and max(map(_cpu_share, old)) > _MOSTLY_WAITING:
        return "CPU time", lambda run: run.seconds["solve"] * _cpu_share(run)
    return "time", lambda run: run.seconds["solve"]


def _cpu_share(run: Record) -> float:
    """Return a single-threaded run's CPU time over its wall time, or 0 if that is not known."""
    if not (run.cpu_seconds and run.wall_seconds) or (run.options.get("threads") or 1) > 1:
        return 0.0
    return min(1.0, run.cpu_seconds / run.wall_seconds)
