"""Choose the clock on which a campaign's solvers are compared.

A solver's *own* time leaves out its start-up and the reading of the graph. The time of its whole
*process* includes them. A record may hold either or both, and the two are never compared. A
time that was *supplied* with an answer from elsewhere is compared with nothing.
"""

from collections.abc import Mapping, Sequence

from furones_cli.bench.records._records import OK, Record
from furones_cli.graph._weights import Number

OWN, PROCESS, SUPPLIED = "own", "process", "supplied"
Trace = Sequence[tuple[float, Number]]


class Clock:
    """The clock on which all of one solver's times are given."""

    def __init__(self, kind: str, runs: list[Record], to_proof: bool) -> None:
        self.kind = kind
        answered = [run for run in runs if run.status == OK]
        self.times_runs = not answered or any(self._total(run) is not None for run in answered)
        self.times_answers = not answered or any(self._trace(run) is not None for run in answered)
        if kind == SUPPLIED:
            known = bool(answered) and all(run.time_to_best is not None for run in answered)
            self.times_runs = self.times_answers = known
        self.times_goal = self.times_runs if to_proof else self.times_answers

    def total(self, run: Record) -> float:
        """Return the time of a whole run. One that did not print its own has its process's."""
        seconds = self._total(run)
        return run.seconds["solve"] if seconds is None else seconds

    def trace(self, run: Record) -> Trace:
        """Return a run's improvements. If it did not time them, its answer is put at its end."""
        return self._trace(run) or [(self.total(run), run.value)]

    def improvements(self, run: Record) -> Trace:
        """Return as many of a run's improvements as can be placed on this clock, for a figure.

        A program's progress lines are timed by the wall clock. The last is its answer, so the time
        that it states for that gives the offset to its own clock.
        """
        trace, progress = self.trace(run), run.details.get("progress_trace")
        if len(trace) > 1 or not progress:
            return trace
        offset = progress[-1][0] - trace[-1][0]
        return [(max(0, seconds - offset), value) for seconds, value in progress]

    def _total(self, run: Record) -> float | None:
        if self.kind == PROCESS:
            return run.details.get("wall_seconds")
        return None if run.clock == "wall" else run.seconds["solve"]

    def _trace(self, run: Record) -> Trace | None:
        if not run.answer_is_timed:
            return None
        if (run.trace_clock == "wall") == (self.kind == PROCESS):
            return run.trace
        if self.kind == OWN:
            return None
        if run.clock != "reported" or "progress_trace" in run.details:
            return run.details.get("progress_trace")
        # All that the process spent outside its own clock is taken to have come first.
        overhead = run.details["wall_seconds"] - run.seconds["solve"]
        return [(max(0, seconds + overhead), value) for seconds, value in run.trace]


def choose_clocks(runs: Mapping[str, list[Record]], to_proof: bool) -> tuple[str, dict[str, Clock]]:
    """Return the kind of clock that can time the goal for the most solvers, and each solver's.

    A solver gets the other kind only if that says more about its runs.
    """
    whole = any(run.whole_process for own in runs.values() for run in own)
    kinds = (PROCESS, OWN) if whole else (OWN, PROCESS)
    supplied = {solver for solver, own in runs.items() if any(run.supplied for run in own)}
    offers = {
        solver: {k: Clock(k, own, to_proof) for k in ([SUPPLIED] if solver in supplied else kinds)}
        for solver, own in runs.items()
    }
    measured = [each for solver, each in offers.items() if solver not in supplied]
    common = max(kinds, key=lambda kind: sum(each[kind].times_goal for each in measured))
    return common, {
        solver: max(each.values(), key=lambda c: (c.times_goal, c.times_runs, c.kind == common))
        for solver, each in offers.items()
    }
