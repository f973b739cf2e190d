"""The one way into the solvers: transform the problem, run a solver, verify what it returns."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from furones_cli._errors import FuronesError, InvalidSolutionError
from furones_cli._forks import importing
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._problems import CLIQUE, Problem
from furones_cli.graph._weights import Number
from furones_cli.jit._jit import now
from furones_cli.solvers._monitor import Monitor
from furones_cli.solvers._prepared import PreparedSolver
from furones_cli.solvers.core._listener import Listener
from furones_cli.solvers.core._options import Options
from furones_cli.solvers.core._request import CertificateFiles, Request
from furones_cli.solvers.core._result import (
    Decision,
    Details,
    Result,
    StopReason,
    Trace,
    TrueRatio,
    is_better,
    ratio,
)
from furones_cli.solvers.core._run import OPTIMUM, Evidence, Goal, Run, UnfinishedError
from furones_cli.solvers.core._solvers import EXACT
from furones_cli.solvers.greedy._clique_cover import upper_bound
from furones_cli.solvers.problem._start import start_core
from furones_cli.solvers.problem._transformed import TransformedProblem

if TYPE_CHECKING:
    from furones_cli.solvers._certified import CertifiedRun
    from furones_cli.solvers._optima import AllOptima

_SILENT = Listener()


@dataclass
class _Answer:
    """What is known of the transformed problem once the solver has ended."""

    core: Vertices
    bound: int  # It is in the smallest unit of the true weights.
    stopped: StopReason
    details: Details
    evidence: Evidence | None
    bound_seconds: float
    optima: int | None = None
    solutions: list[list[Hashable]] | None = None
    all_listed: bool = False


def solve_graph(
    source: NamedGraph, request: Request, listener: Listener = _SILENT, read_seconds: float = 0.0
) -> Result:
    """Solve, and verify the solution against the source."""
    options = request.options
    problem = TransformedProblem(
        source, request.problem, request.include, request.exclude, levels=not request.certificate
    )
    certified = request.certificate and _begin_certificate(problem, request.certificate, options)
    solver = PreparedSolver(request, problem.graph)
    start = None if request.start is None else start_core(problem, request.start, listener.warn)
    watched = listener.shows_values or options.callback or options.gap
    monitor = Monitor(problem, options, listener) if watched else None
    run = Run(request, monitor or listener, _goal(problem, options))

    answer = _run_solver(problem, solver, run, start)
    if start is not None and problem.units(start) > problem.units(answer.core):
        answer.core = start  # Rounded weights can hide that the start was heavier.

    started = now()
    members = problem.verified(answer.core)
    bound = problem.value(answer.bound)
    value = source.weights.total(members) if source.weights else len(members)
    seconds = {
        "read": read_seconds,
        "complement": solver.complement_seconds,
        "solve": sum(run.phases.values()),
        "bound": answer.bound_seconds,
        "verify": now() - started,
    }
    trace, bounds = _traces(problem, run, value, seconds["solve"])
    if bounds:
        answer.details["bound_trace"] = bounds
    if monitor:
        monitor.finish(members, bound)
    certificate = None
    if certified and answer.evidence:
        certificate = certified.finish(answer.evidence, members, bound, listener)
        seconds["certificate"] = certified.seconds
    return Result(
        problem=request.problem,
        solver=request.solver.name,
        vertices=source.vertices,
        edges=source.edges,
        size=len(members),
        weight=value if source.weights else None,
        solution=source.name(members),
        bound=bound,
        optimal=value == bound,
        seconds=seconds,
        phases=run.phases,
        options=options.to_dict(),
        stopped=answer.stopped,
        time_to_best=trace[-1][0],
        trace=trace,
        details=answer.details,
        optima=answer.optima,
        counted=options.count,
        solutions=answer.solutions,
        all_listed=answer.all_listed,
        certificate=certificate,
        decision=_decision(problem, options, answer),
    )


def _begin_certificate(
    problem: TransformedProblem, files: CertificateFiles, options: Options
) -> "CertifiedRun":
    with importing:
        from furones_cli.solvers._certified import CertifiedRun

    return CertifiedRun(problem, files, options.max_certificate_bytes)


def _goal(problem: TransformedProblem, options: Options) -> Goal:
    if options.target is None and options.decide is None:
        return OPTIMUM
    targets = [
        problem.target(each) for each in (options.target, options.decide) if each is not None
    ]
    cutoff = -1 if options.decide is None else problem.cutoff(options.decide)
    return Goal(min(targets), cutoff)


def _run_solver(
    problem: TransformedProblem, solver: PreparedSolver, run: Run, start: Vertices | None
) -> _Answer:
    """Run the solver, and check its weight and bound against what it reported on the way."""
    output, options = solver.solve(run, start), run.options
    weight = problem.graph.weigh(output.members)
    if (weight, output.bound) != (run.weight, run.bound):
        run.report(weight, output.bound)
    stopped: StopReason = "finished" if output.bound is None else run.reason() or "finished"

    bound, bound_seconds = run.bound, 0.0
    if bound is None:
        started = now()
        bound = upper_bound(solver.graph)
        bound_seconds = now() - started
    if not run.weight == weight <= bound:
        raise InvalidSolutionError(
            f"{run.request.solver.name} returned a solution worth {weight}, but reported "
            f"{run.weight} and a bound of {bound}"
        )
    bound = problem.scale.at_most(bound)
    answer = _Answer(output.members, bound, stopped, output.details, output.evidence, bound_seconds)
    if options.max_solutions is not None:
        answer.solutions = []
    decided = _decision(problem, options, answer) in ("yes", "no")
    if decided and problem.units(answer.core) < bound:
        answer.stopped = "decided"
    elif (problem.scale.lost and stopped == "optimal") or (
        options.count and problem.units(answer.core) == bound
    ):
        _settle_and_count(problem, solver, run, answer)
    return answer


def _all_optima(
    problem: TransformedProblem, solver: PreparedSolver, run: Run, core: Vertices
) -> "AllOptima":
    with importing:
        from furones_cli.solvers._optima import AllOptima

    return AllOptima(problem, solver, run, core)


def _settle_and_count(
    problem: TransformedProblem, solver: PreparedSolver, run: Run, answer: _Answer
) -> None:
    """Within the run's limits, prove the optimum for the true weights, and count or list optima."""
    optima, options = _all_optima(problem, solver, run.sequel(), answer.core), run.options
    phase = "rounding"
    try:
        if problem.units(answer.core) < answer.bound:
            optima.settle()
            run.lap(phase)
        phase = "count"
        if answer.solutions is not None:
            answer.all_listed = optima.list_into(answer.solutions, options.max_solutions or 0)
        if options.count:
            answer.optima = len(answer.solutions or ()) if answer.all_listed else optima.count()
    except UnfinishedError:
        answer.stopped = optima.run.limit_reached() or "finished"
    answer.core, answer.bound = optima.core, optima.bound
    answer.evidence = optima.evidence or answer.evidence
    if options.count or phase == "rounding":
        run.lap(phase)


def _decision(problem: TransformedProblem, options: Options, answer: _Answer) -> Decision | None:
    if options.decide is None:
        return None
    if not is_better(problem.problem, options.decide, problem.value(problem.units(answer.core))):
        return "yes"
    return (
        "no"
        if is_better(problem.problem, options.decide, problem.value(answer.bound))
        else "unknown"
    )


def _traces(
    problem: TransformedProblem, run: Run, value: Number, end: float
) -> tuple[Trace, Trace]:
    """Return the improvements of the solution and of the bound, in the user's terms."""
    trace = [(min(at, end), problem.value(problem.scale.at_least(w))) for at, w in run.trace]
    trace[-1] = (trace[-1][0], value)
    return trace, [(min(at, end), problem.bound(amount)) for at, amount in run.bounds]


def optimal_solutions(source: NamedGraph, request: Request) -> Iterator[list[Hashable]]:
    """Prove the optimum within the limits, and then produce each solution as it is asked for."""
    result = solve_graph(source, request)
    if not result.optimal:
        raise FuronesError(
            f"the optimum was not proved; it lies between {result.value} and {result.bound}"
        )
    problem = TransformedProblem(source, request.problem, request.include, request.exclude)
    unlimited = request._replace(options=replace(request.options, time_limit=None, max_steps=None))
    solver, core = PreparedSolver(request, problem.graph), problem.core_of(result.solution)
    try:
        yield from _all_optima(problem, solver, Run(unlimited), core).solutions()
    except UnfinishedError:
        raise FuronesError(
            "the graph is too large and too wide to list all of its optima"
        ) from None


def proved_bound(source: NamedGraph, problem: Problem) -> Number:
    """A quick limit on the optimum, for an answer that came with none."""
    transformed = TransformedProblem(source, problem)
    graph = transformed.graph.complement() if problem == CLIQUE else transformed.graph
    return transformed.bound(upper_bound(graph))


def true_ratio(
    source: NamedGraph, result: Result, request: Request, listener: Listener = _SILENT
) -> TrueRatio:
    """Bracket the optimum by a `ratio_request`, and so the ratio that a result achieved."""
    problem, best, bound, seconds = result.problem, result.value, result.bound, 0.0
    was_cut_short = result.stopped in ("target", "decided", "gap")
    if not result.optimal and (result.solver != EXACT.name or was_cut_short):
        proof = solve_graph(source, request, listener)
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
