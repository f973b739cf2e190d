"""The table of tests between solvers, on their answers and on their times."""

import math
from itertools import combinations
from statistics import geometric_mean
from typing import Any

from furones_cli.formats.core._escape import counted
from furones_cli.report.layout._table import NOT_AVAILABLE, Cell, Table
from furones_cli.report.layout._values import rough
from furones_cli.report.scoring._conditions import goal_note, par2_note
from furones_cli.report.scoring._scores import TICK, Scores
from furones_cli.report.scoring._statistics import (
    MIN_INSTANCES,
    MOST_EXACT,
    PERMUTATIONS,
    SIGNIFICANCE,
    SignedRankResult,
    holm,
    signed_rank_test,
)

NOT_COMPARABLE = "not comparable"
_JUDGED_BY = {"answer": "gap", "time": "PAR-2"}
_ORDER = (
    *("Solver", "Against", "Measure", "Wins", "Ties", "Losses"),
    *("p", "Holm p", "Speed-up", "Both", "Verdict"),
)


def pairwise(scores: Scores) -> list[Table]:
    pairs, cases = list(combinations(scores.solvers, 2)), scores.shared
    if scores.control:
        pairs = [(solver, scores.control) for solver in scores.solvers if solver != scores.control]
    if not (pairs and cases):
        return []
    measures = {
        "answer": {
            (a, b): signed_rank_test([case.gaps[b] - case.gaps[a] for case in cases])
            for a, b in pairs
        },
        "time": {
            (a, b): signed_rank_test([scores.time_margin(case, a, b) for case in cases])
            for a, b in pairs
            if a in scores.timed and b in scores.timed
        },
    }
    rows, remarks = [], []
    for measure, tests in measures.items():
        corrected = dict(zip(tests, holm([each.p for each in tests.values()]), strict=True))
        for a, b in pairs:
            row: dict[str, Any] = {"Solver": a, "Against": b, "Measure": measure}
            row |= dict.fromkeys(_ORDER[3:-1], "")
            rows.append(row)
            if (test := tests.get((a, b))) is None:
                row |= {"Speed-up": NOT_AVAILABLE, "Verdict": Cell(NOT_COMPARABLE, NOT_COMPARABLE)}
                continue
            p = corrected[a, b]
            row |= {"Wins": test.wins, "Ties": test.ties, "Losses": test.losses}
            row |= {"p": Cell(f"{test.p:.2g}", test.p), "Holm p": Cell(f"{p:.2g}", p)}
            row["Verdict"] = _verdict(test, p, a if test.ahead else b, measure)
            if measure == "time":
                gain, row["Both"] = _speed_up(scores, a, b)
                row["Speed-up"] = Cell(rough(gain), gain) if gain else Cell("-")
                if gain and p < SIGNIFICANCE and (gain < 1 if test.ahead else gain > 1):
                    remarks.append(_disagreement(*((a, b) if test.ahead else (b, a)), row["Both"]))
    notes = [*remarks, _method(len(cases)), goal_note(scores.goal), par2_note(scores)]
    if scores.control:
        notes.insert(0, f"Each solver is tested against the control, {scores.control}, alone.")
    return [Table("Pairwise tests", rows, notes, order=_ORDER)]


def _speed_up(scores: Scores, solver: str, other: str) -> tuple[float | None, int]:
    """Return the geometric mean speed-up over the instances that both solve, and their number."""
    times = ((case.entries[solver].time, case.entries[other].time) for case in scores.shared)
    gains = [max(b, TICK) / max(a, TICK) for a, b in times if math.isfinite(a + b)]
    return geometric_mean(gains) if gains else None, len(gains)


def _verdict(test: SignedRankResult, p: float, leader: str, measure: str) -> Cell:
    if test.wins + test.losses < MIN_INSTANCES:
        text = "too few" if test.wins + test.losses else "all tied"
    elif p >= SIGNIFICANCE:
        text = "not significant"
    else:
        return Cell(f"{leader} is better by {_JUDGED_BY[measure]}", f"{leader} is better")
    return Cell(text, text)


def _disagreement(better: str, other: str, both: int) -> str:
    return (
        f"{better} is better than {other} by PAR-2, where misses and long runs weigh the most. Yet "
        f"it is slower in geometric mean on the {counted(both, 'instance')} that both solve."
    )


def _method(instances: int) -> str:
    sampled = f" (from {PERMUTATIONS:,} seeded permutations past {MOST_EXACT} differences)"
    return (
        "Wins, ties, losses and the verdict cover all instances: answers are compared by their "
        "gap, and times by PAR-2. p is from Wilcoxon's exact two-sided signed-rank test without "
        f"the ties{sampled * (instances > MOST_EXACT)}. Holm's correction covers the pairs of one "
        f"measure, at the level {SIGNIFICANCE}. Fewer than {MIN_INSTANCES} instances that differ "
        "are too few to conclude anything. Speed-up ignores misses: it is the other's median time "
        "over this solver's, as a geometric mean over the instances that both solve (Both), with "
        "no time taken as less than 1 ms."
    )
