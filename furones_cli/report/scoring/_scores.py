"""A campaign's runs by instance and solver, scored once for every table and figure."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from statistics import median

from furones_cli._errors import InputError
from furones_cli.bench.records._records import OK, Key, Record
from furones_cli.bench.scoring._verdict import DEFAULT_TIMEOUT, grace, primal_gap
from furones_cli.graph._problems import VERTEX_COVER
from furones_cli.graph._weights import Number
from furones_cli.report.scoring._clocks import PROCESS, SUPPLIED, Clock, choose_clocks
from furones_cli.report.scoring._configurations import released_name, solver_names
from furones_cli.report.scoring._names import problem_name, selection, with_distinct_instances

TARGET, PROOF = "target", "proof"
"""The two goals of a campaign: a run succeeds by reaching the target, or by proving optimality."""
TICK = 1e-3
"""The resolution of many programs' clocks, in seconds. Times closer than this are tied."""
_MOST_FOR_ALL_PAIRS = 4
"""With more solvers, the correction for testing all pairs would hide even clear differences."""


@dataclass(slots=True)
class SolverScores:
    """One solver's runs on one instance. Only a verified answer that came in time counts."""

    runs: list[Record]
    clock: Clock
    values: list[Number]  # the values of the answers that count, best first
    to_target: list[float]  # each run's seconds to the target, or infinity if it missed
    times: list[float]  # each run's seconds to the campaign's goal, or infinity if it missed
    time: float  # the median of `times`; the instance is solved if it is finite
    answered: list[Record]  # the runs with a verified answer, late or not
    proved: int  # how many runs proved optimality in time
    claimed: int  # how many runs only claimed it

    @property
    def mean(self) -> int | Fraction:
        if self.values[0] == self.values[-1]:
            return rational(self.values[0])
        return Fraction(sum(map(rational, self.values)), len(self.values))

    @property
    def median(self) -> Fraction | None:
        """The median value, where a run without an answer counts as the worst.

        It is None if the median run has no answer.
        """
        low, high = (len(self.runs) - 1) // 2, len(self.runs) // 2
        if high >= len(self.values):
            return None
        return Fraction(rational(self.values[low]) + rational(self.values[high]), 2)

    @property
    def hits(self) -> int:
        """The number of runs that reached the goal."""
        return sum(map(math.isfinite, self.times))

    def metric(self, name: str) -> float | None:
        """Return the median of a metric over the runs that printed it."""
        values = [run.metrics[name] for run in self.runs if name in run.metrics]
        return median(values) if values else None

    def cost(self, miss: float) -> float:
        """Return the mean time to the goal, where a run that missed it counts as `miss`."""
        return sum([miss if t == math.inf else t for t in self.times]) / len(self.times)


class InstanceScores:
    """An instance with its best values, and each solver's scores on it in `entries`.

    `found` is the best value of any run. `reference` is the best-known value or, if there is none,
    the best that was seen here. A solver is never its own yardstick, so without a known value, a
    proof or another solver, `has_reference` is false. `sign` is -1 if smaller values are better,
    and otherwise 1.
    """

    def __init__(self, name: str, by_solver: dict[str, list[Record]], scores: "Scores") -> None:
        self.name = name
        runs = [run for own in by_solver.values() for run in own]
        self.problem = next((run.problem for run in runs if run.problem), "")
        self.sign = -1 if self.problem == VERTEX_COVER else 1
        self.best_known = self.best(run.best_known for run in runs)
        self.proven = any(run.proven and run.best_known == self.best_known for run in runs)
        sources = (run.best_known_from for run in runs if run.best_known == self.best_known)
        self.best_known_from = next(filter(None, sources), "the campaign's records")
        self.found = self.best(run.value for run in runs if run.answered)
        seen = self.best([self.found, *(run.ratio.get("best") for run in runs if run.ratio)])
        self.has_reference = (
            self.best_known is not None or len(by_solver) > 1 or any(map(_is_a_yardstick, runs))
        )
        self.reference = seen if self.best_known is None and self.has_reference else self.best_known
        # A solver that takes no target is held to the one that the others were given.
        given = self.best(run.options.get("target") for run in runs)
        self.target = self.reference if given is None else given
        self.has_target = self.has_reference or given is not None
        self.has_goal = self.has_target or scores.goal == PROOF
        self.entries = {
            solver: self._entry(by_solver[solver], scores.clocks[solver], scores)
            for solver in scores.solvers
            if solver in by_solver
        }

    def best(self, values: Iterable[Number | None]) -> Number | None:
        known = [value for value in values if value is not None]
        return (max if self.sign > 0 else min)(known, default=None)

    def reaches(self, value: Number | Fraction | None, goal: Number | None) -> bool:
        """Return whether `value` is at least as good as `goal`."""
        if value is None or goal is None:
            return False
        return value >= goal if self.sign > 0 else value <= goal

    def beats_known(self, value: Number | None) -> bool:
        return self.reaches(value, self.best_known) and value != self.best_known

    @cached_property
    def gaps(self) -> dict[str, int | Fraction]:
        """Each solver's mean gap to the reference value. A run without an answer counts 1."""
        gaps: dict[str, int | Fraction] = {}
        for solver, entry in self.entries.items():
            total = sum(map(self.gap, entry.values)) + len(entry.runs) - len(entry.values)
            gaps[solver] = total and Fraction(total, len(entry.runs))
        return gaps

    def gap(self, value: Number) -> int | Fraction:
        return primal_gap(value, self.reference or 0, self.sign)

    def _entry(self, runs: list[Record], clock: Clock, scores: "Scores") -> SolverScores:
        answered = [run for run in runs if run.status == OK]
        timely = [run for run in answered if not run.late]
        values = sorted([run.value for run in timely], reverse=self.sign > 0)
        claims = [run.claimed for run in timely if run.optimal]
        times = to_target = [self._time_to_target(run, clock) for run in runs]
        if scores.goal == PROOF:
            times = [clock.total(r) if r.answered_in_time and r.optimal else math.inf for r in runs]
        # A run without a limit of its own is held to the one that the others had.
        if clock.kind != SUPPLIED:
            times = [seconds if seconds <= scores.cutoff else math.inf for seconds in times]
        proved, claimed = claims.count(False), claims.count(True)
        return SolverScores(
            runs, clock, values, to_target, times, median(times), answered, proved, claimed
        )

    def _time_to_target(self, run: Record, clock: Clock) -> float:
        if not run.answered_in_time or not self.reaches(run.value, self.target):
            return math.inf
        reached = (at for at, value in clock.trace(run) if self.reaches(value, self.target))
        return next(reached, clock.total(run))


class Scores:
    """The scores of a whole campaign. `cases` holds those of each instance.

    `wanted` selects, orders and renames the solvers, as `report --solver` does. The records keep
    the solvers' own names, and everything else here uses the names that are shown. `missing` are
    the runs that were planned but have no record. `shift` is that of the geometric mean of times.
    `control` is the solver that all others are tested against, and `columns` are those of each
    solver in the side-by-side table.
    """

    def __init__(
        self,
        records: list[Record],
        goal: str | None = None,
        wanted: Sequence[str] = (),
        *,
        missing: Sequence[Key] = (),
        shard_notes: Sequence[str] = (),
        shift: float | None = None,
        control: str | None = None,
        columns: Sequence[str] = (),
    ) -> None:
        named = list(zip(solver_names(records), with_distinct_instances(records), strict=True))
        examples = dict(named)
        spellings = {
            name: (
                run.solver,
                released_name(run),
                *[run.solver.split("[")[0]] * bool(run.variant_of),
            )
            for name, run in examples.items()
        }
        labels = selection(spellings, wanted)
        self.records = [run for name, run in named if name in labels]
        selected = {examples[name].solver for name in labels}
        self.missing = [key for key in missing if key.solver in selected or not wanted]
        self.shard_notes, self.shift, self.columns = shard_notes, shift, columns
        self.solvers = list(labels.values())
        self.many_solvers = len(self.solvers) > _MOST_FOR_ALL_PAIRS
        default_control = self.solvers[0] if self.many_solvers else None
        self.control = labels.get(control, control) if control else default_control
        if control and self.control not in self.solvers:
            raise InputError(f"--control {control!r} is not one of {', '.join(self.solvers)}")
        self.runs_of: dict[str, list[Record]] = {solver: [] for solver in self.solvers}
        by_instance: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for name, run in named:
            if name in labels:
                self.runs_of[labels[name]].append(run)
                by_instance[run.instance][labels[name]].append(run)
        self.goal = goal or _default_goal(self.records)
        self.clock, self.clocks = choose_clocks(self.runs_of, self.goal == PROOF)
        self.cases = [InstanceScores(name, runs, self) for name, runs in by_instance.items()]

    @cached_property
    def timed(self) -> list[str]:
        """The solvers whose times to the goal are known and can be compared with one another."""
        return [s for s, each in self.clocks.items() if each.times_goal and each.kind == self.clock]

    @cached_property
    def entries(self) -> list[tuple[InstanceScores, str, SolverScores]]:
        return [(case, *item) for case in self.cases for item in case.entries.items()]

    @cached_property
    def shared(self) -> list[InstanceScores]:
        """The instances on which solvers can be compared: those that were read, and run by all."""
        return [c for c in self.cases if c.problem and len(c.entries) == len(self.solvers)]

    @cached_property
    def judged(self) -> list[InstanceScores]:
        """The shared instances on which a run can be said to succeed or to miss."""
        return [case for case in self.shared if case.has_goal]

    @cached_property
    def single(self) -> bool:
        """Whether no solver ran more than once on an instance."""
        return len(self.entries) == len(self.records)

    @cached_property
    def metrics(self) -> list[str]:
        return list(dict.fromkeys(name for run in self.records for name in run.metrics))

    @cached_property
    def datasets(self) -> dict[str, list[InstanceScores]]:
        """The instances of each data set. Earlier releases did not record which that is."""
        names = {run.instance: run.dataset for run in self.records if run.dataset}
        datasets = defaultdict(list)
        for case in self.cases:
            name = names.get(case.name, "other" if names else "all")
            problem = self.problem_of(case).get("Problem")
            datasets[f"{name} ({problem})" if problem else name].append(case)
        return datasets

    @cached_property
    def weighted(self) -> bool:
        return any(run.weighted for run in self.records)

    @cached_property
    def mixed(self) -> bool:
        """Whether a table needs a column to say which problem a row is about."""
        return len({problem_name(run) for run in self.records if run.problem}) > 1

    @cached_property
    def limit(self) -> float | None:
        """The longest time limit of any run, if any had one."""
        limits = [run.options.get("time_limit") for run in self.records]
        return max((limit for limit in limits if limit is not None), default=None)

    @cached_property
    def has_cutoff(self) -> bool:
        """Whether the user set a time by which a run must succeed. If not, a miss has no cost."""
        return self.limit is not None or any(run.deadline for run in self.records)

    @cached_property
    def cutoff(self) -> float:
        """The latest time at which a run can succeed, and so the least that a miss costs.

        It follows from the settings and not from the outcomes, so a failure cannot lower it.
        Without `has_cutoff` it only ranks a miss behind every success, and no table shows it.
        """
        startup = max((run.startup_seconds for run in self.records), default=0)
        startup *= self.clock == PROCESS
        ends = [] if self.limit is None else [self.limit + grace(self.limit) + startup]
        ends += {run.deadline for run in self.records if run.deadline}
        # Earlier releases did not record a time-out that was longer than the default.
        longest = max((run.seconds.get("solve", 0) for run in self.records), default=0)
        return max(ends or [DEFAULT_TIMEOUT, longest])

    def time_margin(self, case: InstanceScores, solver: str, other: str) -> float:
        """Return by how many seconds a solver's PAR-2 time is below another's, or 0 if they tie.

        Every table decides a win on time by this.
        """
        own, theirs = (case.entries[name].cost(2 * self.cutoff) for name in (solver, other))
        margin = round(theirs - own, 9)  # Equal margins must stay equal despite rounding errors.
        return margin if abs(margin) >= TICK else 0

    def problem_of(self, case: InstanceScores) -> dict[str, str]:
        """Return the instance's cell in the Problem column, if the tables have that column."""
        if not self.mixed:
            return {}
        runs = (run for entry in case.entries.values() for run in entry.runs)
        return {"Problem": next((problem_name(run) for run in runs if run.problem), "")}


def _default_goal(records: list[Record]) -> str:
    """Return PROOF if every solver is exact and no run had a target, and otherwise TARGET."""
    provers = {
        run.solver for run in records if run.base == "exact" or run.details.get("claimed_optimal")
    }
    heuristic = (
        run.solver not in provers or run.options.get("target") is not None for run in records
    )
    return TARGET if any(heuristic) else PROOF


def _is_a_yardstick(run: Record) -> bool:
    """Whether a run proves its optimum, or comes with the answer of `exact` under `--ratio`."""
    proved = run.status == OK and run.optimal and not run.claimed
    return proved or bool(run.ratio.get("proved") or run.ratio.get("seconds"))


def rational(value: Number) -> int | Fraction:
    """Return the value in a type with exact arithmetic. Decimal would round to 28 digits."""
    return value if isinstance(value, int) else Fraction(value)
