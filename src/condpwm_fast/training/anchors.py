"""The motifs that training may start from."""

import math
from typing import NamedTuple

import numpy as np

from .. import _scan
from ..model.model import Model
from ..peaks.best_sites import best_sites, plain
from ..peaks.peak_set import PeakSet
from .mixture import TRAINING_SITE, retrained

GROWTH_BITS = 0.05  # that either of the next two columns must have
MOST_GROWTH = 10  # columns on each side


class Anchor(NamedTuple):
    given: Model
    start: Model  # the same, or grown into its flanks
    retrained: Model

    def __str__(self) -> str:
        return self.given.name + f", grown to {self.start.width}," * (self.start is not self.given)


def as_given(motif: Model, peaks: PeakSet) -> Anchor:
    return Anchor(given := plain(motif), given, retrained(given, peaks))


def grown(anchor: Anchor, peaks: PeakSet) -> Anchor | None:
    """With the columns beside its sites that differ from the peaks at large. None if there are none."""
    width, reach = anchor.given.width, min(MOST_GROWTH, (_scan.MAX_WIDTH - anchor.given.width) // 2)
    rows = peaks.windows(*best_sites(anchor.retrained, TRAINING_SITE, peaks), width, reach, reach)
    counts, overall = (rows[:, :, np.newaxis] == np.arange(4)).sum(axis=0) + 0.5, peaks.base_counts() + 1
    shares, background = counts / counts.sum(axis=1, keepdims=True), (overall + overall[::-1]) / (2 * overall.sum())
    # A sample of n shows 3 / (2 n ln 2) bits by chance alone.
    bits = (shares * np.log2(shares / background)).sum(axis=1) - 1.5 / math.log(2) / counts.sum(axis=1)

    def extent(outward: list[float]) -> int:
        size = 0
        while max(outward[size : size + 2], default=0) >= GROWTH_BITS:
            size += 1
        return size

    left, right = extent(bits[:reach][::-1].tolist()), extent(bits[reach + width :].tolist())
    if not left + right:
        return None
    matrix = np.round(shares * sum(anchor.given.matrix()[0]), 3)
    matrix[reach : reach + width] = anchor.given.matrix()
    start = plain(anchor.given, tuple(map(tuple, matrix[reach - left : reach + width + right].tolist())))
    return Anchor(anchor.given, start, retrained(start, peaks))
