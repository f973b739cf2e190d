"""Build a campaign from its file and the command line, and check it before any run starts."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from furones_cli._errors import InputError
from furones_cli.bench.campaign._campaign import Campaign
from furones_cli.bench.campaign._instances import BenchmarkInstance, FolderScanner, find_instances
from furones_cli.bench.campaign._known import read_known, source_name
from furones_cli.bench.campaign._toml import errors_in, read_campaign_file
from furones_cli.bench.campaign._variants import Variant
from furones_cli.bench.programs._placeholders import doubts_about
from furones_cli.bench.programs._program import PUBLISHED, Program, published_package
from furones_cli.bench.records._host import LAPTOP, LAPTOP_MEMORY_GB
from furones_cli.catalog._instances import WEIGHTED, named
from furones_cli.catalog._instances import instances as catalog
from furones_cli.formats.core._settings import Reading
from furones_cli.solvers._resolve import check_sizes, choose_solver, switched_off
from furones_cli.solvers.core._options import OPTIONS, Interface, checked
from furones_cli.solvers.core._solvers import SOLVERS


def make_campaign(
    suite: str,
    given: Mapping[str, Any],
    program_files: Sequence[Path],
    parallel: bool,
    warn: Callable[[str], object],
) -> Campaign:
    """Build and check the campaign for `suite`, which may be the path of a campaign file.

    Settings that were `given` on the command line override those of the file. `parallel` says
    whether several runs will be under way at a time.
    """
    settings: dict[str, Any] = {"suite": suite}
    base = Path()
    if suite.lower().endswith(".toml"):
        settings = read_campaign_file(Path(suite))
        base = Path(suite).parent
    settings |= given
    programs = {PUBLISHED: published_package(), **settings.pop("programs", {})}
    groups = settings.pop("variants", {})
    if groups and "solvers" not in settings:
        warn(f"{suite} has no key solvers, so none of its variants runs")
    for further in map(read_campaign_file, program_files):
        programs |= further["programs"]
        groups |= further["variants"]

    entries = [settings.pop("suite")] if "suite" in settings else []
    entries += settings.pop("instances", [])
    if not entries:
        raise InputError(f"{suite} names no suite and no instances")
    reading = _reading(settings)
    scanner = FolderScanner(settings.pop("recursive", False), settings.get("best_known"), warn)
    instances = find_instances(entries, base, scanner)
    if reading.weighted:
        instances = list(dict.fromkeys(map(_weighted_form, instances)))
    if table := settings.get("best_known"):
        settings["best_known"] = read_known(table, {instance.name for instance in instances}, warn)
        settings["best_known_from"] = source_name(table)
    for pattern in settings.get("only", ()):
        if not any(instance.is_selected([pattern]) for instance in instances):
            raise InputError(f"--only {pattern!r} matches no instance of {suite}")

    instances = [each for each in instances if each.is_selected(settings.get("only", ()))]
    weighted = {
        each.name: reading.weighted if each.path else named(each.name).weighted
        for each in instances
    }
    for name in (name for name in weighted if reading.weighted and not weighted[name]):
        raise InputError(f"{name} has no vertex weights; the suite dimacs-weighted has")
    given_options = {name: settings.pop(name) for name in OPTIONS if name in settings}
    options = checked(given_options, Interface.CAMPAIGN)
    default = choose_solver(None, options, any(weighted.values()), Interface.CAMPAIGN)
    solvers, variants = _chosen(settings.pop("solvers", None) or [default.name], programs, groups)
    for name, variant in variants.items():
        if variant.solver in programs:
            programs[name] = programs[variant.solver].with_parameters(variant.parameters)
    for key in given.keys() & {key for each in variants.values() for key in each.options}:
        warn(f"{Interface.CAMPAIGN.spell(key)} does not apply to the variants that set their own")

    profile = settings.pop("profile", None)
    campaign = Campaign(
        instances=instances,
        reading=reading,
        solvers=solvers,
        programs={name: programs[name].with_variables() for name in solvers if name in programs},
        variants=variants,
        options=options,
        **settings,
    )
    _check_known_values(campaign, weighted)
    for name in solvers:
        with errors_in(f"the variant {name}") if name in variants else nullcontext():
            _check_solver(campaign, name, weighted)
    return _apply_profile(campaign, profile, entries == ["dimacs"], parallel)


def _chosen(
    names: Sequence[str],
    programs: Mapping[str, Program],
    groups: Mapping[str, Mapping[str, Variant]],
) -> tuple[list[str], dict[str, Variant]]:
    """Return the solvers that the names select, and the variants among them.

    The name of a grid selects all of its combinations.
    """
    variants = {name: variant for group in groups.values() for name, variant in group.items()}
    for name in programs.keys() & {*groups, *variants}:
        raise InputError(f"{name} names both a program and a variant")
    solvers = list(dict.fromkeys(each for name in names for each in groups.get(name, [name])))
    for name in solvers:
        if name in variants:
            with errors_in(f"the variant {name}"):
                variants[name].check(programs)
        elif name not in (*SOLVERS, *programs):
            choices = ", ".join([*SOLVERS, *programs, *groups])
            raise InputError(f"unknown solver {name!r}; choose from {choices}, or see --programs")
    return solvers, {name: variants[name] for name in solvers if name in variants}


def _check_solver(campaign: Campaign, name: str, weighted: Mapping[str, bool]) -> None:
    """Refuse the options and the instances that a solver cannot take."""
    options, program = campaign.options_of(name), campaign.programs.get(name)
    switched_off(options)
    if campaign.stop_at_best_known and options.target is not None:
        raise InputError("give either --target or --stop-at-best-known")
    for instance in [each for each in weighted if not weighted[each]][:1]:
        with errors_in(instance):
            check_sizes(options, Interface.CAMPAIGN)
    if program is None:
        choose_solver(campaign.base_of(name), options, any(weighted.values()), Interface.CAMPAIGN)
        return
    with errors_in(f"the command of {name}"):
        doubts_about(program.command)
    if needed := [each.name for each in options.given() if each.essential]:
        flag = Interface.CAMPAIGN.spell(needed[0])
        raise InputError(f"{flag} applies to the built-in solvers, not to the program {name}")
    if program.uses("max_steps") and options.max_steps is None:
        raise InputError(f"the command of {name} has {{max_steps}}, so give --max-steps")
    if any(weighted.values()) and not program.weights:
        raise InputError(f"{name} takes no vertex weights; a program that does has weights = true")


def _reading(settings: dict[str, Any]) -> Reading:
    """Remove the options for reading graphs from `settings`, and return them.

    They are those of the command line, together with what a campaign file adds.
    """
    reading: Reading = settings.pop("reading")
    attribute = settings.pop("weight_attribute", None)
    if attribute and reading.weight_attribute == Reading.weight_attribute:
        reading = replace(reading, weighted=True, weight_attribute=attribute)
    flags = {key: settings.pop(key, False) for key in ("weighted", "ignore_loops")}
    return replace(reading, **{key: on for key, on in flags.items() if on})


def _weighted_form(instance: BenchmarkInstance) -> BenchmarkInstance:
    """Return the weighted form of a catalogued instance if it has one, or else the instance."""
    name = instance.name + WEIGHTED
    return replace(instance, name=name) if instance.path is None and name in catalog() else instance


def _check_known_values(campaign: Campaign, weighted: Mapping[str, bool]) -> None:
    """Refuse a best-known value that is no vertex count on an unweighted instance."""
    for name, known in campaign.best_known.items():
        if weighted.get(name) is False and (known.value < 0 or known.value != int(known.value)):
            raise InputError(
                f"{name} has no weights, so its best-known value cannot be {known.value}"
            )


def _apply_profile(
    campaign: Campaign, profile: str | None, table1: bool, parallel: bool
) -> Campaign:
    """Apply the laptop profile, which reproduces the paper's conditions, if it is wanted.

    It is the default for the suite of Table 1, unless another setting contradicts it. If the user
    asked for the profile, such a contradiction is an error.
    """
    if profile not in (None, "none", LAPTOP):
        raise InputError(f"profile must be {LAPTOP} or none")
    conflicts = {
        "--threads": any(
            campaign.options_of(name).threads not in (None, 1) for name in campaign.solvers
        ),
        "--repeats": campaign.repeats > 1,
        "--memory-limit": (campaign.memory_limit or 0) > LAPTOP_MEMORY_GB,
        "--jobs or --scheduler": parallel,
    }
    conflict = next((option for option, present in conflicts.items() if present), None)
    if profile == LAPTOP and conflict:
        raise InputError(
            f"--profile {LAPTOP} means single runs, one at a time, on one thread and within "
            f"{LAPTOP_MEMORY_GB:g} GB; {conflict} contradicts it"
        )
    if profile == LAPTOP or (profile is None and table1 and not conflict):
        return replace(campaign, profile=LAPTOP, options=replace(campaign.options, threads=1))
    return campaign
