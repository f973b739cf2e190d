"""Statistics that compare solvers, from one number per instance. docs/reports.md defines them."""

import random
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

SIGNIFICANCE = 0.05
"""The significance level of the tests."""
MIN_INSTANCES = 6
"""With fewer differences than this, no signed-rank test can reach the significance level."""
_DRAWS_AT_ONCE = 1 << 18
"""The bootstrap draws about this many values in one batch, which bounds its memory."""
MOST_EXACT, PERMUTATIONS = 500, 20_000
"""The signed-rank test is exact up to the first number of differences. Beyond it the cost grows
too fast, and it draws the second number of random signs for each."""


class Estimate(NamedTuple):
    value: float
    interval: tuple[float, float] | None  # None if there are too few instances


class SignedRankResult(NamedTuple):
    """The result of a test between two solvers. Wins and losses are those of the first."""

    wins: int
    ties: int
    losses: int
    p: float
    ahead: bool  # whether the first solver's wins have the larger sum of ranks


def mean_times(
    times: NDArray[np.float64], penalised: NDArray[np.float64], shift: float
) -> tuple[Estimate, Estimate]:
    """Return the shifted geometric mean of `times` and the arithmetic mean of `penalised`.

    Each has a 95% bootstrap interval if there are enough instances.
    """
    sample = np.array([np.log(times + shift), penalised])
    figures = sample.mean(axis=1, keepdims=True)
    if len(times) >= MIN_INSTANCES:
        interval = stats.bootstrap(
            (sample,),
            np.mean,
            axis=-1,
            n_resamples=1000 if len(times) <= 2000 else 200,
            batch=_DRAWS_AT_ONCE // len(times) + 1,
            method="percentile",
            random_state=np.random.default_rng(0),
        ).confidence_interval
        figures = np.column_stack([figures, *interval])
    figures[0] = np.maximum(np.exp(figures[0]) - shift, 0)
    geometric, plain = (Estimate(value, tuple(ends) or None) for value, *ends in figures.tolist())
    return geometric, plain


def signed_rank_test(margins: Sequence[float | Fraction]) -> SignedRankResult:
    """Apply Wilcoxon's two-sided signed-rank test. A positive margin is a win, and 0 is dropped.

    Margins of equal size share their mean rank. The p-value is the share of all ways to sign those
    ranks that give a sum at least as lopsided as the one seen, so it holds under such ties too.
    """
    decided = [margin for margin in margins if margin]
    below = 0
    doubled_rank = {}
    for size, count in sorted(Counter(map(abs, decided)).items()):
        doubled_rank[size], below = 2 * below + count + 1, below + count
    ranks = np.array(sorted(doubled_rank[abs(margin)] for margin in decided), np.int64)
    won = [doubled_rank[margin] for margin in decided if margin > 0]
    lost = int(ranks.sum()) - sum(won)
    two_sided = _exact_p if len(ranks) <= MOST_EXACT else _sampled_p
    p = min(1.0, two_sided(ranks, min(sum(won), lost)))
    ties, losses = len(margins) - len(decided), len(decided) - len(won)
    return SignedRankResult(len(won), ties, losses, p, sum(won) > lost)


def _exact_p(ranks: NDArray[np.int64], smaller_sum: int) -> float:
    """Return twice the chance that a random subset of the ranks sums to at most `smaller_sum`."""
    chances = np.zeros(smaller_sum + 1)
    chances[0] = 1
    for rank in ranks.tolist():
        chances[rank:] += chances[: max(0, len(chances) - rank)].copy()
        chances /= 2
    return 2 * float(chances.sum())


def _sampled_p(ranks: NDArray[np.int64], smaller_sum: int) -> float:
    """Estimate the same from random subsets. Each random byte picks among eight ranks."""
    source = random.Random(0)
    sums = np.zeros(PERMUTATIONS, np.int64)
    subsets = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    for eight in np.pad(ranks, (0, -len(ranks) % 8)).reshape(-1, 8):
        sums += (subsets @ eight)[np.frombuffer(source.randbytes(PERMUTATIONS), np.uint8)]
    as_lopsided = int((np.minimum(sums, ranks.sum() - sums) <= smaller_sum).sum())
    return (1 + as_lopsided) / (1 + PERMUTATIONS)


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values corrected for multiple tests by Holm's step-down method."""
    order = np.argsort(p_values)
    corrected = np.empty(len(p_values))
    scaled = np.asarray(p_values)[order] * np.arange(len(p_values), 0, -1)
    corrected[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return corrected.tolist()
