"""The runs that a campaign is made of, and what a stored campaign.json says about them."""

import json
from collections.abc import Iterator, Mapping, Sequence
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


class Plan(NamedTuple):
    """Every solver runs on every instance, with each seed, so many times."""

    instances: Sequence[str]
    solvers: Sequence[str]
    seeds: range
    repeats: int

    def runs(self) -> Iterator[Key]:
        """Yield the runs in order.

        The solvers alternate, so that a drift in the machine's speed affects them alike.
        """
        runs = product(self.instances, self.seeds, range(self.repeats), self.solvers)
        return (Key(instance, solver, seed, repeat) for instance, seed, repeat, solver in runs)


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
    return Plan(instances, solvers, seeds, len(range(manifest["repeats"])))


def program_builds(manifest: Mapping[str, Any]) -> dict[str, str]:
    digests = manifest.get("program_digests", {})
    return {
        name: build_of(description, digests.get(name, {}))
        for name, description in manifest["programs"].items()
    }
