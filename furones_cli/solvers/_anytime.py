"""The solvers `search` and `exact`: a quick first solution or proof, and then the scheduler."""

from collections import defaultdict
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from furones_cli.graph._arrays import Vertices
from furones_cli.graph._bits import NO_VERTICES, flags_of, members_of
from furones_cli.solvers._portfolio import METHODS
from furones_cli.solvers.branch_and_bound._small import (
    FIRST_ATTEMPT,
    MOST_ATTEMPTED,
    Attempt,
    attempt,
)
from furones_cli.solvers.branch_and_bound._tree import NARROWEST
from furones_cli.solvers.core._graph import CAPACITY, WeightedGraph
from furones_cli.solvers.core._reason import Reason
from furones_cli.solvers.core._run import Evidence, Run, SolverOutput
from furones_cli.solvers.core._scheduler import Scheduler
from furones_cli.solvers.core._subproblem import Bound, Stage, Subproblem
from furones_cli.solvers.furones._solver import independent_set as furones
from furones_cli.solvers.greedy._clique_cover import upper_bound
from furones_cli.solvers.greedy._solution import repaired
from furones_cli.solvers.local_search._method import LocalSearch
from furones_cli.solvers.parallel._branch_and_bound import BranchAndBound


def solve(graph: WeightedGraph, run: Run, clique: bool = False) -> SolverOutput:
    """Find an independent set, or a clique in a graph that is too sparse to complement."""
    starts = [] if run.start is None else [run.start]
    if found := _first_attempt(graph, run, clique):
        if found.proved:
            return _proved_at_once(graph, run, clique, found)
        starts.append(found.members)
    run.catch_interrupt()
    root = (_clique_problem if clique else _independent_set_problem)(graph, run, starts)
    root.cutoff = run.cutoff
    root.on_change = lambda _: run.report(root.best_weight, root.bound.value)
    root.on_change(root)
    weights = {kind: each.exact if run.proving else each.search for kind, each in METHODS.items()}
    with closing(Scheduler(root, run, weights)) as scheduler:
        scheduler.advance(on_pause=partial(_pause, root, run) if run.on_pause else None)
    if graph.words <= run.parameters.quick_start_words and not clique and not root.solved:
        _catch_up(root, run)
    details = _details(root, run)
    outcome = SolverOutput(members_of(root.solution()), root.bound.value, details)
    if run.certifying:
        outcome.evidence = Evidence(root, np.arange(graph.vertices))
    else:
        root.release()
    run.lap("lift")
    _name_phases(run, graph, clique)
    return outcome


def _first_attempt(graph: WeightedGraph, run: Run, clique: bool) -> Attempt | None:
    """Give a small graph to the tree alone. A checkpoint or a cluster needs the full method."""
    if FIRST_ATTEMPT in run.without or BranchAndBound.name in run.without:
        return None
    if run.hooks.checkpoint or run.hooks.cluster or run.limit_reached():
        return None
    if not (work := _attempt_work(graph, run, clique)):
        return None
    options = run.options
    enough = CAPACITY if options.target is None else min(CAPACITY, int(options.target))
    found = attempt(
        graph.complement() if clique else graph, enough, run.allowance() // 2, int(work)
    )
    run.spend(found.nodes, BranchAndBound.name)
    run.lap(BranchAndBound.phase)
    run.seconds_by_method[BranchAndBound.name] += run.phases[BranchAndBound.phase]
    return found


def _attempt_work(graph: WeightedGraph, run: Run, clique: bool) -> float:
    """The work that a first attempt may take, or 0 if the graph does not suit one."""
    n, parameters = graph.vertices, run.parameters
    work = parameters.first_attempt_work if run.proving else parameters.first_search_attempt_work
    if not (work and graph.dense and n <= MOST_ATTEMPTED):
        return 0
    if n > NARROWEST:
        tasks_fit = run.proving and not clique and n - 2 * graph.edges / n < NARROWEST
        return work + parameters.attempt_work_per_task * (n - NARROWEST) if tasks_fit else 0
    may_reduce = n > parameters.always_attempted and not clique
    return (
        0 if may_reduce and 2 * graph.edges < parameters.least_attempted_density * n * n else work
    )


def _proved_at_once(graph: WeightedGraph, run: Run, clique: bool, found: Attempt) -> SolverOutput:
    label = BranchAndBound.label
    run.report(found.weight, found.weight)
    details: dict[str, Any] = (
        {"open_neighbourhoods": 0} if clique else {"kernel_vertices": graph.vertices}
    )
    details |= {"proved_by": [label], "steps": run.steps}
    details["effort"] = {label: run.seconds_by_method[BranchAndBound.name]}
    details["nodes" if run.proving else "methods"] = found.nodes if run.proving else {}
    _name_phases(run, graph, clique)
    return SolverOutput(found.members, found.weight, details)


def _pause(root: Subproblem, run: Run) -> None:
    def incumbent() -> Vertices:
        with root.lock:
            return members_of(root.solution())

    assert run.on_pause
    run.on_pause(incumbent)


def _independent_set_problem(graph: WeightedGraph, run: Run, starts: list[Vertices]) -> Subproblem:
    maximal = [repaired(graph, flags_of(each, graph.vertices)) for each in (*starts, NO_VERTICES)]
    run.lap(_first_phase(graph))
    return Subproblem(graph, max(maximal, key=graph.weigh), None, Stage.UNREDUCED, run.hooks)


def _first_phase(graph: WeightedGraph) -> str:
    return "furones" if graph.unit else "greedy"


def _catch_up(root: Subproblem, run: Run) -> None:
    """However early a run was stopped, its answer and bound are as good as the default solver's."""
    graph = root.graph
    if graph.unit and run.reason() != "target":
        root.offer(flags_of(furones(graph, Run(run.options)).members, graph.vertices))
        run.lap("furones")
    if root.bound.reason == Reason():
        root.tighten(upper_bound(graph), Reason())


def _clique_problem(graph: WeightedGraph, run: Run, starts: list[Vertices]) -> Subproblem:
    """It starts from the heaviest vertex. No clique has more vertices than one neighbourhood."""
    start = np.arange(graph.vertices) == (graph.weights.argmax() if graph.vertices else 0)
    start = max([start, *(flags_of(each, graph.vertices) for each in starts)], key=graph.weigh)
    most = int(graph.weights.max(initial=0)) * int(graph.degrees.max(initial=0) + 1)
    bound = Bound(min(most, int(graph.weights.sum())), Reason("neighbourhoods"))
    return Subproblem(graph, start, bound, Stage.SPARSE_CLIQUE, run.hooks)


def _details(root: Subproblem, run: Run) -> dict[str, Any]:
    details = root.details() | {"steps": run.steps}
    if root.stage is Stage.SPARSE_CLIQUE and details.pop("kernel_vertices", None) is not None:
        details["open_neighbourhoods"] = 0 if root.solved else root.graph.vertices
    if not root.solved:
        del details["proved_by"]
    kinds = {kind.name: kind for kind in METHODS}
    effort = defaultdict[str, float](float)
    searches = {}
    for name, seconds in run.seconds_by_method.items():
        kind = kinds.get(name)
        effort[kind.label if kind else name] += seconds
        if kind and issubclass(kind, LocalSearch):
            searches[kind.reported_as] = {"moves": run.steps_by_method[name], "seconds": seconds}
    nodes = run.steps_by_method["branch-and-bound"]
    return (
        details
        | {"effort": dict(effort)}
        | ({"nodes": nodes} if run.proving else {"methods": searches})
    )


def _name_phases(run: Run, graph: WeightedGraph, clique: bool) -> None:
    """Each solver reports a fixed list of phases. The time of any other goes to its main one."""
    main = "branch" if run.proving else "search"
    start = _first_phase(graph)
    names = ["degeneracy", main] if clique else [start, "reduce", "search", main, "lift"]
    phases = dict.fromkeys(names, 0.0)
    for name, seconds in run.phases.items():
        phases[name if name in phases else main] += seconds
    run.phases = phases
