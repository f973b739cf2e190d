"""The statistical gate: seeds are samples, and instances are blocks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from furones_cli._errors import InputError
from furones_cli.bench.records._records import ERROR, INVALID, MISSING, OK, Key, Record
from furones_cli.bench.scoring._gate import (
    IMPROVEMENT,
    NEW,
    REGRESSION,
    UNCHANGED,
    Change,
    Comparison,
    Finding,
    TimeGate,
    condition_warnings,
    mismatch,
)
from furones_cli.bench.scoring._samples import ANSWERS, PROOFS, SUCCESS, TIME, Block, block_of
from furones_cli.bench.scoring._tests import (
    LEAST_OVERALL,
    OverallTest,
    can_see_a_collapse,
    least_p,
    overall_test,
    single_tests,
)
from furones_cli.bench.scoring._verdict import cross_check
from furones_cli.formats.core._escape import counted
from furones_cli.solvers.core._result import is_better

Pair = tuple[str, str]
"""An instance and a solver."""
POWER = 0.8
"""A loss counts as one that would be seen if the gate fails on it with this chance."""


@dataclass(frozen=True)
class StatisticalGate:
    alpha: float = 0.01
    """The greatest chance that the whole gate fails although nothing has changed."""
    tolerance: float = 0.0
    """The share of an answer, and of the proofs, whose loss is accepted."""
    time: TimeGate | None = None

    def __post_init__(self) -> None:
        if not 1e-4 <= self.alpha <= 0.5:
            raise InputError(f"--alpha must be from 0.0001 to 0.5, not {self.alpha}")
        if not 0 <= self.tolerance < 0.5:
            raise InputError(
                "--tolerance must be at least 0 and below 0.5, as 0.01 is for 1%, not "
                f"{self.tolerance}"
            )

    def require_enough(self, seeds: Mapping[Pair, tuple[int, int]]) -> None:
        """Raise InputError if a solver could not fail, given its old and new numbers of seeds."""
        chances: dict[str, float] = defaultdict(lambda: 1.0)
        for (_, solver), (old, new) in seeds.items():
            chances[solver] *= 0 if can_see_a_collapse(old, new, self.alpha) else least_p(old, new)
        for solver in (s for s in chances if chances[s] > LEAST_OVERALL * self.alpha):
            raise InputError(
                f"{solver} has too few seeds for any failure to be possible at --alpha "
                f"{self.alpha:g}; run more instances, or {self.seeds_needed()} seeds on each side"
            )

    def seeds_needed(self) -> int:
        """The seeds on each side with which one instance alone can fail the gate."""
        return next(n for n in range(1, 99) if can_see_a_collapse(n, n, self.alpha))

    def compare(self, old: list[Record], new: list[Record], missing: Sequence[Key]) -> Comparison:
        """Compare the new runs, which lack the planned ones in `missing`, with the baseline."""
        before, after = _by_pair(cross_check(old)), _by_pair(cross_check(new, old))
        lacking = Counter(key[:2] for key in missing)
        findings, blocks = {}, []
        for pair in dict.fromkeys([*before, *after, *lacking]):
            earlier, now = before.get(pair, []), after.get(pair, [])
            usable = [run for run in earlier if run.status not in (MISSING, ERROR)]
            fault = _fault(usable, now, lacking[pair])
            findings[pair] = Finding(
                *pair, None, REGRESSION if fault else UNCHANGED if usable else NEW, fault
            )
            if not fault and usable and any(run.status == OK for run in usable + now):
                blocks.append(block_of(usable, now, self.tolerance, self.time))
        comparison = Comparison(list(findings.values()))
        if not comparison.regressions:
            if not blocks:
                raise InputError("no instance has answers to compare with the baseline's")
            self.require_enough({block[:2]: (block.old, block.new) for block in blocks})

        tests, level = single_tests(blocks, self.alpha, self.time)
        for block, measure, p, _ in reversed([test for test in tests if test.p <= test.level]):
            shown = dict.fromkeys([ANSWERS, measure])
            detail = "; ".join(block.samples[m].summary for m in shown) + f" (p = {p:.2g})"
            findings[block[:2]] = Finding(*block[:2], None, REGRESSION, detail)
        comparison.findings = list(findings.values())
        comparison.changes = self._changes(blocks, overall_test(blocks, level, self.alpha), level)
        pairs = [(before[pair][0], run) for pair in after if pair in before for run in after[pair]]
        comparison.warnings = condition_warnings(pairs, self.time) + self._warnings(
            blocks, old, new
        )
        return comparison

    def _changes(self, blocks: list[Block], test: OverallTest, level: float) -> list[Change]:
        groups: dict[tuple[str, str], list[Block]] = defaultdict(list)
        for block in blocks:
            for measure in block.samples:
                groups[block.solver, measure].append(block)
        changes = []
        for (solver, measure), own in groups.items():
            if measure in (SUCCESS, PROOFS) and all(b.samples[measure].losses.all() for b in own):
                continue  # Neither build ever had one.
            loss, error, freedom = _mean_loss(own, measure)
            accepted, material = self.tolerance, True
            if measure == TIME and self.time:
                total = float(np.mean([b.samples[TIME].losses[: b.old].mean() for b in own])) or 1.0
                material = loss * sum(block.new for block in own) > self.time.noise_floor
                floor = self.time.noise_floor / sum(block.new for block in own) / total
                loss, error, accepted = loss / total, error / total, max(self.time.tolerance, floor)
            interval = unseen = None
            if freedom:
                half = error * float(stats.t.isf(0.025, freedom))
                interval = loss - half, loss + half
                unseen = accepted + (test.critical + float(stats.norm.ppf(POWER))) * error
                if measure in (SUCCESS, PROOFS):  # Even with no spread, a few runs must be lost.
                    unseen = max(unseen, min(1.0, -math.log2(level) / sum(b.new for b in own)))
            p = (
                min(1.0, test.p.get((solver, measure), 1.0) * self.alpha / level)
                if material
                else 1.0
            )
            better = interval is not None and interval[1] < 0
            verdict = REGRESSION if p <= self.alpha else IMPROVEMENT if better else UNCHANGED
            changes.append(Change(solver, measure, loss, interval, unseen, p, verdict))
        return changes

    def _warnings(self, blocks: list[Block], old: list[Record], new: list[Record]) -> list[str]:
        lines = []
        if few := sum(not can_see_a_collapse(b.old, b.new, self.alpha) for b in blocks):
            lines.append(
                f"on {few} of {counted(len(blocks), 'instance')}, a collapse on that one alone "
                f"could not fail the gate; that takes {self.seeds_needed()} seeds on each side"
            )
        failed, earlier = (sum(not r.answered_in_time for r in runs) for runs in (new, old))
        if failed > earlier:
            lines.append(
                f"{counted(failed, 'run')} failed or came late, against {earlier} in the baseline; "
                "each counts as an answer of no worth"
            )
        return lines


def _by_pair(records: Iterable[Record]) -> dict[Pair, list[Record]]:
    pairs = defaultdict(list)
    for record in records:
        pairs[record.instance, record.solver].append(record)
    return dict(pairs)


def _fault(old: list[Record], new: list[Record], lacking: int) -> str:
    """Say why these runs fail at once, or return "" if it takes statistics to judge them."""
    for run in new:
        if run.status == INVALID or (old and run.status in (MISSING, ERROR)):
            return f"seed {run.seed}: " + ": ".join(filter(None, [run.status, run.message]))
    if lacking:
        return f"{lacking} of {counted(lacking + len(new), 'run')} missing"
    if old and not new:
        return "the runs are missing"
    earlier = [run for run in old if run.status == OK]
    proof = next((run for run in earlier if run.optimal), None)
    for run in (run for run in new if run.status == OK and earlier):
        if fault := mismatch(earlier[0], run):
            return fault
        if proof and is_better(run.problem, run.value, proof.value):
            how = "claimed" if proof.claimed else "proved"
            return (
                f"seed {run.seed}: {run.value} contradicts the baseline's {how} optimum "
                f"{proof.value}"
            )
    return ""


def _mean_loss(blocks: list[Block], measure: str) -> tuple[float, float, float]:
    """Return the mean loss over the instances, its standard error, and the degrees of freedom.

    The error comes from the spread between seeds. If an instance has only one, it comes from the
    spread between the instances instead.
    """
    sides = [np.split(block.samples[measure].losses, [block.old]) for block in blocks]
    losses = [new.mean() - old.mean() for old, new in sides]
    if min(min(block.old, block.new) for block in blocks) < 2:
        error = float(stats.sem(losses)) if len(losses) > 1 else 0.0
        return float(np.mean(losses)), error, len(losses) - 1
    parts = np.array([(s.var(ddof=1) / len(s), len(s) - 1) for pair in sides for s in pair])
    variances, freedoms = parts.T
    # These are Welch and Satterthwaite's degrees of freedom.
    freedom = variances.sum() ** 2 / (np.sum(variances**2 / freedoms) or 1) or 1
    return float(np.mean(losses)), math.sqrt(variances.sum()) / len(blocks), float(freedom)
