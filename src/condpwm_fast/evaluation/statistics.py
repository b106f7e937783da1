"""Small statistics that several experiments share."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ..array_types import Floats


def binary_entropy(p: ArrayLike) -> Floats:
    share = np.clip(p, 0.0, 1.0)
    return np.asarray((special.entr(share) + special.entr(1 - share)) / np.log(2))


def channel_information(prior: float, true_rate: Floats, false_rate: Floats) -> Floats:
    """What a detector's firing says about its input, in bits."""
    firing = prior * true_rate + (1 - prior) * false_rate
    noise = prior * binary_entropy(true_rate) + (1 - prior) * binary_entropy(false_rate)
    return np.maximum(0.0, binary_entropy(firing) - noise)


def count_at_most(values: ArrayLike, limits: ArrayLike) -> Floats:
    return np.asarray(np.searchsorted(np.sort(values), limits, "right"), np.float64)


def auc(positives: Floats, negatives: Floats) -> float:
    """The chance that a positive scores above a negative."""
    ranks = stats.rankdata(np.concatenate([positives, negatives]))[: len(positives)]
    return float((ranks.mean() - (len(positives) + 1) / 2) / len(negatives))


def rank_sum_pvalue(first: Floats, second: Floats) -> float:
    """Two-sided, and corrected for ties, which identical orthologs make common."""
    return float(np.nan_to_num(stats.mannwhitneyu(first, second, method="asymptotic").pvalue, nan=1.0))


def log_odds_test(table: ArrayLike) -> tuple[float | None, float]:
    """The first row's odds over the second's, and a one-sided p-value that adds one to each cell."""
    counts = np.asarray(table, np.float64)
    (a, b), (c, d) = counts
    z = np.log((a + 1) * (d + 1) / ((b + 1) * (c + 1))) / np.sqrt(np.sum(1 / (counts + 1)))
    return float(a * d / (b * c)) if b * c else None, float(stats.norm.sf(z))
