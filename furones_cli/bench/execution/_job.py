"""One run, with all that a worker on any machine needs to perform it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import psutil

from furones_cli._machine import (
    THREADS_VARIABLE,
    available_cores,
    available_memory,
    limited_threads,
)
from furones_cli.bench.programs._launch import HarnessError, RunFailedError
from furones_cli.bench.programs._program import Program
from furones_cli.bench.records._host import LAPTOP_MEMORY_GB
from furones_cli.bench.records._records import Record
from furones_cli.bench.scoring._verdict import DEFAULT_TIMEOUT, grace
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._problems import Problem
from furones_cli.solvers._resolve import applied_options
from furones_cli.solvers.core._options import ALL_CORES, Options
from furones_cli.solvers.core._solvers import SEARCH, SOLVERS


class Outcome(NamedTuple):
    record: Record  # with no instance name yet
    output: str = ""  # what another program printed


@dataclass(frozen=True, kw_only=True)
class Job:
    """Holds no instance name or known value: those join the record afterwards.

    Its graph travels beside it, so that many jobs can share one.
    """

    problem: Problem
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

    @property
    def startup_seconds(self) -> float:
        return self.program.startup_seconds if self.program else 0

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
        """The campaign's options, with this run's share of the cores unless they give a number."""
        cores, threads = available_cores(), self.options.threads
        if threads is None:
            limit = self.environment.get(THREADS_VARIABLE, os.environ.get(THREADS_VARIABLE))
            threads = limited_threads(max(1, cores // self.sharers), limit)
        return replace(self.options, threads=cores if threads == ALL_CORES else threads)

    def solver_options(self) -> Options:
        """The options that the solver really has."""
        options, program = self.shared_options(), self.program
        if program is None:
            return applied_options(SOLVERS[self.solver], options)
        # The harness holds a program to these even if its command does not pass them on.
        values = {name: getattr(options, name) for name in ("seed", "time_limit", "target")}
        values |= {
            each.name: getattr(options, each.name)
            for each in options.given()
            if program.honours(each.name)
        }
        if self.options.threads is not None:
            values["threads"] = options.threads
        if options.time_limit is None and program.uses("time_limit"):
            values["time_limit"] = SEARCH.time_limit
        return Options(**values)

    def time_limit(self) -> float | None:
        """The campaign's limit also holds for a solver that cannot be told of it."""
        limit = self.solver_options().time_limit
        return self.options.time_limit if limit is None else limit

    def seconds_allowed(self) -> float:
        """When the run is killed. A solver that keeps its time limit never gets there."""
        if self.timeout is not None:
            return self.timeout
        limit = self.time_limit()
        return DEFAULT_TIMEOUT if limit is None else 1.5 * limit + 5 + self.startup_seconds

    def gigabytes_allowed(self) -> float:
        if self.memory_limit is not None:
            return self.memory_limit
        whole = psutil.virtual_memory().total
        share = 0.8 * min(available_memory() / self.sharers, whole / self.neighbours) / 2**30
        return min(share, LAPTOP_MEMORY_GB) if self.laptop else share

    def failure(self, error: RunFailedError) -> Record:
        ours = isinstance(error, HarnessError)
        return self.record(error.status, message=str(error), harness_failed=ours)

    def record(self, status: str, **entries: Any) -> Record:
        options = self.solver_options().to_dict()
        conditions: dict[str, Any] = {"whole_process": self.whole_process, "jobs": self.neighbours}
        conditions["startup_seconds"] = self.startup_seconds
        if options["time_limit"] is None:
            limit = self.time_limit()
            conditions["deadline"] = self.timeout if limit is None else limit + grace(limit)
        entries = {"solver": self.solver, "options": options} | conditions | entries
        return Record(instance="", seed=self.options.seed, status=status, **entries)
