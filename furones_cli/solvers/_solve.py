"""The one way into the solvers: transform the problem, run a solver, verify what it returns."""

import math
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from furones_cli._errors import FuronesError, InputError, InvalidSolutionError
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._bits import NO_VERTICES
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._weights import Number
from furones_cli.jit._jit import now
from furones_cli.solvers._choice import Choice
from furones_cli.solvers._monitor import Callback, Monitor, Observer
from furones_cli.solvers.core._hooks import Hooks
from furones_cli.solvers.core._options import (
    CLIQUE,
    DEFAULT_TIME_LIMITS,
    PROBLEMS,
    Options,
    check_solver,
)
from furones_cli.solvers.core._result import Result, is_better, ratio
from furones_cli.solvers.core._run import Run, UnfinishedError
from furones_cli.solvers.greedy._clique_cover import upper_bound
from furones_cli.solvers.problem._start import start_core
from furones_cli.solvers.problem._transformed import TransformedProblem

if TYPE_CHECKING:
    from furones_cli.solvers.certificate._certificate import Destination


def solve_graph(
    source: NamedGraph,
    problem: str,
    solver: str,
    options: Options,
    *,
    include: Vertices = NO_VERTICES,
    exclude: Vertices = NO_VERTICES,
    start: Vertices | None = None,
    count: bool = False,
    most_solutions: int | None = None,
    read_seconds: float = 0.0,
    observer: Observer | None = None,
    callback: Callback | None = None,
    warn: Callable[[str], object] = warnings.warn,
    interrupt: threading.Event | None = None,
    hooks: Hooks | None = None,
    certificate: "Destination | None" = None,
) -> Result:
    """Solve and verify. Setting `interrupt` makes an anytime solver return what it has.

    Within the same limits, `count` then counts the optima, and `most_solutions` lists some. `warn`
    is told if the solution `start` had to be repaired, or if the `certificate` falls short.
    """
    counting = count or most_solutions is not None
    anytime = solver in DEFAULT_TIME_LIMITS
    if solver != "exact" and counting:
        raise InputError(f"only the solver exact counts and lists optima, not {solver}")
    if problem not in PROBLEMS:
        raise InputError(f"unknown problem {problem!r}; choose from {', '.join(PROBLEMS)}")
    check_solver(solver, source.weights is not None)
    options = options.for_solver(solver)
    without = methods_named(options.without)
    transformed = TransformedProblem(source, problem, include, exclude, levels=not certificate)
    if certificate:
        from furones_cli.solvers._certified import CertifiedRun

        certified = CertifiedRun(transformed, certificate)
        without |= set(certified.switched_off)
    choice = Choice(solver, transformed.graph, problem == CLIQUE, without)
    first = start_core(transformed, start, warn) if anytime and start is not None else None

    run_options = options
    if options.target is not None:
        run_options = replace(options, target=transformed.target(options.target))
    if hooks and solver != "exact":
        hooks = replace(hooks, checkpoint=None, cluster=None, progress_callback=None)
    run = Run(run_options, interrupt, hooks, solver == "exact")
    run.without, run.start, run.certifying = without, first, certificate is not None
    watched = anytime and (observer or callback or options.gap)
    monitor = Monitor(transformed, run, observer, callback) if watched else None
    outcome = choice.solve(run)
    core = outcome.members
    weight = transformed.graph.weigh(outcome.members)
    run.report(weight, outcome.bound)
    stopped = "finished" if outcome.bound is None else run.reason() or "finished"

    started = now()
    bound = upper_bound(choice.graph) if run.bound is None else run.bound
    bound_seconds = now() - started
    if not run.weight == weight <= bound:
        raise InvalidSolutionError(
            f"{solver} returned a solution worth {weight}, but reported {run.weight} "
            f"and a bound of {bound}"
        )
    scale = transformed.scale
    bound = scale.at_most(bound)
    optional_fields: dict[str, Any] = {"counted": count}
    if most_solutions is not None:
        optional_fields["solutions"] = []
    if (scale.lost and stopped == "optimal") or (counting and transformed.units(core) == bound):
        from furones_cli.solvers._optima import AllOptima

        optima = AllOptima(transformed, choice, run.sequel(), core)
        phase = "rounding"
        try:
            if transformed.units(core) < bound:
                optima.settle()
                run.lap(phase)
            phase = "count"
            optima.count_and_list(optional_fields, most_solutions)
        except UnfinishedError:
            stopped = optima.run.limit_reached() or "finished"
        core, bound, outcome.evidence = (
            optima.core,
            optima.bound,
            optima.evidence or outcome.evidence,
        )
        if counting or phase == "rounding":
            run.lap(phase)
    if first is not None and transformed.units(first) > transformed.units(core):
        core = first  # Rounded weights can hide that the start was heavier.
    seconds = {"read": read_seconds, "complement": choice.complement_seconds}
    seconds |= {"solve": sum(run.phases.values()), "bound": bound_seconds}

    started = now()
    members = transformed.verified(core)
    limit = transformed.value(bound)
    value = source.weights.total(members) if source.weights else len(members)
    seconds["verify"] = now() - started

    end = seconds["solve"]
    trace = [(min(at, end), transformed.value(scale.at_least(w))) for at, w in run.trace]
    trace[-1] = (trace[-1][0], value)
    if run.bounds:
        bounds = [(min(at, end), transformed.bound(amount)) for at, amount in run.bounds]
        outcome.details["bound_trace"] = bounds
    if monitor:
        monitor.finish(members, limit)
    if certificate:
        optional_fields["certificate"] = certified.finish(run, outcome, members, limit, warn)
        seconds["certificate"] = certified.seconds
    return Result(
        problem=problem,
        solver=solver,
        vertices=source.vertices,
        edges=source.edges,
        size=len(members),
        weight=value if source.weights else None,
        solution=source.name(members),
        bound=limit,
        optimal=value == limit,
        seconds=seconds,
        phases=run.phases,
        options=options.to_dict(),
        stopped=stopped,
        time_to_best=trace[-1][0],
        trace=trace,
        details=outcome.details,
        **optional_fields,
    )


def methods_named(names: Sequence[str]) -> set[str]:
    """The methods that `--without` switches off. Raises an error that lists them all if need be."""
    if not names:
        return set()
    from furones_cli.solvers._portfolio import switched_off

    return switched_off(names)


def optimal_solutions(
    source: NamedGraph,
    problem: str,
    options: Options,
    include: Vertices = NO_VERTICES,
    exclude: Vertices = NO_VERTICES,
) -> Iterator[list[Hashable]]:
    """Prove the optimum within the limits, and then produce each solution as it is asked for."""
    from furones_cli.solvers._optima import AllOptima

    result = solve_graph(source, problem, "exact", options, include=include, exclude=exclude)
    if not result.optimal:
        raise FuronesError(
            f"the optimum was not proved; it lies between {result.value} and {result.bound}"
        )
    transformed = TransformedProblem(source, problem, include, exclude)
    run = Run(Options(threads=options.threads, without=options.without))
    run.without = methods_named(options.without)
    choice = Choice("exact", transformed.graph, problem == CLIQUE, run.without)
    try:
        yield from AllOptima(
            transformed, choice, run, transformed.core_of(result.solution)
        ).solutions()
    except UnfinishedError:
        raise FuronesError(
            "the graph is too large and too wide to list all of its optima"
        ) from None


def proved_bound(source: NamedGraph, problem: str) -> Number:
    """A quick limit on the optimum, for an answer that came with none."""
    transformed = TransformedProblem(source, problem)
    graph = transformed.graph.complement() if problem == CLIQUE else transformed.graph
    return transformed.bound(upper_bound(graph))


def true_ratio(
    source: NamedGraph,
    result: Result,
    options: Options,
    *,
    include: Vertices = NO_VERTICES,
    exclude: Vertices = NO_VERTICES,
    observer: Observer | None = None,
    interrupt: threading.Event | None = None,
) -> dict[str, Any]:
    """Bracket the optimum with the exact solver, and so the ratio that a result achieved."""
    problem, best, bound, seconds = result.problem, result.value, result.bound, 0.0
    if not result.optimal and result.solver != "exact":
        proof = solve_graph(
            source,
            problem,
            "exact",
            replace(options, target=None, gap=None),
            include=include,
            exclude=exclude,
            observer=observer,
            interrupt=interrupt,
        )
        best = proof.value if is_better(problem, proof.value, best) else best
        bound = proof.bound if is_better(problem, bound, proof.bound) else bound
        seconds = proof.seconds["solve"]
    low, high = (ratio(problem, result.value, optimum) for optimum in (best, bound))
    return {
        "low": low if math.isfinite(low) else None,  # JSON has no infinity.
        "high": high if math.isfinite(high) else None,
        "best": best,
        "bound": bound,
        "proved": best == bound,
        "seconds": seconds,
    }
