"""Campaign files: settings at the top, and a `[programs.NAME]` table for each other solver."""

import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from furones_cli._errors import InputError
from furones_cli.bench.programs._placeholders import doubts_about
from furones_cli.bench.programs._program import PUBLISHED, Program
from furones_cli.catalog._instances import suggestion
from furones_cli.formats._write import KEEP_WEIGHTS
from furones_cli.formats.files._files import read_text
from furones_cli.solvers.core._options import Interface, options_of
from furones_cli.solvers.core._solvers import SOLVERS

_NUMBER = (int, Decimal)
_OPTION_TYPES: dict[type, tuple[type, ...]] = {float: _NUMBER, Decimal: _NUMBER, tuple: (list,)}
_SETTINGS: dict[str, tuple[type, ...]] = {
    **{
        option.name: _OPTION_TYPES.get(option.values.type, (option.values.type,))
        for option in options_of(Interface.CAMPAIGN)
    },
    **dict.fromkeys(["suite", "problem", "profile", "best_known", "weight_attribute"], (str,)),
    **dict.fromkeys(["instances", "only", "solvers"], (list,)),
    **dict.fromkeys(["seeds", "repeats"], (int,)),
    **dict.fromkeys(["timeout", "memory_limit"], _NUMBER),
    **dict.fromkeys(["stop_at_best_known", "relabel", "ratio", "whole_process"], (bool,)),
    **dict.fromkeys(["weighted", "ignore_loops", "recursive"], (bool,)),
    "programs": (dict,),
}
_PROGRAM: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["problem", "input_format", "time_unit"], (str,)),
    **dict.fromkeys(["solution", "seconds", "time_to_best", "optimal", "progress"], (str,)),
    **dict.fromkeys(["weights", "sigterm"], (bool,)),
    "command": (list,),
    "first_vertex": (int,),
    "startup_seconds": _NUMBER,
}
_WORDS = {
    str: "a string",
    list: "a list of strings",
    int: "a whole number",
    Decimal: "a number",
    bool: "true or false",
    dict: "a table",
}


def read_campaign_file(path: Path) -> dict[str, Any]:
    """Settings by the names that `make_campaign` takes."""
    try:
        settings = tomllib.loads(read_text(path), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    _check(settings, _SETTINGS, str(path))
    for key in ("timeout", "memory_limit"):
        if isinstance(settings.get(key), Decimal):
            settings[key] = float(settings[key])
    if "best_known" in settings:
        settings["best_known"] = path.parent / settings["best_known"]
    programs = settings.get("programs", {})
    settings["programs"] = {name: _program(path, name, table) for name, table in programs.items()}
    return settings


def _program(path: Path, name: str, table: Any) -> Program:
    place = f"{path}, [programs.{name}]"
    if name in (*SOLVERS, PUBLISHED):
        raise InputError(f"{place}: a built-in solver has this name")
    if not isinstance(table, dict) or not {"command", "problem"} <= table.keys():
        raise InputError(f"{place}: needs a command and a problem")
    _check(table, _PROGRAM, place)
    if table.get("weights") and table.get("input_format", "dimacs") not in KEEP_WEIGHTS:
        raise InputError(f"{place}: weights need an input_format of {', '.join(KEEP_WEIGHTS)}")
    table |= {"command": tuple(table["command"]), "directory": str(path.resolve().parent)}
    if "startup_seconds" in table:
        table["startup_seconds"] = float(table["startup_seconds"])
    try:
        doubts_about(table["command"])
        return Program(**table)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _check(table: dict[str, Any], schema: dict[str, tuple[type, ...]], place: str) -> None:
    for key, value in table.items():
        if key not in schema:
            raise InputError(f"{place}: unknown setting {key!r}{suggestion(key, schema)}")
        items = value if isinstance(value, list) else []
        if type(value) not in schema[key] or not all(isinstance(item, str) for item in items):
            raise InputError(f"{place}: {key} must be {_WORDS[schema[key][-1]]}")
