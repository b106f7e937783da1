"""From masked hits to those reported: the best of each region, q-values, genomic coordinates and names."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from .. import _scan
from ..results.packed_hits import PackedHits
from ..runtime import Workers
from .pipeline import Pipeline
from .region_hits import Part, whole_regions

if TYPE_CHECKING:
    from .qvalues import Ranking

Made = TypeVar("Made")

_LIGHT_HITS = 256
_LIGHT_NAMES = 1 << 14


class Finisher:
    """For one scan."""

    def __init__(
        self,
        pipeline: Pipeline,
        regions: _scan.RegionIndex | None = None,
        *,
        qvalues: bool = False,
        best: bool = False,
        names: bool = False,
        genomic_coordinates: bool = False,
    ) -> None:
        self._pipeline, self._has_regions = pipeline, regions is not None
        self._best, self._names, self._moves = best, names, genomic_coordinates
        self._placer = _scan.Placer(regions, pipeline.engine.lanes)
        self._ranking: Ranking | None = None
        if qvalues:
            from . import qvalues as module

            self._ranking = module.Ranking([label.width for label in pipeline.labels], pipeline.strands)

    def _finished(self, part: Part) -> PackedHits:
        batch, regions = part.batch, None
        hits, names, first_record = batch.hits, batch.names, batch.first_record
        if self._best:
            hits, regions = self._placer.best(part.hits(), batch.chroms, first_record, part.since, part.until)
        elif self._moves:
            hits = part.own_hits()
        record_names = names
        if self._moves:
            from .genomic_coordinates import origins_of

            places, names, record_names = origins_of(batch, first_record := part.since[0], part.until[0])
            hits = _scan.moved_hits(hits, places, first_record, self._pipeline.engine.lanes)
        if self._names and regions is None:
            if self._has_regions:
                regions = self._placer.region_lines(hits, batch.chroms, first_record)
            else:
                regions = _scan.record_lines(hits, record_names, first_record)
        qvalues = self._ranking.qvalues(hits) if self._ranking else None
        return PackedHits(hits, names, first_record, part.until, b"", batch.chroms, qvalues, regions)

    def run(
        self, chunks: Iterable[_scan.Chunk], workers: Workers, make: Callable[[PackedHits], Made] | None = None
    ) -> Iterator[tuple[PackedHits, Made | None]]:
        """Each finished batch, with what `make` made of it on the same thread."""
        batches = self._pipeline.batches(chunks, workers, self._ranking)
        if not (self._best or self._moves or self._names or self._ranking or make):
            return ((batch, None) for batch in batches)
        if self._best or self._moves:
            parts = whole_regions(batches, self._placer, self._best)
        else:
            parts = (Part(bytearray(), batch, (0, 0), batch.settled) for batch in batches)

        def work(part: Part) -> tuple[PackedHits, Made | None]:
            batch = self._finished(part)
            return batch, make(batch) if make and batch.size else None

        def is_light(part: Part) -> bool:
            return part.batch.size < _LIGHT_HITS and (not self._moves or len(part.batch.names) < _LIGHT_NAMES)

        return workers.map(work, parts, is_light)

    def batches(self, chunks: Iterable[_scan.Chunk], workers: Workers) -> Iterator[PackedHits]:
        return (batch for batch, _ in self.run(chunks, workers))
