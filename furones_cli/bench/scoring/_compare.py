"""The regression gate: compare two sets of records, run by run."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from statistics import median

from furones_cli._errors import InputError
from furones_cli.bench.records._host import hardware, host_line
from furones_cli.bench.records._records import INVALID, OK, Record
from furones_cli.bench.scoring._verdict import cross_check
from furones_cli.solvers.core._result import is_better

Case = tuple[str, str, int]
"""An instance, a solver and a seed. The repeats of a run all belong to one case."""
_SLOWER = "slower"
_MOSTLY_WAITING = 0.25
"""A solver whose CPU time is at most this share of its wall time is compared by wall time."""
_MEASUREMENTS = 3
"""A slowdown is a regression only if this many measurements in a row show it."""


@dataclass(frozen=True)
class TimeGate:
    """A median time regresses if it grows by more than both the fraction and the seconds."""

    tolerance: float
    noise_floor: float

    def __post_init__(self) -> None:
        if math.isnan(self.tolerance + self.noise_floor):  # Nothing would ever exceed it.
            raise InputError("--time-tolerance and --noise-floor must be numbers, not nan")


@dataclass(frozen=True)
class Finding:
    """The verdict on one case."""

    instance: str
    solver: str
    seed: int
    verdict: str  # regression, improvement, new or unchanged
    detail: str = ""
    seconds: float = 0.0
    slower: bool = False  # a regression in time alone


@dataclass
class Comparison:
    findings: list[Finding] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def regressions(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict == "regression"]


def compare(old: list[Record], new: list[Record], gate: TimeGate | None = None) -> Comparison:
    """Compare each case with the baseline `old`.

    Times are compared only if there is a `gate`. A bound that a new run claims must also hold
    against the baseline's solutions.
    """
    before, after = _by_case(cross_check(old)), _by_case(cross_check(new, old))
    comparison = Comparison()
    for case in before | after:
        solved = [run for run in after.get(case, []) if run.status == OK]
        verdict, detail = _judge(before.get(case, []), after.get(case, []), gate)
        slower = verdict == _SLOWER
        seconds = _median_time(solved) if solved else 0
        verdict = "regression" if slower else verdict
        comparison.findings.append(Finding(*case, verdict, detail, seconds, slower))
    shared = [(before[case][0], after[case][0]) for case in before if case in after]
    if changed := sum(
        _conditions(a) != _conditions(b) for a, b in shared if a.status == b.status == OK
    ):
        comparison.warnings.append(f"{changed} runs had other options than in the baseline")
    if gate:
        hosts = [(a.host, b.host) for a, b in shared if a.host and b.host]
        for first, second in [pair for pair in hosts if hardware(pair[0]) != hardware(pair[1])][:1]:
            comparison.warnings.append(
                f"the hosts differ, so times are not comparable: {host_line(first)} against "
                f"{host_line(second)}"
            )
        if (jobs := max(run.jobs for run in (*old, *new))) > 1:
            comparison.warnings.append(f"up to {jobs} runs shared a machine, which disturbs times")
        if any(len(runs) < 3 for runs in after.values()):
            comparison.warnings.append("times from fewer than 3 repeats are noisy (see --repeats)")
    return comparison


def compare_patiently(
    old: list[Record],
    new: list[Record],
    gate: TimeGate | None,
    measure: Callable[[set[Case]], list[Record]],
) -> Comparison:
    """Compare as `compare` does, but call `measure` to repeat the cases that seem slower.

    A slowdown counts only if every measurement shows it.
    """
    comparison = compare(old, new, gate)
    for _ in range(_MEASUREMENTS - 1):
        if slow := {(f.instance, f.solver, f.seed) for f in comparison.findings if f.slower}:
            new = [run for run in new if run.key[:3] not in slow] + measure(slow)
            comparison = compare(old, new, gate)
    return comparison


def _by_case(records: Iterable[Record]) -> dict[Case, list[Record]]:
    cases = defaultdict(list)
    for record in records:
        cases[record.instance, record.solver, record.seed].append(record)
    return dict(cases)


def _conditions(record: Record) -> tuple[object, ...]:
    return record.options, record.relabelled, record.whole_process


def _median_time(runs: list[Record]) -> float:
    return median(run.seconds["solve"] for run in runs)


def _cpu_share(run: Record) -> float:
    """Return a single-threaded run's CPU time over its wall time, or 0 if that is not known."""
    if not (run.cpu_seconds and run.wall_seconds) or (run.options.get("threads") or 1) > 1:
        return 0.0
    return min(1.0, run.cpu_seconds / run.wall_seconds)


def _slowdown(old: list[Record], new: list[Record], gate: TimeGate) -> str | None:
    """Describe the slowdown if it exceeds the gate, and otherwise return None.

    CPU time is compared where it is known, because other load hardly changes it. A solver that
    mostly waits is compared by wall time.
    """
    clock = "time"
    before = _median_time(old)
    after = _median_time(new)
    if all(map(_cpu_share, old + new)) and max(map(_cpu_share, old)) > _MOSTLY_WAITING:
        clock = "CPU time"
        before, after = (
            median(run.seconds["solve"] * _cpu_share(run) for run in runs) for runs in (old, new)
        )
    if after > before * (1 + gate.tolerance) and after - before > gate.noise_floor:
        return f"{clock} {after:.4g} s, was {before:.4g} s"
    return None


def _worst(runs: list[Record]) -> int | Decimal:
    values = [run.value for run in runs]
    return max(values) if is_better(runs[0].problem, 0, 1) else min(values)


def _same_graph(a: Record, b: Record) -> bool:
    """Return whether two runs had the same graph and problem.

    A missing fingerprint matches any, because the first release wrote none.
    """
    facts = {(run.problem, run.vertices, run.edges, run.weighted) for run in (a, b)}
    return len(facts) == 1 and len({a.fingerprint, b.fingerprint} - {""}) < 2


def _judge(old: list[Record], new: list[Record], gate: TimeGate | None) -> tuple[str, str]:
    """Return the verdict on one case, and its explanation.

    Among repeats, the worst run counts on each side.
    """
    failed = sorted((r for r in new if r.status != OK), key=lambda r: r.status != INVALID)
    failed_before = any(run.status != OK for run in old)
    if not new:
        return "regression", "the run is missing"
    if failed:
        detail = ": ".join(filter(None, [failed[0].status, failed[0].message]))
        if failed[0].status == INVALID or (old and not failed_before):
            return "regression", detail
        return "unchanged" if old else "new", detail
    value = _worst(new)
    found = f"{'weight' if new[0].weighted else 'size'} {value}"
    if not old:
        return "new", found
    old = [run for run in old if run.status == OK]
    if not old:
        return "improvement", f"{found}, where the baseline failed"
    if old[0].problem == new[0].problem and bool(old[0].loops) != bool(new[0].loops):
        return "regression", "only one of the two had to cover loops (see --ignore-loops)"
    if not _same_graph(old[0], new[0]):
        return "regression", "the graph or the problem is not the baseline's"
    problem, former = new[0].problem, _worst(old)
    proved, was_proved = (all(run.optimal for run in runs) for runs in (new, old))
    how = "claimed" if any(run.claimed for run in old + new) else "proved"
    if is_better(problem, former, value):
        return "regression", f"{found}, was {former}"
    if was_proved and value != former:
        return "regression", f"{found} contradicts the baseline's {how} optimum {former}"
    if was_proved and not proved:
        return "regression", f"{found} is no longer {how} optimal"
    if all(run.late for run in new) and not any(run.late for run in old):
        return "regression", f"{found} now comes after the time limit"
    if gate and (slowdown := _slowdown(old, new, gate)):
        return _SLOWER, slowdown
    if value != former:
        return "improvement", f"{found}, was {former}"
    if proved and not was_proved:
        return "improvement", f"{found} is now {how} optimal"
    return "unchanged", found
