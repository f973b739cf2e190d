"""The exact gate: compare two sets of records, run by run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from statistics import median

from furones_cli.bench.records._records import INVALID, OK, Record
from furones_cli.bench.scoring._gate import (
    IMPROVEMENT,
    NEW,
    REGRESSION,
    UNCHANGED,
    Comparison,
    Finding,
    TimeGate,
    condition_warnings,
    mismatch,
    timer,
)
from furones_cli.bench.scoring._verdict import cross_check
from furones_cli.formats.core._escape import counted
from furones_cli.solvers.core._result import is_better

Case = tuple[str, str, int]
"""An instance, a solver and a seed. The repeats of a run all belong to one case."""
_SLOWER = "slower"
_MEASUREMENTS = 3
"""A slowdown is a regression only if this many measurements in a row show it."""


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
        verdict = REGRESSION if slower else verdict
        comparison.findings.append(Finding(*case, verdict, detail, seconds, slower))
    shared = [case for case in before if case in after]
    comparison.warnings = condition_warnings([(before[c][0], after[c][0]) for c in shared], gate)
    if gate and any(len(runs) < 3 for runs in after.values()):
        comparison.warnings.append("times from fewer than 3 repeats are noisy (see --repeats)")
    if gate and (short := sum(_is_too_short(before[case], gate) for case in shared)):
        comparison.notes.append(
            f"{short:,} of {counted(len(shared), 'case')} ran too briefly for their time to be "
            "judged at this tolerance (see --noise-floor). --statistical judges the total too."
        )
    verdicts = Counter((finding.solver, finding.verdict) for finding in comparison.findings)
    if any(verdict == REGRESSION and verdicts[s, IMPROVEMENT] for s, verdict in list(verdicts)):
        comparison.notes.append(
            "There are changes in both directions, as when a solver's random numbers change. "
            "--statistical tells a real loss from such noise."
        )
    return comparison


def _is_too_short(runs: list[Record], gate: TimeGate) -> bool:
    """Whether the noise floor, and not the tolerance, decides which slowdown would fail."""
    solved = [run for run in runs if run.status == OK and not run.supplied]
    return bool(solved) and _median_time(solved) * gate.tolerance < gate.noise_floor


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
        if slow := {(f.instance, f.solver, f.seed or 0) for f in comparison.findings if f.slower}:
            new = [run for run in new if run.key[:3] not in slow] + measure(slow)
            comparison = compare(old, new, gate)
    return comparison


def _by_case(records: Iterable[Record]) -> dict[Case, list[Record]]:
    cases = defaultdict(list)
    for record in records:
        cases[record.instance, record.solver, record.seed].append(record)
    return dict(cases)


def _median_time(runs: list[Record]) -> float:
    return median(run.seconds["solve"] for run in runs)


def _slowdown(old: list[Record], new: list[Record], gate: TimeGate) -> str | None:
    """Describe the slowdown if it exceeds the gate, and otherwise return None."""
    if any(run.supplied for run in old + new):
        return None
    clock, seconds = timer(old, new)
    before, after = median(map(seconds, old)), median(map(seconds, new))
    if after > before * (1 + gate.tolerance) and after - before > gate.noise_floor:
        return f"{clock} {after:.4g} s, was {before:.4g} s"
    return None


def _worst(runs: list[Record]) -> int | Decimal:
    values = [run.value for run in runs]
    return max(values) if is_better(runs[0].problem, 0, 1) else min(values)


def _judge(old: list[Record], new: list[Record], gate: TimeGate | None) -> tuple[str, str]:
    """Return the verdict on one case, and its explanation.

    Among repeats, the worst run counts on each side.
    """
    failed = sorted((r for r in new if r.status != OK), key=lambda r: r.status != INVALID)
    failed_before = any(run.status != OK for run in old)
    if not new:
        return REGRESSION, "the run is missing"
    if failed:
        detail = ": ".join(filter(None, [failed[0].status, failed[0].message]))
        if failed[0].status == INVALID or (old and not failed_before):
            return REGRESSION, detail
        return UNCHANGED if old else NEW, detail
    value = _worst(new)
    found = f"{'weight' if new[0].weighted else 'size'} {value}"
    if not old:
        return NEW, found
    old = [run for run in old if run.status == OK]
    if not old:
        return IMPROVEMENT, f"{found}, where the baseline failed"
    if fault := mismatch(old[0], new[0]):
        return REGRESSION, fault
    problem, former = new[0].problem, _worst(old)
    proved, was_proved = (all(run.optimal for run in runs) for runs in (new, old))
    how = "claimed" if any(run.claimed for run in old + new) else "proved"
    if is_better(problem, former, value):
        return REGRESSION, f"{found}, was {former}"
    if was_proved and value != former:
        return REGRESSION, f"{found} contradicts the baseline's {how} optimum {former}"
    if was_proved and not proved:
        return REGRESSION, f"{found} is no longer {how} optimal"
    if all(run.late for run in new) and not any(run.late for run in old):
        return REGRESSION, f"{found} now comes after the time limit"
    if gate and (slowdown := _slowdown(old, new, gate)):
        return _SLOWER, slowdown
    if value != former:
        return IMPROVEMENT, f"{found}, was {former}"
    if proved and not was_proved:
        return IMPROVEMENT, f"{found} is now {how} optimal"
    return UNCHANGED, found
