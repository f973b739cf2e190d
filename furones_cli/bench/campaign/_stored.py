"""Load stored campaigns. Reports, gates and `--resume` all count runs by the rules here."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice, product
from pathlib import Path

from furones_cli._errors import InputError
from furones_cli.bench.campaign._plan import (
    Manifest,
    Shard,
    differences,
    plan_of,
    program_builds,
    read_manifest,
)
from furones_cli.bench.records._instance_names import graphs_of, renamed, renaming, shared_length
from furones_cli.bench.records._records import Key, Record
from furones_cli.bench.records._runs_file import RUNS_FILE, iter_records
from furones_cli.formats.core._escape import counted

_MOST_NAMED = 20


@dataclass
class StoredRuns:
    """The records of one or more campaigns, and the runs that they planned but lack.

    A run that failed through a fault of the harness counts as lacking.
    """

    records: list[Record]
    missing: list[Key]
    shard_notes: list[str] = field(default_factory=list)

    def keep(self, wanted: Callable[[Key], bool]) -> None:
        self.records = [run for run in self.records if wanted(run.key)]
        self.missing = list(filter(wanted, self.missing))

    def named_like(self, others: Iterable[Record]) -> "StoredRuns":
        """Return these runs with the names that their instances have in other records."""
        return self.renamed_to(graphs_of(others))

    def renamed_to(self, graphs: Mapping[str, str]) -> "StoredRuns":
        """The same, given those names and the hash of each one's graph, if it is known."""
        own = {key.instance: "" for key in self.missing} | graphs_of(self.records)
        names = renaming(own, graphs)
        missing = [k._replace(instance=names.get(k.instance, k.instance)) for k in self.missing]
        return replace(self, records=renamed(self.records, names), missing=missing)


@dataclass
class _Source:
    """One file of records, or several that are shards, copies or reruns of one campaign."""

    name: str
    records: list[Record]
    manifest: Manifest | None
    shards: set[Shard]

    @cached_property
    def builds(self) -> dict[str, set[str]]:
        builds = defaultdict(set)
        for run in self.records:
            builds[run.solver].add(run.build)
        return builds

    def differences(self, other: "_Source") -> list[str]:
        """Say why the other is not part of the same campaign, or return [] if it is."""
        if self.manifest is None or other.manifest is None:
            return ["one has no campaign.json"]
        lines = differences(self.manifest, other.manifest, ["shard"])
        lines = lines or differences(other.manifest, self.manifest, ["shard"])
        totals = [max((shard.total for shard in each.shards), default=1) for each in (self, other)]
        if totals[0] != totals[1]:
            lines.append(f"the number of shards was {totals[0]}, now {totals[1]}")
        elif self.shards and list(self.manifest["instances"]) != list(other.manifest["instances"]):
            lines.append("the instances are in another order")
        for solver, theirs in other.builds.items():
            if not ((own := self.builds.get(solver, theirs)) <= theirs or theirs <= own):
                lines.append(f"{solver} is another build")
        return lines

    def add(self, other: "_Source") -> None:
        if other.shards - self.shards:
            start = self.name[: shared_length([self.name, other.name])]
            self.name = start.rstrip("-_/") or self.name
        self.records += other.records
        self.shards |= other.shards
        self.builds.update({s: own for s, own in other.builds.items() if s not in self.builds})

    def planned(self, other_shards: bool) -> list[Key]:
        """Without campaign.json, each solver should have run all its seeds on all instances."""
        if self.manifest is not None:
            plan = plan_of(self.manifest)
            return list((replace(plan, shard=None) if other_shards else plan).runs())
        instances = dict.fromkeys(run.instance for run in self.records)
        trials: dict[str, dict[tuple[int, int], None]] = defaultdict(dict)
        for run in self.records:
            trials[run.solver][run.seed, run.repeat] = None
        return [
            Key(instance, solver, *trial)
            for instance, solver in product(instances, trials)
            for trial in trials[solver]
        ]

    def absent_shards(self) -> str:
        """Return a phrase such as "shard 2/3", or "" if none is absent."""
        total = max((shard.total for shard in self.shards), default=0)
        absent = (Shard(k, total) for k in range(1, total + 1) if (k, total) not in self.shards)
        named = ", ".join(map(str, islice(absent, _MOST_NAMED)))
        count = total - len(self.shards)
        more = f" and {count - _MOST_NAMED:,} more" * (count > _MOST_NAMED)
        return f"shard{'s' * (count > 1)} {named}{more}" * bool(count)


def load_runs(
    paths: Sequence[Path],
    warn: Callable[[str], object],
    allow_empty: bool = False,
    other_shards: bool = True,
) -> StoredRuns:
    """Return the runs in these files or directories, each once and in the planned order.

    A shard stands for its whole campaign, unless `other_shards` is false. So that large campaigns
    fit in memory, the records lack their solutions and the details of methods.
    """
    with _without_garbage_collection():
        sources = _campaigns([each for path in paths for each in _shards_in(path)], warn)
        result, seen = StoredRuns([], []), set[object]()
        for source in sources:
            records = [run for run in source.records if not run.harness_failed]
            if not (records or allow_empty):
                raise InputError(f"{source.name} holds no run records")
            for run in records:
                object.__setattr__(run, "origin", source.name)
            places = {key: place for place, key in enumerate(source.planned(other_shards))}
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
    alone = [f"These are only the runs of shard {min(s.shards)}." for s in sources if s.shards]
    result.shard_notes = _shard_faults(sources) if other_shards else alone
    return result


def _shards_in(path: Path) -> list[Path]:
    """Return the path, or the shards in its subfolders if it has no records of its own."""
    if not path.is_dir() or (path / RUNS_FILE).exists():
        return [path]
    folders = sorted(each.parent for each in path.glob(f"*/{RUNS_FILE}"))
    is_shard = ((read_manifest(folder) or {}).get("shard") for folder in folders)
    return folders if any(is_shard) else [path]


def _campaigns(paths: Sequence[Path], warn: Callable[[str], object]) -> list[_Source]:
    sources: list[_Source] = []
    for path, name in zip(paths, _short_names(paths), strict=True):
        source = _read(path, name, warn)
        if same := next((each for each in sources if not each.differences(source)), None):
            same.add(source)
        else:
            sources.append(source)
    for source, name in zip(sources, _distinct([each.name for each in sources]), strict=True):
        source.name = name
    return sources


def _distinct(names: list[str]) -> list[str]:
    return [
        f"{name} #{names[: i + 1].count(name)}" if names.count(name) > 1 else name
        for i, name in enumerate(names)
    ]


def _shard_faults(sources: list[_Source]) -> list[str]:
    """Name the shards that are missing, and those that differ from most of the others."""
    sharded = sorted((each for each in sources if each.shards), key=lambda each: -len(each.shards))
    lines = []
    for source in (each for each in sharded if each.absent_shards()):
        if source is sharded[0]:
            lines.append(f"The campaign {source.name} lacks {source.absent_shards()}.")
        else:
            own = ", ".join(map(str, sorted(source.shards)))
            causes = "; ".join(sharded[0].differences(source))
            lines.append(
                f"Shard {own} in {source.name} does not belong to {sharded[0].name}: {causes}. Its "
                f"own campaign lacks {source.absent_shards()}."
            )
    return lines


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
    for run in iter_records(path, partial(warn, f"{path}: skipped a torn last line")):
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
    if manifest is None or not keys <= set((plan := plan_of(manifest)).runs()):
        return _Source(name, records, None, set())
    return _Source(name, records, manifest, {plan.shard} if plan.shard else set())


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
