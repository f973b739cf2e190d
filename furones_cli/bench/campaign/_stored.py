"""Load stored campaigns. Reports, gates and `--resume` all count runs by the rules here."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path

from furones_cli._errors import InputError
from furones_cli.bench.campaign._plan import Manifest, plan_of, program_builds, read_manifest
from furones_cli.bench.records._instance_names import graphs_of, renamed, renaming
from furones_cli.bench.records._records import Key, Record
from furones_cli.bench.records._runs_file import RUNS_FILE, iter_records
from furones_cli.formats.core._escape import counted


@dataclass
class StoredRuns:
    """The records of one or more campaigns, and the runs that they planned but lack.

    A run that failed through a fault of the harness counts as lacking.
    """

    records: list[Record]
    missing: list[Key]

    def named_like(self, others: Iterable[Record]) -> "StoredRuns":
        """Return these runs with the names that their instances have in other records."""
        return self.renamed_to(graphs_of(others))

    def renamed_to(self, graphs: Mapping[str, str]) -> "StoredRuns":
        """The same, given those names and the hash of each one's graph, if it is known."""
        own = {key.instance: "" for key in self.missing} | graphs_of(self.records)
        names = renaming(own, graphs)
        missing = [k._replace(instance=names.get(k.instance, k.instance)) for k in self.missing]
        return StoredRuns(renamed(self.records, names), missing)


@dataclass
class _Source:
    """One file of records, or several that are copies or reruns of one campaign."""

    records: list[Record]
    manifest: Manifest | None

    def is_same_campaign(self, other: "_Source") -> bool:
        builds = [{(r.solver, r.build) for r in each.records} for each in (self, other)]
        alike = builds[0] <= builds[1] or builds[1] <= builds[0]
        return self.manifest is not None and self.manifest == other.manifest and alike

    def planned(self) -> list[Key]:
        """Without campaign.json, each solver should have run all its seeds on all instances."""
        if self.manifest is not None:
            return list(plan_of(self.manifest).runs())
        instances = dict.fromkeys(run.instance for run in self.records)
        trials: dict[str, dict[tuple[int, int], None]] = defaultdict(dict)
        for run in self.records:
            trials[run.solver][run.seed, run.repeat] = None
        return [
            Key(instance, solver, *trial)
            for instance, solver in product(instances, trials)
            for trial in trials[solver]
        ]


def load_runs(
    paths: Sequence[Path], warn: Callable[[str], object], allow_empty: bool = False
) -> StoredRuns:
    """Return the runs in these files or directories, each once and in the planned order.

    So that large campaigns fit in memory, the records lack their solutions and the details of
    methods.
    """
    sources: list[_Source] = []
    with _without_garbage_collection():
        for path, name in zip(paths, _short_names(paths), strict=True):
            source = _read(path, name, warn)
            if not allow_empty and all(run.harness_failed for run in source.records):
                raise InputError(f"{path} holds no run records")
            if same := next(filter(source.is_same_campaign, sources), None):
                origin = same.records[0].origin if same.records else name
                same.records += [replace(run, origin=origin) for run in source.records]
            else:
                sources.append(source)
        result, seen = StoredRuns([], []), set[object]()
        for source in sources:
            places = {key: place for place, key in enumerate(source.planned())}
            records = [run for run in source.records if not run.harness_failed]
            if source.manifest is not None:  # Parallel runs end in any order.
                records.sort(key=lambda run: places[run.key])
            present = {run.key for run in records}
            own = StoredRuns(records, [key for key in places if key not in present])
            own = own.named_like(result.records)
            result.records += [run for run in own.records if _is_new(run, seen)]
            result.missing += own.missing
    read = sum(not run.harness_failed for source in sources for run in source.records)
    if copies := read - len(result.records):
        warn(f"left out {counted(copies, 'copy')} of runs that were already counted")
    return result


def _is_new(run: Record, seen: set[object]) -> bool:
    """Two runs can have the same key, but never the same measured times as well."""
    times = run.finished, run.wall_seconds, run.seconds.get("solve")
    identity = *run.key, run.build, run.fingerprint, run.value, str(run.options), *times
    before = len(seen)
    seen.add(identity)
    return len(seen) > before


def _read(path: Path, name: str, warn: Callable[[str], object]) -> _Source:
    directory = path if path.is_dir() else path.parent
    manifest = read_manifest(directory) if path.is_dir() or path.name == RUNS_FILE else None
    builds = program_builds(manifest) if manifest else {}
    records: list[Record] = []
    hosts: dict[str, object] = {}
    for run in iter_records(path, partial(warn, f"{path}: skipped a torn last line"), name):
        run.solution.clear()
        for unused in ("methods", "effort"):
            run.details.pop(unused, None)
        # Equal hosts share one object. Nothing else has seen this record yet.
        object.__setattr__(run, "host", hosts.setdefault(str(run.host), run.host))
        if run.log or run.kept or (not run.build and run.solver in builds):
            log, kept = (file and f"{directory.as_posix()}/{file}" for file in (run.log, run.kept))
            # Earlier releases kept a program's fingerprint only in campaign.json.
            run = replace(run, log=log, kept=kept, build=run.build or builds.get(run.solver, ""))
        records.append(run)
    keys = {run.key for run in records}
    if repeated := len(records) - len(keys):
        warn(
            f"{path} has {counted(repeated, 'record')} with the instance, solver, seed and repeat "
            "of an earlier one; each counts as a further run, unless it is a copy"
        )
    fits = manifest is not None and keys <= set(plan_of(manifest).runs())
    return _Source(records, manifest if fits else None)


def _short_names(paths: Sequence[Path]) -> list[str]:
    """Return the shortest ends of the paths that tell the campaigns apart."""
    places = [path.resolve() for path in paths]
    parts = [(place.parent if place.name == RUNS_FILE else place).parts for place in places]
    length = 1
    while len({each[-length:] for each in parts}) < len(set(parts)):
        length += 1
    return ["/".join(each[-length:]).removesuffix(".jsonl") for each in parts]


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Records hold no cycles. Searching them again and again would be the slowest step."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if enabled:
            gc.enable()
