"""The notes under a table: how its runs were made and timed."""

from collections import defaultdict
from collections.abc import Callable

from furones_cli.bench.records._host import host_line
from furones_cli.bench.records._records import OK, Record
from furones_cli.bench.scoring._verdict import grace
from furones_cli.formats.core._escape import counted
from furones_cli.report.scoring._clocks import OWN, PROCESS, SUPPLIED
from furones_cli.report.scoring._paper import laptop_notes
from furones_cli.report.scoring._scores import PROOF, Scores

_CLOCKS = {
    OWN: "the solver's own time, without start-up, reading and compilation",
    PROCESS: "the whole process, with its start-up and reading",
    SUPPLIED: "none here, as the answers were supplied",
}
_MOST_LISTED = 5
_Runs = list[tuple[str, Record]]


class Conditions:
    """The conditions of a campaign's runs.

    `facts` holds them by name, for CSV, and `notes` holds them as sentences for people.
    """

    def __init__(self, scores: Scores) -> None:
        alike = {}  # One run stands for all that were made in the same way.
        for solver, runs in scores.runs_of.items():
            for run in runs:
                has_target = run.options.get("target") is not None
                kind = (
                    run.status,
                    run.repeat,
                    run.relabelled,
                    has_target,
                    run.jobs,
                    bool(run.options),
                )
                alike[solver, kind] = solver, run
        ran = [(solver, run) for solver, run in alike.values() if run.options]
        answered = [(solver, run) for solver, run in ran if run.status == OK]
        seeds = {s: sorted({run.seed for run in runs}) for s, runs in scores.runs_of.items()}
        kinds = {solver: clock.kind for solver, clock in scores.clocks.items()}
        self.facts = {
            "Time limit": _by_solver(ran, lambda _, run: _limit(run)),
            "Threads": _by_solver(ran, lambda _, run: str(run.options.get("threads") or 1)),
            "Seeds": _by_solver(ran, lambda solver, _: _span(seeds[solver])),
            "Clock": _by_solver(answered, lambda solver, run: _stored_name(kinds[solver], run)),
            "Grace": _by_solver(ran, lambda _, run: _grace(run)),
        }
        spelt = {
            "Time limit": _by_solver(ran, lambda _, run: _limit(run, with_grace=True)),
            "Threads": self.facts["Threads"],
            "Runs": _by_solver(ran, lambda solver, _: _runs(seeds[solver])),
            "Clock": _by_solver(answered, lambda solver, _: _CLOCKS[kinds[solver]]),
        }
        sentences = [f"{name}: {text}." for name, text in spelt.items() if text]
        sentences += _settings([run for _, run in ran])
        sentences += ["Values are sums of weights."] * (scores.weighted and not scores.mixed)
        sentences += dict.fromkeys(
            f"{solver} was allowed {run.startup_seconds:g} s more to start."
            for solver, run in ran
            if run.startup_seconds
        )
        self.notes = incompleteness(scores) + [" ".join(sentences)] * bool(sentences)
        self.notes += clock_warnings(scores)
        if scores.missing:
            self.facts["Incomplete"] = runs_present(scores)
        if (jobs := max((run.jobs for _, run in ran), default=1)) > 1:
            self.facts["Runs at a time"] = str(jobs)
            self.notes.append(f"Up to {jobs} runs shared a machine, which disturbs their times.")
        hosts = dict.fromkeys(host_line(run.host) for run in scores.records if run.host)
        self.notes += [f"Measured on {'; '.join(hosts)}."] * bool(hosts)
        self.notes += laptop_notes(scores.records)


def runs_present(scores: Scores) -> str:
    return f"{len(scores.records):,} of {counted(len(scores.records) + len(scores.missing), 'run')}"


def incompleteness(scores: Scores) -> list[str]:
    """Return a sentence on the runs that were planned but have no record, if there are any."""
    if not scores.missing:
        return list(scores.shard_notes)
    instances = list(dict.fromkeys(key.instance for key in scores.missing))
    named = ", ".join(instances[:3]) + f" and {len(instances) - 3:,} more" * (len(instances) > 3)
    first = f"Incomplete: only {runs_present(scores)} are here. Runs are missing on {named}."
    return [" ".join([first, *scores.shard_notes])]


def yardstick_notes(scores: Scores) -> list[str]:
    """Return a sentence on the instances on which nothing says how good an answer is."""
    count = sum(bool(case.problem) and not case.has_reference for case in scores.cases)
    text = (
        f"{count:,} of {counted(len(scores.cases), 'instance')} had no best-known value, no proof "
        "and no other solver, so the quality of those answers is unknown. --best-known takes a "
        "table of values, or another campaign."
    )
    return [text] * bool(count)


def clock_warnings(scores: Scores) -> list[str]:
    """Return a sentence for each solver whose times are not compared, which says why."""
    lines = []
    for solver, clock in scores.clocks.items():
        if clock.kind == SUPPLIED:
            lines.append(
                f"The answers of {solver} were computed elsewhere. "
                + (
                    "Its times were supplied with them, not measured here, and are not compared."
                    if clock.times_runs
                    else "Times were not supplied for all of them (n/a)."
                )
            )
        elif not clock.times_goal:
            lines.append(
                f"{solver} does not say when it found its answer, so it has no time to the target "
                "(n/a). The program keys time_to_best and progress supply one."
            )
        elif clock.kind != scores.clock:
            lines.append(
                f"The times of {solver} are not compared, because its clock is "
                f"{_CLOCKS[clock.kind]}, and that of {', '.join(scores.timed)} is not. Have every "
                "program print its own times, or run the campaign with --whole-process."
            )
    return lines


def par2_note(scores: Scores) -> str:
    """Return the sentences that say what a miss costs, and when two times tie."""
    if not scores.has_cutoff:
        return (
            "There was no time limit, so a miss has no cost in seconds: a mean time is n/a if any "
            "run missed, and a miss loses to any success. Times that differ by less than 1 ms are "
            "a tie."
        )
    cutoff = "the time-out" if scores.limit is None else "the time limit with its grace"
    return (
        f"PAR-2 is the mean time to success, where a run that misses or fails counts as "
        f"{2 * scores.cutoff:.4g} s, twice {cutoff}. Times that differ by less than 1 ms are a tie."
    )


def goal_note(goal: str) -> str:
    """Return the sentence that says when a run counts as a success."""
    if goal == PROOF:
        return "A run succeeds if it proves or claims the optimum in time."
    return (
        "A run succeeds if it reaches the target in time: the one given, else the best-known "
        "value, else a proved optimum, else the best that several solvers found here."
    )


def _by_solver(runs: _Runs, describe: Callable[[str, Record], str]) -> str:
    """Return the runs' description. If there are several, each names the solvers it holds for."""
    solvers: dict[str, dict[str, None]] = defaultdict(dict)
    for solver, run in runs:
        solvers[describe(solver, run)][solver] = None
    listed = {text: ", ".join(names) for text, names in solvers.items()}
    usual = max(solvers, key=lambda text: len(solvers[text]), default=None)
    if usual is not None and len(solvers[usual]) > _MOST_LISTED:
        del listed[usual]
        listed[usual] = "the others"
    parts = [f"{text} ({names})" for text, names in listed.items()]
    return "; ".join(parts if len(parts) > 1 else solvers)


def _settings(runs: list[Record]) -> list[str]:
    repeats = 1 + max((run.repeat for run in runs), default=0)
    sentences = [f"Each seed ran {repeats} times."] * (repeats > 1)
    if any(run.relabelled for run in runs):
        sentences.append("Each seed has its own relabelling of the vertices.")
    if any(run.options.get("target") is not None for run in runs):
        sentences.append("Runs stop at their target.")
    return sentences


def _stored_name(kind: str, run: Record) -> str:
    """Return a clock's name in CSV files, which is the name that records use."""
    return "wall" if kind == PROCESS else "reported" if run.clock == "wall" else run.clock


def _limit(run: Record, with_grace: bool = False) -> str:
    seconds, steps = run.options.get("time_limit"), run.options.get("max_steps")
    text = "none" if seconds is None else f"{seconds:.10g} s"
    text += f", plus a grace of {_grace(run)}" * (with_grace and seconds is not None)
    return f"{text}, at most {counted(steps, 'step')}" if steps else text


def _grace(run: Record) -> str:
    seconds = run.options.get("time_limit")
    return "none" if seconds is None else f"{grace(seconds):.4g} s"


def _runs(seeds: list[int]) -> str:
    if len(seeds) == 1:
        return f"one seed on each instance, numbered {seeds[0]}"
    return f"{len(seeds)} seeds on each instance, numbered {_span(seeds)}"


def _span(seeds: list[int]) -> str:
    if len(seeds) > 2 and seeds[-1] - seeds[0] + 1 == len(seeds):
        return f"{seeds[0]} to {seeds[-1]}"
    return ", ".join(map(str, seeds))
