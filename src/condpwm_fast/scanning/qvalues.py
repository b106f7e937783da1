"""Benjamini-Hochberg q-values for each motif, over all windows scanned.

Hits wait in a temporary file until the last is counted. Memory holds one count for each distinct
p-value, and a model has only so many.
"""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from operator import add
from threading import Lock

from .. import _scan
from ..io.spool import spool
from ..model.threshold import ORIENTATIONS, STRANDS
from ..results.packed_hits import PackedHits
from ..type_aliases import Strand


class Ranking:
    def __init__(self, widths: Sequence[int], strands: Sequence[Strand], pvalues: _scan.PValues) -> None:
        self._widths, self._strands, self._pvalues = widths, strands, pvalues
        self._windows = [[0] * (_scan.MAX_WIDTH + 1)] * 2  # by width: on one strand, and on the regions' own
        self._table, self._lock = _scan.Ranking(), Lock()

    def qvalues(self, hits: bytearray) -> bytearray:
        """Once `held_back` gives its first batch."""
        return self._table.qvalues(hits, self._pvalues)

    def count(self, findings: _scan.Findings, new_chunk: _scan.Chunk | None) -> None:
        """From any thread."""
        windows = new_chunk.window_counts() if new_chunk is not None else None
        with self._lock:
            self._table.count(findings, self._pvalues)
            if windows:
                self._windows = [list(map(add, *pair)) for pair in zip(self._windows, windows, strict=True)]

    def held_back(self, batches: Iterable[PackedHits]) -> Iterator[PackedHits]:
        def pickled() -> Iterator[bytes | bytearray]:
            lengths = None
            for batch in batches:
                records = None if batch.lengths is lengths else (batch.names, batch.first_record, *batch[4:6])
                yield from (pickle.dumps((records, batch.settled, len(batch.hits))), batch.hits)
                lengths = batch.lengths

        with spool(pickled()) as file:
            self._table.finish(
                [
                    STRANDS[strand].bit_count() * self._windows[strand in ORIENTATIONS][width]
                    for width, strand in zip(self._widths, self._strands, strict=True)
                ]
            )
            names, first_record, lengths, chroms = b"", 0, b"", b""
            while file.read(1):
                file.seek(-1, 1)
                records, settled, size = pickle.load(file)
                names, first_record, lengths, chroms = records or (names, first_record, lengths, chroms)
                file.readinto(hits := bytearray(size))  # type: ignore[attr-defined]
                yield PackedHits(hits, names, first_record, settled, lengths, chroms)
