"""campaign.json stores a campaign's configuration, so that it is resumed only with the same one."""

import json
from collections.abc import Collection
from dataclasses import fields, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from furones_cli._errors import InputError
from furones_cli.bench.campaign._campaign import Campaign
from furones_cli.bench.campaign._plan import MANIFEST, read_manifest
from furones_cli.bench.programs._program import (
    PUBLISHED,
    Program,
    differs_only_in_line_ends,
    with_defaults,
)
from furones_cli.bench.records._instance_names import renaming
from furones_cli.bench.records._records import FORMAT_VERSION
from furones_cli.solvers.core._options import OPTIONS
from furones_cli.solvers.core._result import to_json


def manifest(campaign: Campaign) -> str:
    """Return the text of campaign.json.

    It holds every setting that could change a record, and nothing about where files are.
    """
    skipped = ("instances", "programs", "only", "options", "reading", "best_known_from", "builds")
    plain = {f.name: getattr(campaign, f.name) for f in fields(campaign) if f.name not in skipped}
    programs, reading = _programs(campaign), campaign.reading
    entries = {
        "format_version": FORMAT_VERSION,
        "instances": {instance.name: instance.fingerprint() for instance in campaign.instances},
        "programs": {name: program.description() for name, program in programs.items()},
        "program_digests": {name: program.fingerprints() for name, program in programs.items()},
        **plain,
        "best_known": {name: known[:2] for name, known in campaign.best_known.items()},
        **{name: getattr(campaign.options, name) for name in OPTIONS if OPTIONS[name].stored},
        "input_format": reading.format,
        "encoding": reading.encoding,
        "header": reading.header,
        "columns": reading.columns,
        "delimiter": reading.delimiter,
        "comments": reading.comments,
        "ignore_loops": reading.ignore_loops,
        "weight_attribute": reading.weight_attribute if reading.weighted else None,
    }
    return to_json(entries, indent=1) + "\n"


def check_same(directory: Path, text: str, campaign: Campaign, ran: Collection[str]) -> None:
    """Raise InputError unless the manifest in `directory` describes the same campaign as `text`.

    A program may have changed only if it is not among the solvers that `ran` already.
    """
    now = json.loads(text, parse_float=Decimal)
    if (stored := read_manifest(directory)) is None:
        raise InputError(f"cannot resume: {directory / MANIFEST} is missing or damaged")
    changes = [
        change
        for name, program in _programs(campaign).items()
        if name in ran
        for change in _program_changes(name, program, stored, now["program_digests"][name])
    ]
    for each in campaign.instances:
        old, new = stored["instances"].get(each.name), now["instances"][each.name]
        if each.path and old != new and differs_only_in_line_ends(each.path, old):
            stored["instances"][each.name] = new
    del now["programs"], now["program_digests"]
    for key, value in now.items():
        # A setting that a later release adds is absent from the file, and off by default.
        if (old := stored.get(key)) != value and (key in stored or value):
            # The message quotes both values only if they are short.
            short = len(f"{old}{value}") < 60 and not isinstance(value, dict)
            changes.append(f"{key} was {old}, now {value}" if short else f"the {key} changed")
    if changes:
        raise InputError(
            f"cannot resume {directory} with another configuration: {'; '.join(changes)}"
        )


def with_stored_names(campaign: Campaign, directory: Path) -> Campaign:
    """Return the campaign with the names that its instances have in the directory's records."""
    stored = (read_manifest(directory) or {}).get("instances", {})
    names = renaming({each.name: "" for each in campaign.instances}, dict.fromkeys(stored, ""))
    return replace(
        campaign,
        instances=[replace(i, name=names.get(i.name, i.name)) for i in campaign.instances],
        best_known={names.get(name, name): known for name, known in campaign.best_known.items()},
    )


def _programs(campaign: Campaign) -> dict[str, Program]:
    return {name: program for name, program in campaign.programs.items() if name != PUBLISHED}


def _program_changes(
    name: str, program: Program, stored: dict[str, Any], digests: dict[str, str]
) -> list[str]:
    """Return a message for each way in which a program differs from the stored manifest."""
    old = with_defaults(stored["programs"].get(name, {}))
    # The first release stored the command with its variables expanded.
    same = old.get("command") in (list(program.command), program.arguments()) and all(
        old.get(key) == value
        for key, value in with_defaults(program.description()).items()
        if key != "command"
    )
    if not same:
        return [f"the description of the program {name} changed"]
    before = stored.get("program_digests", {}).get(name, {})
    files = program.files()
    return [
        f"the program {name} was edited ({part} changed)"
        for part, digest in before.items()
        if digests.get(part) != digest
        if not (part in files and differs_only_in_line_ends(files[part], digest))
    ]
