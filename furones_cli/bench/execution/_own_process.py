"""Run a built-in solver as a `furones solve` process, so that it is timed like any program."""

import json
import os
import sys
from contextlib import AbstractContextManager
from dataclasses import fields
from decimal import Decimal
from pathlib import Path
from typing import Any

from furones_cli.bench.execution._external import write_input
from furones_cli.bench.execution._job import Job
from furones_cli.bench.programs._launch import excerpt, failure, launch
from furones_cli.bench.programs._processes import Usage
from furones_cli.bench.records._runs_file import restore_decimals
from furones_cli.graph._named import NamedGraph
from furones_cli.solvers.core._result import Result


def run_own_process(
    job: Job, source: NamedGraph, scratch: Path, timed: AbstractContextManager[None], usage: Usage
) -> Result:
    """Write the graph as a program would get it by default, and solve it in a new process."""
    graph = scratch / "graph.dimacs"
    write_input(source, graph, "dimacs")
    command = [sys.executable, "-P", "-m", "furones_cli", "solve", str(graph), "--format=json"]
    command += _options(job) + ["--weighted"] * (source.weights is not None)
    with timed:
        finished = launch(
            command, scratch, Path(os.devnull), scratch, stop=None, by_line=False, usage=usage
        )
    if finished.exit_code:
        raise failure(finished.exit_code, excerpt(scratch / "stderr"))
    text = (scratch / "stdout").read_text("utf-8")
    printed: dict[str, Any] = json.loads(text)
    restore_decimals(printed, json.loads(text, parse_float=Decimal))
    printed["solution"] = [label - 1 for label in printed["solution"]]
    printed["details"]["wall_seconds"] = usage.wall
    return Result(**{f.name: printed[f.name] for f in fields(Result) if f.name in printed})


def _options(job: Job) -> list[str]:
    options = job.solver_options().to_dict()
    given = [("problem", job.problem), ("solver", job.solver)]
    given += [("without", name) for name in options.pop("without", ())]
    return [
        f"--{name.replace('_', '-')}={value}"
        for name, value in [*given, *options.items()]
        if value is not None
    ]
