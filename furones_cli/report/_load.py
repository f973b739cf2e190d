"""Load the records of one or more campaigns for a report."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

from furones_cli._errors import InputError
from furones_cli.bench.campaign._known import read_known, with_known
from furones_cli.bench.campaign._manifest import planned_order
from furones_cli.bench.records._records import Record
from furones_cli.bench.records._runs_file import iter_records
from furones_cli.bench.scoring._verdict import cross_check


def load(paths: Iterable[Path], known: Path | None, warn: Callable[[str], object]) -> list[Record]:
    """Return the records of these files or directories, checked against each other.

    So that large campaigns fit in memory, solutions and details of methods are dropped, and only
    the first record of each host and profile in a file keeps its host.
    """
    records: list[Record] = []
    for path in paths:
        directory = path if path.is_dir() else path.parent
        before = len(records)
        hosts = set()
        for run in iter_records(path, partial(warn, f"{path}: skipped a torn last line")):
            run.solution.clear()
            run.details.pop("methods", None)
            host = (
                run.profile,
                str([run.host.get(key) for key in ("cpu", "cores", "memory_gb", "os")]),
            )
            if host in hosts:
                cast(dict, run.host).clear()
            hosts.add(host)
            records.append(with_full_paths(run, directory))
        if len(records) == before:
            raise InputError(f"{path} holds no run records")
        records[before:] = _as_planned(records[before:], directory)
    if known:
        values = read_known(known, {run.instance for run in records})
        records = [with_known(run, values, known.name) for run in records]
    return cross_check(records)


def _as_planned(records: list[Record], directory: Path) -> list[Record]:
    """Sort the records as their campaign planned them. Parallel runs end in any order."""
    instances, solvers = (
        {name: i for i, name in enumerate(names)} for names in planned_order(directory)
    )
    if not all(run.instance in instances and run.solver in solvers for run in records):
        return records
    return sorted(records, key=lambda r: (instances[r.instance], solvers[r.solver], r.key))


def with_full_paths(run: Record, directory: Path) -> Record:
    """Return the record with the campaign's directory put before the paths of its files."""
    if not run.log and not run.kept:
        return run
    log, kept = (path and f"{directory.as_posix()}/{path}" for path in (run.log, run.kept))
    return replace(run, log=log, kept=kept)
