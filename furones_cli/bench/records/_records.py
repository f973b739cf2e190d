"""The record of one run. docs/records.md describes each key."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

from furones_cli.graph._problems import Problem
from furones_cli.solvers.core._result import Decision, TrueRatio, is_better
from furones_cli.solvers.core._solvers import SOLVERS

if TYPE_CHECKING:
    from furones_cli.graph._weights import Number

FORMAT_VERSION = 1
"""The version of the stored format. A record with a higher version is refused."""
OK, TIMEOUT, MEMORY, CRASH, INVALID, ERROR, MISSING = STATUSES = (
    "ok",
    "timeout",
    "memory",
    "crash",
    "invalid",
    "error",
    "missing",
)


class Key(NamedTuple):
    """The fields that identify a run within a campaign."""

    instance: str
    solver: str
    seed: int
    repeat: int


class Host(TypedDict, total=False):
    name: str
    cpu: str
    cores: int
    memory_gb: float
    os: str
    versions: dict[str, str]
    worker: str


class RunOptions(TypedDict, total=False):
    time_limit: float | None
    target: "Number | None"
    seed: int
    threads: int | None
    max_steps: int | None
    decide: "Number"
    gap: float
    without: list[str]


@dataclass(frozen=True, kw_only=True, slots=True)
class Record:
    """The settings, answer and measurements of one run.

    A key that is absent from the file has the default that is given here.
    """

    instance: str
    solver: str
    seed: int
    repeat: int = 0
    status: str
    message: str = ""
    harness_failed: bool = False  # whether an error was ours, so that it says nothing of the solver
    build: str = ""  # a hash of the solver's code; empty in the records of earlier releases
    variant_of: str = ""  # the solver or program behind a variant
    dataset: str = ""

    problem: Problem | Literal[""] = ""  # empty if the graph was never read
    vertices: int | None = None
    edges: int | None = None
    loops: int = 0
    weighted: bool = False
    fingerprint: str = ""
    catalog: str = ""
    best_known: "Number | None" = None
    best_known_from: str = ""
    proven: bool = False
    options: RunOptions = field(default_factory=RunOptions)

    size: int = 0
    weight: "Number | None" = None
    solution: list[Hashable] = field(default_factory=list)
    bound: "Number | None" = None
    optimal: bool = False
    seconds: dict[str, float] = field(default_factory=dict)
    phases: dict[str, float] = field(default_factory=dict)
    stopped: str = ""
    decision: Decision | None = None
    time_to_best: float | None = None
    trace: "Sequence[tuple[float, Number]]" = ()
    details: dict[str, Any] = field(default_factory=dict)
    ratio: TrueRatio = field(default_factory=TrueRatio)
    metrics: dict[str, float] = field(default_factory=dict)
    supplied: bool = False  # whether the answer came from a file, with any time in `time_to_best`

    wall_seconds: float | None = None
    cpu_seconds: float | None = None
    peak_memory_mb: float | None = None
    late: bool = False
    startup_seconds: float = 0  # the time that a program was allowed for its start
    deadline: float | None = None  # set only if `options` has no time limit
    flags: Sequence[str] = ()
    log: str = ""
    kept: str = ""

    whole_process: bool = False
    jobs: int = 1
    pinned: bool = False
    core: int | None = None
    relabelled: bool = False
    profile: str | None = None
    finished: str = ""
    host: Host = field(default_factory=Host)
    unknown: dict[str, Any] = field(default_factory=dict)  # keys of a later release, or the user's
    origin: str = ""  # the name of the campaign that it was read from; this is not stored

    @property
    def key(self) -> Key:
        return Key(self.instance, self.solver, self.seed, self.repeat)

    @property
    def base(self) -> str:
        """The built-in solver or the program that made the run."""
        return self.variant_of or self.solver

    @property
    def value(self) -> "Number":
        """The objective value: the solution's weight, or its size if the graph is unweighted."""
        return self.size if self.weight is None else self.weight

    @property
    def answered(self) -> bool:
        """Whether the record holds a verified solution.

        A run whose claim was refuted still does.
        """
        return self.status == OK or (self.status == INVALID and "solve" in self.seconds)

    @property
    def answered_in_time(self) -> bool:
        return self.status == OK and not self.late

    @property
    def claimed(self) -> bool:
        """Whether an external program claims optimality, and no bound of ours proves it."""
        said = self.optimal and bool(self.details.get("claimed_optimal"))
        return said and self.details.get("proved_bound") != self.value

    @property
    def clock(self) -> str:
        """The clock that measured `seconds["solve"]`.

        It is "solve" for a solver that ran in our worker, "reported" for a time that a process
        printed, "wall" for the wall time of a whole process, and "supplied" for one from a file.
        """
        if self.supplied:
            return "supplied"
        wall = self.details.get("wall_seconds")
        if wall is None:
            return "solve"
        return "wall" if wall == self.seconds.get("solve") else "reported"

    @property
    def trace_clock(self) -> str:
        """The clock that measured `trace` and `time_to_best`, named as in `clock`."""
        if self.clock == "wall" and self.time_to_best != self.seconds["solve"]:
            return self.details.get("trace_clock", "reported")
        return self.details.get("trace_clock", self.clock)

    @property
    def own_seconds(self) -> float | None:
        """The time of the answer or a claimed proof on the solver's own clock, if it has one."""
        total = None if self.clock == "wall" else self.seconds["solve"]
        timed = (
            self.answer_is_timed and self.trace_clock != "wall" and self.time_to_best is not None
        )
        if not timed or (self.claimed and total is not None):
            return total
        return self.time_to_best

    @property
    def answer_is_timed(self) -> bool:
        """Whether `trace` says when the answer was found, and not just when the run ended."""
        if self.clock == "solve" or self.base in SOLVERS:
            return True
        # Earlier releases stored the solve time for a program that did not say.
        differs = len(self.trace) > 1 or self.time_to_best != self.seconds.get("solve")
        return self.details.get("answer_is_timed", differs)

    @property
    def beats_known(self) -> bool:
        known = self.best_known
        return self.answered and known is not None and is_better(self.problem, self.value, known)

    def to_dict(self) -> dict[str, Any]:
        """Return the entries to store. Most fields are left out if they have their default."""
        always = _WITH_ANSWER if self.answered else _ALWAYS
        entries = {
            name: value
            for name in FIELDS
            if (value := getattr(self, name)) != getattr(_DEFAULTS, name)
            or name in always
            or (name == "proven" and self.best_known is not None)
        }
        return {"format_version": FORMAT_VERSION, **entries, **self.unknown}


FIELDS = tuple(each.name for each in fields(Record) if each.name not in ("unknown", "origin"))
_DEFAULTS = Record(instance="", solver="", seed=0, status="")
_ALWAYS = {*Key._fields, "status", "relabelled", "profile"}
_WITH_ANSWER = _ALWAYS | {"size", "solution", "optimal", "phases", "details", "pinned"}
