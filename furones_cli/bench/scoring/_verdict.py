"""The one place where a run's outcome is decided, from what was measured and verified."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from furones_cli.bench.records._records import INVALID, OK, Record
from furones_cli.solvers.core._result import is_better

DEFAULT_TIMEOUT = 3600.0
"""A run that has no time limit is killed after this many seconds."""
_CLOCK_TICK = 0.01
"""A program's own time may exceed its wall time by this many seconds, one tick of a clock."""
_GraphKey = tuple[object, ...]


def grace(limit: float) -> float:
    """Return how many seconds after the time limit an answer still counts.

    This leaves a program time to start, read the graph and print its answer.
    """
    return 0.5 + 0.1 * limit


def _own_slack(limit: float) -> float:
    """Return by how much a solver's own clock may pass the limit, as it looks only now and then."""
    return _CLOCK_TICK + 0.05 * limit


def judge(record: Record, limit: float | None = None) -> Record:
    """Return the record marked as late, flagged or invalid where it has to be.

    The run is checked against its time limit, its number of threads, the wall clock and the
    best-known value.
    """
    record = _with_possible_times(record)
    threads = record.options.get("threads") or 1
    wall = record.wall_seconds
    cpu = record.cpu_seconds
    # A run may exceed the CPU time that its threads allow by 20% and 0.2 s before it is flagged.
    if wall and cpu and cpu > 1.2 * threads * wall + 0.2:
        record = _flagged(record, f"used {cpu / wall:.1f} cores, but was given {threads}")
    if record.status != OK:
        return record
    limit = record.options.get("time_limit") if limit is None else limit
    wall = wall or record.details.get("wall_seconds", record.seconds["solve"])
    if limit is not None and not record.late:
        too_long = wall > limit + grace(limit) + record.startup_seconds
        # The grace is for starting and reading, and not for more search.
        if too_long or (record.own_seconds or 0) > limit + _own_slack(limit):
            record = replace(record, late=True)
    if (known := record.best_known) is not None:
        record = _checked_against(record, known, f"{known} is known")
    if (found := record.ratio.get("best")) is not None:
        record = _checked_against(record, found, f"exact found {found}")
    return record


def cross_check(records: Sequence[Record], others: Iterable[Record] = ()) -> list[Record]:
    """Judge each record, and mark it invalid if a solution here or in `others` beats its bound."""
    best: dict[_GraphKey, dict[str, Record]] = defaultdict(dict)
    for record in (*records, *others):
        if record.answered:
            best_runs = best[_graph_key(record)]
            best_run = best_runs.setdefault(record.fingerprint, record)
            if is_better(record.problem, record.value, best_run.value):
                best_runs[record.fingerprint] = record
    checked = []
    for record in map(judge, records):
        for fingerprint, best_run in best[_graph_key(record)].items():
            # A missing fingerprint matches any, because the first release wrote none.
            if record.fingerprint in ("", fingerprint) or not fingerprint:
                record = _checked_against(
                    record, best_run.value, f"{best_run.solver} found {best_run.value}"
                )
        checked.append(record)
    return checked


def same_graph(a: Record, b: Record) -> bool:
    """Return whether two runs had the same graph and problem.

    A missing fingerprint matches any, because the first release wrote none.
    """
    facts = {(run.problem, run.vertices, run.edges, run.weighted) for run in (a, b)}
    return len(facts) == 1 and len({a.fingerprint, b.fingerprint} - {""}) < 2


def primal_gap(value: int | Decimal, reference: int | Decimal, sign: int) -> int | Fraction:
    """Return the shortfall from the reference, as a share of the larger of the two values.

    This is Berthold's primal gap. It is at most 1, and negative for a value that beats the
    reference. `sign` is -1 if smaller values are better, and otherwise 1.
    """
    if value == reference:
        return 0
    found, goal = Fraction(value), Fraction(reference)
    return min(Fraction(1), sign * (goal - found) / max(abs(found), abs(goal)))


def _graph_key(record: Record) -> _GraphKey:
    counts = record.vertices, record.edges, record.loops
    return record.instance, record.problem, record.weighted, *counts


def _checked_against(record: Record, value: int | Decimal, evidence: str) -> Record:
    """Return the record, marked invalid if a solution of this `value` beats its bound."""
    bound = record.value if record.optimal else record.bound
    if record.status != OK or bound is None or not is_better(record.problem, value, bound):
        return record
    message = f"claims a bound of {bound}, but {evidence}"
    return replace(record, status=INVALID, optimal=False, message=message)


def _with_possible_times(record: Record) -> Record:
    """Replace a program's reported time with the wall time if it is negative or exceeds that."""
    wall = record.details.get("wall_seconds")
    if wall is None or not record.answered:
        return record
    solve = record.seconds["solve"]
    to_best = record.time_to_best or 0
    if not 0 <= solve <= wall + _CLOCK_TICK:
        record = _flagged(record, f"reported {solve:g} s, but ran for {wall:.3f} s")
        record = replace(record, seconds=record.seconds | {"solve": wall}, phases={"program": wall})
    if not 0 <= to_best <= wall + _CLOCK_TICK:
        if to_best != solve:
            record = _flagged(record, f"reported its best at {to_best:g} s of {wall:.3f} s")
        details = record.details | {"trace_clock": "wall"}
        record = replace(record, time_to_best=wall, trace=[(wall, record.value)], details=details)
    return record


def _flagged(record: Record, flag: str) -> Record:
    return record if flag in record.flags else replace(record, flags=[*record.flags, flag])
