"""Tell apart the runs of one solver that were made with other options or another build.

Runs are pooled only if they have the same configuration. That is the solver's build, each stored
option but the seed, and those of the campaign's settings that can change a result.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from furones_cli.bench.records._records import Record
from furones_cli.solvers.core._options import OPTIONS, labels_of

_SHARED_OPTIONS = [
    name for name in OPTIONS if OPTIONS[name].stored and name not in ("seed", "target")
]
"""The seed varies by design, and the target may be each instance's best-known value."""


class _Configuration(NamedTuple):
    solver: str
    build: str
    settings: tuple[str, ...]  # A phrase for each setting, or "" if it has its default.
    target: str = ""


def _settings(run: Record) -> tuple[str, ...]:
    options: dict[str, object] = {**run.options, "threads": run.options.get("threads") or 1}
    options["without"] = sorted(run.options.get("without") or ()) or None
    return (
        *("".join(labels_of({name: options.get(name)})) for name in _SHARED_OPTIONS),
        "relabelled" * run.relabelled,
        "whole process" * run.whole_process,
        f"deadline {run.deadline:g} s" if run.deadline else "",
    )


def _configurations(records: list[Record]) -> list[_Configuration]:
    """A run that never started has no options. It joins the others of its solver and campaign."""
    known: dict[object, _Configuration] = {}
    usual: dict[tuple[str, str], _Configuration] = {}
    own: list[_Configuration | None] = []
    for run in records:
        shared = str(list(map(run.options.get, _SHARED_OPTIONS)))
        key = run.solver, run.build, shared, run.relabelled, run.whole_process, run.deadline
        if run.options and key not in known:
            known[key] = _Configuration(run.solver, run.build, _settings(run))
        own.append(known[key] if run.options else None)
        if run.options:
            usual.setdefault((run.solver, run.origin), known[key])
            usual.setdefault((run.solver, run.build), known[key])
    return [
        each
        or usual.get((run.solver, run.origin))
        or usual.get((run.solver, run.build))
        or _Configuration(run.solver, run.build, _settings(run))
        for run, each in zip(records, own, strict=True)
    ]


def _with_targets(records: list[Record], found: list[_Configuration]) -> list[_Configuration]:
    """Split a configuration if it had two different targets on one instance."""
    on_instance, in_campaign, in_both = defaultdict(set), defaultdict(set), defaultdict(set)
    for run, each in zip(records, found, strict=True):
        if run.options:
            target = run.options.get("target")
            on_instance[each, run.instance].add(target)
            in_campaign[each, run.origin].add(target)
            in_both[each, run.origin, run.instance].add(target)
    split = {each for (each, _), targets in on_instance.items() if len(targets) > 1}
    mixed = {key[:2] for key, targets in in_both.items() if len(targets) > 1}

    def named(run: Record, each: _Configuration) -> _Configuration:
        targets = in_campaign[each, run.origin]
        if len(targets) > 1 and (each, run.origin) not in mixed:
            return each._replace(target=f"the targets of {run.origin}")
        target = next(iter(targets)) if len(targets) == 1 else run.options.get("target")
        return each._replace(target="".join(labels_of({"target": target})))

    return [
        named(r, each) if each in split else each for r, each in zip(records, found, strict=True)
    ]


def solver_names(records: list[Record]) -> list[str]:
    """Return each run's solver, followed by what differs if it has several configurations."""
    found = _with_targets(records, _configurations(records))
    origins: dict[str, dict[_Configuration, dict[str, None]]] = defaultdict(
        lambda: defaultdict(dict)
    )
    for run, each in zip(records, found, strict=True):
        origins[run.solver][each][run.origin] = None
    names = {}
    for solver, own in origins.items():
        differs = [len(set(values)) > 1 for values in zip(*(c.settings for c in own), strict=True)]
        builds = _build_names((each.build, origin) for each in own for origin in own[each])
        for each in own:
            parts = [text for text, shown in zip(each.settings, differs, strict=True) if shown]
            text = ", ".join(filter(None, [*parts, each.target, builds[each.build]]))
            names[each] = f"{solver} ({text})" if text else solver
    return [names[each] for each in found]


def _build_names(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Name each build after its campaigns, or by its hash if a campaign has several builds."""
    campaigns: dict[str, dict[str, None]] = defaultdict(dict)
    for build, origin in pairs:
        campaigns[build][origin] = None
    if len(campaigns) == 1:
        return dict.fromkeys(campaigns, "")
    listed = [origin for own in campaigns.values() for origin in own]
    if len(set(listed)) == len(listed) and all(listed):
        return {build: " and ".join(own) for build, own in campaigns.items()}
    return {build: f"build {build[:8]}" if build else "an earlier release" for build in campaigns}


def released_name(run: Record) -> str:
    """Return the name by which earlier releases showed a solver that ran under several limits."""
    options = run.options
    limits = options.get("time_limit"), options.get("threads") or 1, options.get("max_steps")
    given = zip(limits, ("s", "threads", "steps"), strict=True)
    return (
        f"{run.solver} ({', '.join(f'{amount:.10g} {unit}' for amount, unit in given if amount)})"
    )
