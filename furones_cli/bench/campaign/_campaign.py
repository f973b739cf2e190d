"""A campaign runs every solver on every instance, for each seed and repeat, under set limits."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from furones_cli._errors import InputError
from furones_cli.bench.campaign._instances import BenchmarkInstance, FolderScanner, find_instances
from furones_cli.bench.campaign._known import Known, read_known, source_name
from furones_cli.bench.campaign._plan import Plan
from furones_cli.bench.campaign._toml import read_campaign_file
from furones_cli.bench.programs._placeholders import doubts_about
from furones_cli.bench.programs._program import PUBLISHED, Program, published_package
from furones_cli.bench.records._host import LAPTOP, LAPTOP_MEMORY_GB
from furones_cli.catalog._instances import WEIGHTED
from furones_cli.catalog._instances import instances as catalog
from furones_cli.formats.core._settings import Reading
from furones_cli.graph._problems import PROBLEMS, Problem
from furones_cli.solvers._resolve import check_sizes, choose_solver, ignored_options, switched_off
from furones_cli.solvers.core._options import OPTIONS, Interface, Options, checked
from furones_cli.solvers.core._solvers import SOLVERS


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """The instances, solvers and settings of a campaign. Its length is its number of runs."""

    instances: Sequence[BenchmarkInstance]
    solvers: Sequence[str] = ("furones",)
    programs: Mapping[str, Program] = field(default_factory=dict)
    only: Sequence[str] = ()
    problem: Problem | None = None
    options: Options = field(default_factory=Options)
    reading: Reading = field(default_factory=Reading)
    seeds: int = 1
    repeats: int = 1
    stop_at_best_known: bool = False
    best_known: Mapping[str, Known] = field(default_factory=dict)
    best_known_from: str = ""  # the name of the file that those values were read from
    relabel: bool = False
    whole_process: bool = False
    ratio: bool = False
    profile: str | None = None
    timeout: float | None = None
    memory_limit: float | None = None  # in GB
    builds: Mapping[str, str] = field(default_factory=dict)  # each solver's, for its records

    def __post_init__(self) -> None:
        for name in ("seeds", "repeats", "timeout", "memory_limit"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above 0, not {value}")
        if self.problem not in (None, *PROBLEMS):
            raise InputError(f"problem must be one of {', '.join(PROBLEMS)}")
        if self.stop_at_best_known and self.options.target is not None:
            raise InputError("give either --target or --stop-at-best-known")

    @property
    def plan(self) -> Plan:
        seeds = range(self.options.seed, self.options.seed + self.seeds)
        return Plan([each.name for each in self.instances], self.solvers, seeds, self.repeats)

    def clock_warnings(self) -> list[str]:
        """Return a line for each program whose times cannot be compared with a built-in's."""
        built_in = [name for name in self.solvers if name not in self.programs]
        return [
            f"{name} prints no time of its own, so its times cannot be compared with those of "
            f"{built_in[0]}; give it the keys seconds and time_to_best, or use --whole-process"
            for name, program in self.programs.items()
            if built_in and not (self.whole_process or program.seconds or program.time_to_best)
        ]

    def option_warnings(self) -> list[str]:
        """Return a line for each option that a solver ignores."""
        # The harness itself holds every solver to the time limit, and relabels by the seed.
        options = replace(self.options, time_limit=None)
        options = replace(options, seed=0) if self.relabel else options
        lines = []
        for name in self.solvers:
            if name in self.programs:
                lines += self.programs[name].ignored_options(name, options)
                lines += [f"{name}: {doubt}" for doubt in doubts_about(self.programs[name].command)]
                if self.seeds > 1 and not (self.relabel or self.programs[name].uses("seed")):
                    lines.append(f"the command of {name} has no {{seed}}, so its runs may be equal")
                takes_target = self.programs[name].honours("target")
            else:
                lines += ignored_options(SOLVERS[name], options, Interface.CAMPAIGN, self.ratio)
                takes_target = SOLVERS[name] in OPTIONS["target"].solvers
            if self.stop_at_best_known and not takes_target:
                lines.append(f"{name} takes no target, so --stop-at-best-known does not stop it")
        return list(dict.fromkeys(lines))

    def __len__(self) -> int:
        return len(self.instances) * len(self.solvers) * self.seeds * self.repeats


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
    for path in program_files:
        programs |= read_campaign_file(path)["programs"]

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
        each.name: reading.weighted if each.path else catalog()[each.name].weighted
        for each in instances
    }
    for name in (name for name in weighted if reading.weighted and not weighted[name]):
        raise InputError(f"{name} has no vertex weights; the suite dimacs-weighted has")
    given_options = {name: settings.pop(name) for name in OPTIONS if name in settings}
    options = checked(given_options, Interface.CAMPAIGN)
    switched_off(options)  # A wrong name is refused before any run starts.
    _check_unweighted_values(settings, options, weighted)

    default = choose_solver(None, options, any(weighted.values()), Interface.CAMPAIGN)
    solvers = list(dict.fromkeys(settings.pop("solvers", None) or [default.name]))
    for name in solvers:
        if name not in (*SOLVERS, *programs):
            choices = ", ".join([*SOLVERS, *programs])
            raise InputError(f"unknown solver {name!r}; choose from {choices}, or see --programs")
        if name in SOLVERS:
            choose_solver(name, options, any(weighted.values()), Interface.CAMPAIGN)
        elif needed := [each.name for each in options.given() if each.essential]:
            flag = Interface.CAMPAIGN.spell(needed[0])
            raise InputError(f"{flag} applies to the built-in solvers, not to the program {name}")
        elif programs[name].uses("max_steps") and options.max_steps is None:
            raise InputError(f"the command of {name} has {{max_steps}}, so give --max-steps")
        elif any(weighted.values()) and not programs[name].weights:
            raise InputError(
                f"{name} takes no vertex weights; a program that does has weights = true"
            )

    profile = settings.pop("profile", None)
    campaign = Campaign(
        instances=instances,
        reading=reading,
        solvers=solvers,
        programs={name: programs[name].with_variables() for name in solvers if name in programs},
        options=options,
        **settings,
    )
    return _apply_profile(campaign, profile, entries == ["dimacs"], parallel)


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
    return BenchmarkInstance(name) if instance.path is None and name in catalog() else instance


def _check_unweighted_values(
    settings: dict[str, Any], options: Options, weighted: Mapping[str, bool]
) -> None:
    """Refuse a target or best-known value that is no vertex count on an unweighted instance."""
    for name in (name for name in weighted if not weighted[name]):
        try:
            check_sizes(options, Interface.CAMPAIGN)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        known = settings.get("best_known", {}).get(name)
        if known and (known.value < 0 or known.value != int(known.value)):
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
        "--threads": campaign.options.threads not in (None, 1),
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
