"""A campaign runs every solver on every instance, for each seed and repeat, under set limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from furones_cli._errors import InputError
from furones_cli.bench.campaign._instances import BenchmarkInstance
from furones_cli.bench.campaign._known import Known
from furones_cli.bench.campaign._plan import Plan, Shard
from furones_cli.bench.campaign._variants import Variant
from furones_cli.bench.programs._placeholders import doubts_about
from furones_cli.bench.programs._program import Program
from furones_cli.formats.core._settings import Reading
from furones_cli.graph._problems import PROBLEMS, Problem
from furones_cli.solvers._resolve import ignored_options
from furones_cli.solvers.core._options import OPTIONS, Interface, Options, checked
from furones_cli.solvers.core._solvers import SOLVERS


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """The instances, solvers and settings of a campaign. Its length counts its shard's runs."""

    instances: Sequence[BenchmarkInstance]
    solvers: Sequence[str] = ("furones",)
    programs: Mapping[str, Program] = field(default_factory=dict)
    variants: Mapping[str, Variant] = field(default_factory=dict)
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
    shard: Shard | None = None
    builds: Mapping[str, str] = field(default_factory=dict)  # each solver's, for its records

    def __post_init__(self) -> None:
        for name in ("seeds", "repeats", "timeout", "memory_limit"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above 0, not {value}")
        if self.problem not in (None, *PROBLEMS):
            raise InputError(f"problem must be one of {', '.join(PROBLEMS)}")

    @property
    def plan(self) -> Plan:
        seeds = range(self.options.seed, self.options.seed + self.seeds)
        names = [each.name for each in self.instances]
        return Plan(names, self.solvers, seeds, self.repeats, self.shard)

    def base_of(self, solver: str) -> str:
        """Return the built-in solver or the program that runs under this name."""
        return self.variants[solver].solver if solver in self.variants else solver

    def options_of(self, solver: str) -> Options:
        if solver not in self.variants:
            return self.options
        shared = {each.name: getattr(self.options, each.name) for each in self.options.given()}
        return checked({**shared, **self.variants[solver].options}, Interface.CAMPAIGN)

    def clock_warnings(self) -> list[str]:
        """Return a line for each program whose times cannot be compared with a built-in's."""
        built_in = [name for name in self.solvers if name not in self.programs]
        return [
            f"{name} prints no time of its own, so its times cannot be compared with those of "
            f"{built_in[0]}; give it the keys seconds and time_to_best, or use --whole-process"
            for name, program in self.programs.items()
            if built_in and program.command
            if not (self.whole_process or program.seconds or program.time_to_best)
        ]

    def option_warnings(self) -> list[str]:
        """Return a line for each option that a solver ignores."""
        lines = []
        for name in self.solvers:
            options, program = self.options_of(name), self.programs.get(name)
            if program and program.answers:
                lines += self._answer_warnings(name, program, options)
                continue
            # The harness itself holds every solver to the time limit, and relabels by the seed.
            options = replace(options, time_limit=None, seed=0 if self.relabel else options.seed)
            if program:
                lines += program.ignored_options(name, options)
                lines += [f"{name}: {doubt}" for doubt in doubts_about(program.command)]
                if self.seeds > 1 and not (self.relabel or program.uses("seed")):
                    lines.append(f"the command of {name} has no {{seed}}, so its runs may be equal")
                takes_target = program.honours("target")
            else:
                solver = SOLVERS[self.base_of(name)]
                lines += ignored_options(solver, options, Interface.CAMPAIGN, self.ratio)
                takes_target = solver in OPTIONS["target"].solvers
            if self.stop_at_best_known and not takes_target:
                lines.append(f"{name} takes no target, so --stop-at-best-known does not stop it")
        return list(dict.fromkeys(lines))

    def _answer_warnings(self, name: str, program: Program, options: Options) -> list[str]:
        flags = [each.name for each in options.given() if each.name != "seed"]
        flags += filter(lambda flag: getattr(self, flag), ("relabel", "ratio", "whole_process"))
        spelt = ", ".join("--" + flag.replace("_", "-") for flag in flags)
        lines = [f"the answers of {name} were computed elsewhere, without {spelt}"] * bool(flags)
        if self.seeds > 1 and not program.uses("seed"):
            lines.append(f"the answers of {name} have no {{seed}}, so all its seeds share one file")
        return lines

    def __len__(self) -> int:
        return len(self.plan)
