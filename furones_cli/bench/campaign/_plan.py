"""The runs that a campaign is made of, and what a stored campaign.json says about them."""

import json
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from furones_cli._errors import InputError
from furones_cli.bench.programs._program import build_of
from furones_cli.bench.records._records import Key
from furones_cli.formats.files._files import read_text

MANIFEST = "campaign.json"
Manifest = dict[str, Any]


class Shard(NamedTuple):
    number: int  # from 1
    total: int

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"


@dataclass(frozen=True)
class Plan:
    """Every solver runs on every instance, with each seed, so many times."""

    instances: Sequence[str]
    solvers: Sequence[str]
    seeds: range
    repeats: int
    shard: Shard | None = None

    def runs(self) -> Iterator[Key]:
        """Yield the runs in order, or those of the shard if there is one.

        The solvers alternate, so that a drift in the machine's speed affects them alike. For the
        same reason, the runs that differ only in their solver go to one shard. Those left after
        the last full round of the shards are dealt singly, so that sizes differ by at most one.
        """
        number, total = self.shard or (1, 1)
        full = self._trials - self._trials % total
        trials = enumerate(product(self.instances, self.seeds, range(self.repeats)))
        for i, (instance, seed, repeat) in trials:
            for j, solver in enumerate(self.solvers):
                if (i if i < full else i * len(self.solvers) + j) % total == number - 1:
                    yield Key(instance, solver, seed, repeat)

    def __len__(self) -> int:
        number, total = self.shard or (1, 1)
        return len(range(number - 1, self._trials * len(self.solvers), total))

    @property
    def _trials(self) -> int:
        return len(self.instances) * len(self.seeds) * self.repeats


def read_manifest(directory: Path) -> Manifest | None:
    """Return the campaign.json in a directory, or None if it is missing or damaged."""
    try:
        manifest = dict(json.loads(read_text(directory / MANIFEST), parse_float=Decimal))
        plan_of(manifest), program_builds(manifest)
    except (InputError, ValueError, TypeError, AttributeError, KeyError, RecursionError):
        return None
    # The first release took a table named best_known for a graph, and listed it.
    if "best_known" not in manifest:
        manifest["instances"].pop("best_known", None)
    return manifest


def plan_of(manifest: Mapping[str, Any]) -> Plan:
    seeds = range(manifest["seed"], manifest["seed"] + manifest["seeds"])
    instances, solvers = list(manifest["instances"].keys()), list(map(str, manifest["solvers"]))
    shard = Shard(*manifest["shard"]) if manifest.get("shard") else None
    if shard and shard.number not in range(1, shard.total + 1):
        raise ValueError("no such shard")
    return Plan(instances, solvers, seeds, len(range(manifest["repeats"])), shard)


def differences(old: Mapping[str, Any], new: Mapping[str, Any], skip: Container[str]) -> list[str]:
    """Describe each entry in which two manifests differ, apart from those in `skip`."""
    lines = []
    for key, value in new.items():
        # A setting that a later release adds is absent from the file, and off by default.
        if key not in skip and (before := old.get(key)) != value and (key in old or value):
            # The message quotes both values only if they are short.
            short = len(f"{before}{value}") < 60 and not isinstance(value, dict)
            lines.append(f"{key} was {before}, now {value}" if short else f"the {key} changed")
    return lines


def program_builds(manifest: Mapping[str, Any]) -> dict[str, str]:
    digests = manifest.get("program_digests", {})
    return {
        name: build_of(description, digests.get(name, {}))
        for name, description in manifest["programs"].items()
    }
