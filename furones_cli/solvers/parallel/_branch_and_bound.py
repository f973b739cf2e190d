"""Parallel branch and bound: all threads share the incumbent and a pool of open branches."""

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from furones_cli._forks import cached_property
from furones_cli.graph._bits import flags_of, members_of
from furones_cli.graph._slices import Slices, within
from furones_cli.solvers.branch_and_bound._graph_plan import GraphPlan
from furones_cli.solvers.branch_and_bound._hypergraph_plan import HYPERGRAPH
from furones_cli.solvers.branch_and_bound._orbital import SYMMETRY, explorer_for, look_for_symmetry
from furones_cli.solvers.branch_and_bound._plan import Plan
from furones_cli.solvers.branch_and_bound._planner import new_plan, plan_from
from furones_cli.solvers.branch_and_bound._tree import MOST_VERTICES
from furones_cli.solvers.branch_and_bound._tree_proof import TreeProver
from furones_cli.solvers.certificate._proof import Inequality
from furones_cli.solvers.certificate._prover import CertifiedMethod, Claim, Prover
from furones_cli.solvers.core._checkpoint import SavedState, state_name, vertices_in
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._reason import Exhausted
from furones_cli.solvers.core._run import UnfinishedError
from furones_cli.solvers.parallel._forecast import Forecast
from furones_cli.solvers.parallel._work_pool import WorkPool

if TYPE_CHECKING:
    from furones_cli.solvers.parallel._cluster import ClusterSearch

OPEN_BRANCHES = "open-branches"
"""The name by which `--without` switches off the bound from a tree that is not finished."""
_STATE_KIND = "tree"
"""The start of the name under which a checkpoint holds the open branches."""
_TASK_WORK = 5e4
"""The estimated nanoseconds for starting a task."""
_IDLE_SECONDS, _CLUSTER_SECONDS = 0.004, 0.03
"""How long a slice waits for another thread to share a branch, or for the cluster."""
_QUICK_TREE = 10
"""A tree that is estimated at fewer trials than this is finished without trying other orders."""


class _Shared:
    """What the threads have in common. The first one changes it, and only until it is `ready`."""

    plan: Plan
    pool: WorkPool

    def __init__(self, _graph: WeightedGraph) -> None:
        self.estimated = self.ready = False  # Whether the plan has an estimate, and is final.
        self.cluster: ClusterSearch | None = None


class BranchAndBound(CertifiedMethod):
    """The first thread tries the default plan briefly, which solves most components.

    If that fails it chooses a better plan. Only then do the other threads or a cluster join in.
    """

    name = "branch-and-bound"
    techniques = (SYMMETRY, HYPERGRAPH, OPEN_BRANCHES)
    on_every_thread = counts_own_steps = True
    _planning = 0.0  # The seconds that this thread took to choose the plan.

    @cached_property
    def _shared(self) -> _Shared:
        return self.subproblem.shared(_Shared)

    def applies(self) -> bool:
        fits = self.graph.dense or self.graph.vertices <= MOST_VERTICES
        return fits and (self.thread == 0 or self._shared.ready)

    def prospect(self) -> float:
        shared = self._shared
        if not shared.estimated:
            return self.forecast_prospect(self.parameters.trial_forecast * self.graph.vertices)
        threads = shared.cluster.threads if shared.cluster else self.run.threads
        seconds = self._planning + shared.plan.work / shared.plan.gain / 1e9 / (threads or 1)
        # While it is still planning, a better order or a symmetry may yet be found.
        return max(
            self.forecast_prospect(seconds), 0 if shared.ready else self.forecast_prospect(None)
        )

    def slices(self) -> Slices[None]:
        shared, checkpoint = self._shared, self.subproblem.hooks.checkpoint
        if self.thread:
            yield from self._work()
            return
        self._saved_as = state_name(_STATE_KIND, self.graph) if checkpoint else ""
        try:
            yield from self._prepare()
            yield from self._supervise()
        finally:
            if shared.cluster:
                shared.cluster.close()
            if checkpoint and self.subproblem.solved:
                checkpoint.forget(self._saved_as)

    def _prepare(self) -> Slices[None]:
        shared, subproblem = self._shared, self.subproblem
        self._begin((yield from new_plan(subproblem, self.run)), trial=True)
        if checkpoint := subproblem.hooks.checkpoint:
            checkpoint.restore(self._saved_as, self._load)
        self._register_saver()
        if shared.pool.trial:
            trial, limit = self._work(), self.parameters.trial_work
            yield from within(trial, limit)
            yield from shared.plan.estimate()
            shared.estimated = True
            if shared.plan.work < _QUICK_TREE * limit:
                yield from within(trial, 2 * _QUICK_TREE * limit)
            yield from shared.plan.reconsider()
            yield from look_for_symmetry(shared.plan)
            self._begin(shared.plan, trial=False)
            self._register_saver()
        if subproblem.hooks.cluster:
            from furones_cli.solvers.parallel._cluster import ClusterSearch

            shared.cluster = ClusterSearch(self, shared.plan, shared.pool)
        shared.estimated, shared.ready, self._planning = True, True, self.seconds

    def _begin(self, plan: Plan, trial: bool) -> None:
        self._shared.plan, self._shared.pool = plan, WorkPool(plan, trial, self.run.over)

    def _supervise(self) -> Slices[None]:
        """Work like any thread. Now and then renew the bound, the estimate and the display."""
        subproblem, plan, pool = self.subproblem, self._shared.plan, self._shared.pool
        callback = subproblem.hooks.progress_callback
        slices = self._work()
        forecast = Forecast(subproblem, plan, pool) if callback else None
        to_beat = subproblem.to_beat
        while True:
            yield from within(slices, min(self.parameters.bound_interval, 1e9 * self.seconds))
            if OPEN_BRANCHES not in self.run.switched_off:
                self.tighten((yield from plan.bound(pool.earliest())), Exhausted(self.name, plan))
            if to_beat < (to_beat := subproblem.to_beat):
                yield from plan.estimate()
            with suppress(UnfinishedError):
                if callback and forecast and (progress := forecast.renew()):
                    callback(progress)

    def _work(self) -> Slices[None]:
        """Lease branches and explore them. It never ends, as the subproblem is solved first."""
        subproblem = self.subproblem
        run = self.run
        plan = self._shared.plan
        pool = self._shared.pool
        while self._shared.cluster and self._shared.cluster.goes_on(_CLUSTER_SECONDS):
            yield 1e9 * _CLUSTER_SECONDS
        tree = explorer_for(plan)
        lease = None
        on_task = 0.0
        unreported = 0.0
        while True:
            if lease is None:
                if (lease := pool.lend(_IDLE_SECONDS)) is None:
                    if pool.closed:
                        self.tighten(subproblem.to_beat, Exhausted(self.name, plan))
                    yield unreported + self.parameters.first_slice
                    unreported = 0
                    continue
                task = lease.branch.task
                hard = on_task > self.parameters.hard_task
                tree.start(plan.refine(task) if hard else task)
                on_task = 0
            nodes, work, solution = tree.advance(
                subproblem.to_beat, run.allowance(), self.slice_work()
            )
            run.spend(nodes, self.name)
            on_task, unreported = on_task + work, unreported + work + _TASK_WORK
            if solution is not None:
                self.offer(plan.flags(solution))
            if tree.depth < 0:
                pool.report(lease, work)
                lease = None
            else:
                pool.report(lease, work, list(tree.donate()) if pool.wanted else [], tree.rest())
            if unreported >= self.slice_work() or subproblem.solved or run.over():
                yield max(unreported, self.parameters.first_slice)
                unreported = 0

    @staticmethod
    def prove(prover: Prover, claim: Claim) -> Inequality:
        graph, variables, (limit, reason) = claim
        assert isinstance(reason, Exhausted) and isinstance(reason.plan, GraphPlan)
        return prover.helper(TreeProver).bound(graph, variables, reason.plan.order, limit)

    def _register_saver(self) -> None:
        if checkpoint := self.subproblem.hooks.checkpoint:
            plan = {"trial": self._shared.pool.trial, "layout": self._shared.plan.layout()}
            checkpoint.register_saver(self._saved_as, partial(self._save, plan, self._shared.pool))

    def _save(self, plan: SavedState, pool: WorkPool) -> SavedState:
        """No solution outside the open branches exceeds `to_beat`, so that is read after them."""
        branches, to_beat = pool.save(), self.subproblem.to_beat
        best = members_of(self.subproblem.incumbent).tolist()
        return {**plan, **branches, "to_beat": to_beat, "best": best}

    def _load(self, state: SavedState) -> None:
        subproblem, n = self.subproblem, self.graph.vertices
        self.offer(flags_of(vertices_in(state["best"], n), n))
        if state["to_beat"] > subproblem.to_beat:
            return
        if not state["trial"]:
            self._begin(plan_from(state["layout"], subproblem, self.run), trial=False)
        elif state["layout"] != self._shared.plan.layout():
            return
        self._shared.pool.load(state, n)
