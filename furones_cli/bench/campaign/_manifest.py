"""campaign.json stores a campaign's configuration, so that it is resumed only with the same one."""

import json
from collections.abc import Collection
from dataclasses import fields
from decimal import Decimal
from pathlib import Path
from typing import Any

from furones_cli._errors import InputError
from furones_cli.bench.campaign._campaign import Campaign
from furones_cli.bench.programs._program import PUBLISHED, Program, differs_only_in_line_ends
from furones_cli.bench.records._records import FORMAT_VERSION
from furones_cli.formats.files._files import read_text
from furones_cli.solvers.core._options import OPTIONS
from furones_cli.solvers.core._result import to_json

MANIFEST = "campaign.json"


def manifest(campaign: Campaign) -> str:
    """Return the text of campaign.json.

    It holds every setting that could change a record, and nothing about where files are.
    """
    skipped = ("instances", "programs", "only", "options", "reading", "best_known_from")
    plain = {f.name: getattr(campaign, f.name) for f in fields(campaign) if f.name not in skipped}
    programs, reading = _programs(campaign), campaign.reading
    entries = {
        "format_version": FORMAT_VERSION,
        "instances": {instance.name: instance.fingerprint() for instance in campaign.instances},
        "programs": {name: program.description() for name, program in programs.items()},
        "program_digests": {name: program.fingerprints() for name, program in programs.items()},
        **plain,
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


def check_same(path: Path, text: str, campaign: Campaign, ran: Collection[str]) -> None:
    """Raise InputError unless the manifest at `path` describes the same campaign as `text`.

    A program may have changed only if it is not among the solvers that `ran` already.
    """
    now = json.loads(text, parse_float=Decimal)
    try:
        stored = dict(json.loads(read_text(path), parse_float=Decimal))
        changes = [
            change
            for name, program in _programs(campaign).items()
            if name in ran
            for change in _program_changes(name, program, stored, now["program_digests"][name])
        ]
        # The first release took a table named best_known for a graph, and listed it.
        if "best_known" not in {*stored, *now["instances"]}:
            stored["instances"].pop("best_known", None)
        for each in campaign.instances:
            old = stored["instances"].get(each.name)
            new = now["instances"][each.name]
            if each.path and old != new and differs_only_in_line_ends(each.path, old):
                stored["instances"][each.name] = new
    except (ValueError, TypeError, AttributeError, KeyError):
        raise InputError(f"cannot resume: {path} is missing or damaged") from None
    del now["programs"], now["program_digests"]
    for key, value in now.items():
        # A setting that a later release adds is absent from the file, and off by default.
        if (old := stored.get(key)) != value and (key in stored or value):
            # The message quotes both values only if they are short.
            short = len(f"{old}{value}") < 60 and not isinstance(value, dict)
            changes.append(f"{key} was {old}, now {value}" if short else f"the {key} changed")
    if changes:
        raise InputError(
            f"cannot resume {path.parent} with another configuration: {'; '.join(changes)}"
        )


def planned_order(directory: Path) -> tuple[list[str], list[str]]:
    """Return the instances and the solvers of the campaign in a directory, or two empty lists."""
    try:
        stored = json.loads(read_text(directory / MANIFEST))
        return list(map(str, stored["instances"])), list(map(str, stored["solvers"]))
    except (InputError, ValueError, TypeError, KeyError):
        return [], []


def _programs(campaign: Campaign) -> dict[str, Program]:
    return {name: program for name, program in campaign.programs.items() if name != PUBLISHED}


def _program_changes(
    name: str, program: Program, stored: dict[str, Any], digests: dict[str, str]
) -> list[str]:
    """Return a message for each way in which a program differs from the stored manifest."""
    old = {each.name: each.default for each in fields(Program)} | stored["programs"].get(name, {})
    # The first release stored the command with its variables expanded.
    same = old["command"] in (list(program.command), program.arguments()) and all(
        old[key] == value for key, value in program.description().items() if key != "command"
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
