"""Like with like: classes of sequences that have about one length, GC share and CpG share."""

import math
from typing import NamedTuple

import numpy as np

from ..array_types import Flags, Floats, Indices
from ..errors import warn
from ..messages import counted, note
from .peak_set import Composition

LENGTH_STEP = 1.1  # from one class of lengths to the next
GC_STEP = 0.02
CPG_STEP = 0.025  # of the square root of the share, whose noise is then the same at every level
FULL_SIZE = 500  # a side with fewer gets wider classes, or too few would have a match
_MANY_UNMATCHED = 0.25


class Strata(NamedTuple):
    numbers: Indices  # for each sequence, from 0 up
    is_ours: Flags  # the others are its controls

    @classmethod
    def of(cls, composition: Composition, is_ours: Flags, is_matched: bool) -> "Strata":
        if not is_matched:
            return cls(np.zeros(len(is_ours), np.intp), is_ours)
        known, strong, cpg = composition
        smaller = min(count := int(is_ours.sum()), len(is_ours) - count)
        widening = math.sqrt(max(1, FULL_SIZE / max(1, smaller)))
        # A class is centred on the usual length, so that 200 and 201 bases never fall apart.
        lengths = np.rint(np.log(known / np.median(known[is_ours])) / (math.log(LENGTH_STEP) * widening))
        shares = strong / known / (GC_STEP * widening) + 1e-9, np.sqrt(cpg / known) / (CPG_STEP * widening) + 1e-9
        keys = (lengths.astype(np.intp) << 16) + (shares[0].astype(np.intp) << 8) + shares[1].astype(np.intp)
        return cls(np.unique(keys, return_inverse=True)[1], is_ours)

    @property
    def cells(self) -> Indices:
        return 2 * self.numbers + ~self.is_ours

    @property
    def size(self) -> int:
        return int(self.numbers.max()) + 1

    def weights(self) -> Floats:
        """For each sequence, so that both sides have one make-up. One with no match on the other side has none."""
        counts = np.bincount(self.cells, minlength=2 * self.size)
        return np.asarray(counts[self.cells ^ 1] / (counts[self.cells] + counts[self.cells ^ 1]))

    @property
    def unmatched(self) -> int:
        """Those of ours that have no control like them."""
        return int(np.count_nonzero(self.weights()[self.is_ours] == 0))


def say_unmatched(count: int, peaks: int, other: str, group: str = "") -> None:
    text = f"{count:,} of {counted(peaks, 'peak')}{group} had no {other} like them in length, GC and CpG"
    if count > _MANY_UNMATCHED * peaks:
        warn(f"{text}, and so do not count in the test; --around N evens out the lengths")
    else:
        note(text)
