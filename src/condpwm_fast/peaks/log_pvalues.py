"""Upper tails as natural logarithms. A large peak set gives p-values far below the least double, where SciPy has 0."""

import math

import numpy as np

from ..array_types import Floats

SMALLEST = 1e-300  # that is reported


def reported(log_value: float) -> float:
    return max(math.exp(log_value), SMALLEST)


def _log_choose(total: int, chosen: int) -> float:
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


def _summed(first: float, ratios: Floats) -> float:
    """The sum of a series, from the logarithm of its first term and the ratio of each later one to the last."""
    logs = np.append(0, np.cumsum(np.log(ratios)))
    return min(0.0, first + float(logs.max() + np.log(np.exp(logs - logs.max()).sum())))


def binomial_tail(seen: int, trials: int, chance: float) -> float:
    """Of `seen` or more successes."""
    if chance >= 1:
        return 0.0
    steps = np.arange(seen, trials, dtype=np.float64)
    first = _log_choose(trials, seen) + seen * math.log(chance) + (trials - seen) * math.log1p(-chance)
    return _summed(first, (trials - steps) / (steps + 1) * chance / (1 - chance))


def log_factorials(last: int) -> Floats:
    return np.fromiter(map(math.lgamma, range(1, last + 2)), np.float64, last + 1)


def log_qvalues(log_pvalues: Floats) -> Floats:
    """Benjamini and Hochberg's."""
    order, count = np.argsort(log_pvalues, kind="stable"), len(log_pvalues)
    qvalues = np.empty(count)
    qvalues[order] = np.minimum.accumulate((log_pvalues[order] + np.log(count / np.arange(1, count + 1)))[::-1])[::-1]
    return qvalues
