"""One run, with all that a worker on any machine needs to perform it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import psutil

from furones_cli._machine import available_cores, available_memory
from furones_cli.bench.programs._program import Program
from furones_cli.bench.records._host import LAPTOP_MEMORY_GB
from furones_cli.bench.records._records import Record
from furones_cli.bench.scoring._verdict import DEFAULT_TIMEOUT, grace
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._named import NamedGraph
from furones_cli.solvers.core._options import DEFAULT_TIME_LIMITS, Options


class Outcome(NamedTuple):
    record: Record  # with no instance name yet
    output: str = ""  # what another program printed


@dataclass(frozen=True, kw_only=True)
class Job:
    """Holds no instance name or known value: those join the record afterwards.

    Its graph travels beside it, so that many jobs can share one.
    """

    problem: str
    solver: str
    program: Program | None
    options: Options
    relabel: bool
    ratio: bool
    laptop: bool
    whole_process: bool = False  # whether a built-in solver runs as a process of its own
    timeout: float | None
    memory_limit: float | None  # in GB
    sharers: int = 1  # how many runs share this one's cores
    neighbours: int = 1  # how many share the machine
    environment: Mapping[str, str | None] = field(default_factory=dict)  # None unsets a variable

    @property
    def starts_process(self) -> bool:
        return self.whole_process or self.program is not None

    def order(self, vertices: int) -> Vertices:
        """The source's vertex behind each that the solver sees."""
        if self.relabel:
            return np.random.default_rng(self.options.seed).permutation(vertices)
        return np.arange(vertices)

    def solver_input(self, source: NamedGraph) -> NamedGraph:
        """What the solver sees: vertices numbered from 0, with their weights and loops."""
        graph, loops, weights = source.graph, source.loops, source.weights
        if self.relabel:
            order = self.order(source.vertices)
            graph = graph.induced(order)
            weights = weights and weights.induced(order)
            loops = np.flatnonzero(np.isin(order, loops)).astype(np.int32)
        return NamedGraph(graph, range(source.vertices), loops=loops, weights=weights)

    def shared_options(self) -> Options:
        threads = self.options.threads or max(1, available_cores() // self.sharers)
        return replace(self.options, threads=threads)

    def solver_options(self) -> Options:
        options = self.shared_options()
        if self.program is None:
            return options.for_solver(self.solver)
        options = replace(options, without=(), gap=None)
        if options.time_limit is None and self.program.uses("time_limit"):
            options = replace(options, time_limit=DEFAULT_TIME_LIMITS["search"])
        if self.program.uses("threads"):
            return options
        return replace(options, threads=self.options.threads)

    def time_limit(self) -> float | None:
        """The campaign's limit also holds for a solver that cannot be told of it."""
        limit = self.solver_options().time_limit
        return self.options.time_limit if limit is None else limit

    def seconds_allowed(self) -> float:
        """When the run is killed. A solver that keeps its time limit never gets there."""
        if self.timeout is not None:
            return self.timeout
        limit = self.time_limit()
        return DEFAULT_TIMEOUT if limit is None else 1.5 * limit + 5

    def gigabytes_allowed(self) -> float:
        if self.memory_limit is not None:
            return self.memory_limit
        whole = psutil.virtual_memory().total
        share = 0.8 * min(available_memory() / self.sharers, whole / self.neighbours) / 2**30
        return min(share, LAPTOP_MEMORY_GB) if self.laptop else share

    def record(self, status: str, **entries: Any) -> Record:
        options = self.solver_options().to_dict()
        conditions: dict[str, Any] = {"whole_process": self.whole_process, "jobs": self.neighbours}
        if options["time_limit"] is None:
            limit = self.time_limit()
            conditions["deadline"] = self.timeout if limit is None else limit + grace(limit)
        entries = {"solver": self.solver, "options": options} | conditions | entries
        return Record(instance="", seed=self.options.seed, status=status, **entries)
