"""Cuts a scan's batches afresh, so that any thread can finish one by itself."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .. import _scan
from ..results.packed_hits import PackedHits, Place

FEW_HELD = 1 << 20  # bytes of hits that are not worth thinning


class Part(NamedTuple):
    """Answers for the hits from `since` up to `until`. It has all the hits of the regions that hold those."""

    earlier: bytearray  # hits that come before the batch's
    batch: PackedHits
    since: Place
    until: Place

    def hits(self) -> bytearray:
        return self.earlier + self.batch.hits if self.earlier else self.batch.hits

    def own_hits(self) -> bytearray:
        hits = self.hits()
        return hits[_scan.offset_of(hits, *self.since) : _scan.offset_of(hits, *self.until)]


def whole_regions(batches: Iterable[PackedHits], placer: _scan.Placer, only_best: bool) -> Iterator[Part]:
    """With `only_best`, a long region's hits are thinned as they wait, so that memory stays bounded."""
    held, since, limit = bytearray(), (0, 0), FEW_HELD
    for batch in batches:
        records, (record, coordinate) = (batch.chroms, batch.first_record), batch.settled
        if (until := (record, placer.first_open(*records, record, coordinate))) > since:
            yield Part(held, batch, since, until)
            since, needed = until, (record, placer.first_open(*records, *until))
            held = held[_scan.offset_of(held, *needed) :] + batch.hits[_scan.offset_of(batch.hits, *needed) :]
        else:
            held += batch.hits
        if only_best and len(held) > limit:
            held = placer.contenders(held, *records)
            limit = max(FEW_HELD, 2 * len(held))
