"""The names under which solvers and instances appear in a report."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from furones_cli._errors import InputError
from furones_cli.bench.records._records import Record


def problem_name(run: Record) -> str:
    return f"{'weighted ' * run.weighted}{run.problem}"


def selection(solvers: Mapping[str, Sequence[str]], wanted: Sequence[str]) -> dict[str, str]:
    """Return the label of each selected solver, in the order of `wanted`.

    `solvers` maps each name to the other names that select it, of which the first is the solver's
    own. Each of `wanted` may be followed by "=" and a label. If none is given, all solvers keep
    their names.
    """
    labels = {} if wanted else {name: name for name in solvers}
    for text in wanted:
        spellings = {each for name, others in solvers.items() for each in (name, *others)}
        if not (known := [each for each in spellings if f"{text}=".startswith(f"{each}=")]):
            raise InputError(f"--solver {text!r} is not among the runs of {', '.join(solvers)}")
        given = max(known, key=len)
        label = text[len(given) + 1 :]
        for name in [name for name, others in solvers.items() if given in (name, *others)]:
            if name in labels:
                raise InputError(f"--solver names {name} twice")
            # A label for all configurations of a solver keeps what tells them apart.
            rest = (
                name.removeprefix(given)
                if given == solvers[name][0] or name.startswith(f"{given}[")
                else ""
            )
            if (shown := label + rest if label else name) in labels.values():
                raise InputError(f"--solver would show two solvers as {shown}")
            labels[name] = shown
    return labels


def _graph_kind(run: Record) -> tuple[object, ...]:
    return run.instance, run.problem, run.weighted, run.vertices, run.edges


def with_distinct_instances(records: list[Record]) -> list[Record]:
    """Rename an instance that stands for different problems or graphs in merged campaigns."""
    problems, sizes = defaultdict(set), defaultdict(set)
    graphs: dict[object, set[str]] = defaultdict(set)
    for run in records:
        if run.problem:
            problems[run.instance].add(problem_name(run))
            sizes[run.instance].add((run.vertices, run.edges))
            graphs[_graph_kind(run)] |= {run.fingerprint} - {""}
    renamed = []
    for run in records:
        parts = []
        if run.problem and len(sizes[run.instance]) > 1:
            parts = [problem_name(run), f"{run.vertices} vertices, {run.edges} edges"]
        elif run.problem and len(problems[run.instance]) > 1:
            parts = [problem_name(run)]
        if run.fingerprint and len(graphs[_graph_kind(run)]) > 1:
            parts.append(f"graph {run.fingerprint[:6]}")
        renamed.append(
            replace(run, instance=f"{run.instance} ({', '.join(parts)})") if parts else run
        )
    return renamed
