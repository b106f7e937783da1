"""Benjamini-Hochberg q-values for each motif, over all windows scanned.

Hits wait in a temporary file until the last is counted. Memory holds one count for each distinct
p-value, and a model has only so many. Windows past the threshold count as p = 1.
"""

import pickle
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..io.spool import spool
from ..results.hit_arrays import HIT, pair_keys
from ..results.packed_hits import PackedHits


class Ranking:
    def __init__(self, widths: Sequence[int], strand_counts: Sequence[int]) -> None:
        self._widths, self._strand_counts = widths, strand_counts
        self._windows = np.zeros(_scan.MAX_WIDTH + 1, np.int64)
        self._levels = [np.empty(0, np.complex128)]  # (model, p-value); all but the first await merging
        self._counts: list[NDArray[np.number]] = [np.empty(0)]
        self._unmerged = 0

    def tally(self, batches: Iterable[PackedHits]) -> Iterator[PackedHits]:
        """Counts hits before masking, since a masked window was tested all the same."""
        for batch in batches:
            if batch.new_chunk is not None:
                self._windows += batch.new_chunk.window_counts()
            levels, counts = np.unique(self._keys(batch), return_counts=True)
            self._levels.append(levels)
            self._counts.append(counts)
            self._unmerged += len(levels) + 64
            if self._unmerged > len(self._levels[0]) + (1 << 16):
                self._merge()
            yield batch

    @staticmethod
    def _keys(batch: PackedHits) -> NDArray[np.complex128]:
        hits = np.frombuffer(batch.hits, HIT)
        return pair_keys(hits["model"], hits["pvalue"])

    def _merge(self) -> None:
        levels, places = np.unique(np.concatenate(self._levels), return_inverse=True)
        self._counts = [np.bincount(places, np.concatenate(self._counts), len(levels))]
        self._levels, self._unmerged = [levels], 0

    def _qvalues(self) -> NDArray[np.float64]:
        self._merge()
        levels, counts = self._levels[0], self._counts[0]
        qvalues = np.empty(len(levels))
        bounds = np.searchsorted(levels.real, np.arange(len(self._widths) + 1))
        for width, strands, first, last in zip(self._widths, self._strand_counts, bounds, bounds[1:], strict=False):
            ratios = levels.imag[first:last] * (strands * self._windows[width]) / np.cumsum(counts[first:last])
            qvalues[first:last] = np.minimum.accumulate(ratios[::-1])[::-1]
        return np.minimum(qvalues, 1.0)

    def annotate(self, batches: Iterable[PackedHits]) -> Iterator[PackedHits]:
        def pickled() -> Iterator[bytes]:
            names = None
            for batch in batches:
                yield pickle.dumps((None if batch.names is names else batch.names, batch.hits, *batch[2:4]))
                names = batch.names

        with spool(pickled()) as file:
            qvalues = self._qvalues()
            names = b""
            while file.read(1):
                file.seek(-1, 1)
                new_names, hits, first_record, settled = pickle.load(file)
                names = names if new_names is None else new_names
                batch = PackedHits(hits, names, first_record, settled)
                yield batch._replace(qvalues=qvalues[np.searchsorted(self._levels[0], self._keys(batch))].tobytes())
