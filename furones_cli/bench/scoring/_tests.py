"""The tests of the statistical gate, and how they share its chance of a false alarm.

If two builds are alike, then within one instance any seed's result could have come from either. All
tests rest on that alone. The chance alpha is divided among them in three steps, which look only at
the pooled results and not at which build gave which. So the division itself cannot raise an alarm.

1. If the pooled results of an instance fall into two groups with a gap between them, it may have
   collapsed. The widest gaps come first, and each gets just enough for its test to fail if the
   worse group is exactly the new runs. This takes at most half of alpha. With five seeds, an equal
   division would leave no instance enough.
2. A quarter of the rest is divided equally among all tests on single instances.
3. All that remains goes to one permutation test over all instances, solvers and measures.

References:
    R. E. Tarone, "A modified Bonferroni method for discrete data", Biometrics 46 (1990), 515-522.

    P. H. Westfall and S. S. Young, "Resampling-Based Multiple Testing", Wiley, 1993.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse, stats

from furones_cli.bench.scoring._gate import TimeGate
from furones_cli.bench.scoring._samples import ANSWERS, PROOFS, SUCCESS, TIME, Block
from furones_cli.graph._arrays import Floats, Integers

_FOR_COLLAPSES, _FOR_SINGLE = 0.5, 0.25
"""The shares of steps 1 and 2."""
LEAST_OVERALL = (1 - _FOR_COLLAPSES) * (1 - _FOR_SINGLE)
"""The test over all instances gets at least this share of alpha."""
_RESAMPLES_PER_ALPHA, _FEWEST_RESAMPLES = 50, 1999
_BATCH_ITEMS = 1 << 21
"""The permutation test handles about this many items at once, which bounds its memory."""


def least_p(old: int, new: int) -> float:
    """Return the smallest p that an instance with these numbers of seeds can give."""
    return 1 / math.comb(old + new, new)


def can_see_a_collapse(old: int, new: int, alpha: float) -> bool:
    return least_p(old, new) <= _FOR_COLLAPSES * alpha


class SingleTest(NamedTuple):
    block: Block
    measure: str
    p: float
    level: float  # It fails if p is at most this.


def single_tests(
    blocks: Sequence[Block], alpha: float, gate: TimeGate | None
) -> tuple[list[SingleTest], float]:
    """Test each measure that varies on each instance. Also return the alpha that is left."""
    floor = gate.noise_floor if gate else 0.0
    tested = [(b, name) for b in blocks for name, s in b.samples.items() if np.ptp(s.losses) > 0]
    gaps = [_gap(block, measure, floor) for block, measure in tested]
    levels, spent = [0.0] * len(tested), 0.0
    for i in sorted(range(len(tested)), key=lambda i: -gaps[i]):
        needed = least_p(tested[i][0].old, tested[i][0].new)
        if gaps[i] > 0 and spent + needed <= _FOR_COLLAPSES * alpha:
            levels[i], spent = needed * (1 + 1e-9), spent + needed
    share = _FOR_SINGLE * (alpha - spent) if tested else 0.0
    tests = [
        SingleTest(block, measure, _p(block, measure, floor), level + share / len(tested))
        for (block, measure), level in zip(tested, levels, strict=True)
    ]
    return tests, alpha - spent - share


def _gap(block: Block, measure: str, floor: float) -> float:
    """Return the relative gap between the pooled results, where a collapse would put one.

    It is 0 if the user would accept a loss of that size.
    """
    if measure == SUCCESS:  # The answers have a gap wherever this has one.
        return 0.0
    losses, accepted, _ = block.samples[measure]
    better, worse = np.sort(losses)[block.old - 1 : block.old + 1]
    if measure == TIME:
        share = accepted[block.old :].sum() / (losses[block.old :].sum() or 1)
        return (worse - better) / worse if min(worse * share, worse - floor) > better else 0.0
    return worse - better if worse - better > (losses - accepted).max() else 0.0


def _p(block: Block, measure: str, floor: float) -> float:
    """Return the one-sided p for a loss on one instance."""
    losses, accepted, _ = block.samples[measure]
    old, new = accepted[: block.old], accepted[block.old :]
    if measure == TIME:
        new = np.minimum(new, losses[block.old :] - floor)
    if new.mean() <= old.mean():
        return 1.0
    if measure in (SUCCESS, PROOFS):
        table = [[np.sum(side > 0.5), np.sum(side <= 0.5)] for side in (new, old)]
        return float(stats.fisher_exact(table, alternative="greater").pvalue)
    # The exact test assumes that there are no ties. Breaking each in favour of the new run can
    # only raise p.
    ranks = stats.rankdata(np.concatenate([new, old]), method="ordinal")
    method = "exact" if len(ranks) <= 100 else "asymptotic"
    return float(
        stats.mannwhitneyu(
            ranks[: len(new)], ranks[len(new) :], alternative="greater", method=method
        ).pvalue
    )


class OverallTest(NamedTuple):
    p: dict[tuple[str, str], float]
    """For each solver and measure that varies, the p that is corrected for all the others."""
    critical: float
    """A loss fails if it exceeds about this many standard errors."""


def overall_test(blocks: Sequence[Block], level: float, alpha: float) -> OverallTest:
    """Test the mean loss over all instances, by permuting the seeds within each.

    Each loss is averaged in two ways: plainly, and with each instance divided by its deviation, so
    that one noisy instance cannot hide a loss on the quiet ones. The largest of all these means,
    each in standard errors, is the statistic.
    """
    blocks = [b for b in blocks if any(np.ptp(each.accepted) > 0 for each in b.samples.values())]
    names, coefficients = _coefficients(blocks)
    if not names:
        return OverallTest({}, float(stats.norm.isf(level)))
    sizes = np.array([block.old + block.new for block in blocks])
    count = int(sizes.sum())
    offsets = np.repeat(np.arange(len(blocks)) * count, sizes)
    is_new = np.concatenate([np.arange(b.old + b.new) >= b.old for b in blocks])

    def losses(keys: Integers) -> Floats:
        """A permutation of all runs orders those of each block. The last ones count as new."""
        keys = np.atleast_2d(keys)
        chosen = np.zeros(keys.shape)
        np.put_along_axis(chosen, np.argsort(keys + offsets)[:, is_new], 1, axis=1)
        return chosen @ coefficients

    null = stats.permutation_test(
        (np.arange(count),),
        lambda keys, axis: losses(keys).max(axis=-1).reshape(keys.shape[:-1]),
        permutation_type="pairings",
        vectorized=True,
        n_resamples=max(_FEWEST_RESAMPLES, math.ceil(_RESAMPLES_PER_ALPHA / alpha)),
        batch=_BATCH_ITEMS // count + 1,
        alternative="greater",
        random_state=np.random.default_rng(0),
    ).null_distribution
    p: dict[tuple[str, str], float] = {}
    for name, observed in zip(names, losses(np.arange(count))[0], strict=True):
        p[name] = min(p.get(name, 1.0), (1 + np.sum(null >= observed - 1e-9)) / (1 + len(null)))
    return OverallTest(p, max(float(np.quantile(null, 1 - level)), float(stats.norm.isf(level))))


def _coefficients(blocks: Iterable[Block]) -> tuple[list[tuple[str, str]], sparse.csc_array]:
    """Return a column for each mean. Summed over the new runs, it gives that mean in its errors."""
    columns: dict[tuple[str, str, bool], list[tuple[Integers, Floats, float]]] = defaultdict(list)
    start = 0
    for block in blocks:
        runs = np.arange(start, start := start + block.old + block.new)
        factor = 1 / block.old + 1 / block.new
        for measure, (_, accepted, _) in block.samples.items():
            if np.ptp(accepted) > 0:
                centred, variance = accepted - accepted.mean(), accepted.var(ddof=1)
                for scaled in (False, True) if measure in (ANSWERS, TIME) else (False,):
                    weight = 1 / math.sqrt(variance) if scaled else 1.0
                    part = runs, weight * factor * centred, weight**2 * factor * variance
                    columns[block.solver, measure, scaled].append(part)
    matrix = sparse.lil_array((len(columns), start))
    for row, parts in enumerate(columns.values()):
        places, values, variances = zip(*parts, strict=True)
        matrix[row, np.concatenate(places)] = np.concatenate(values) / math.sqrt(sum(variances))
    return [key[:2] for key in columns], matrix.tocsr().T
