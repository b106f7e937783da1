"""From masked hits to those reported: the best of each region, q-values, genomic coordinates and names."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from .. import _scan
from ..results.packed_hits import PackedHits, whole_records
from ..runtime import Workers
from .pipeline import Pipeline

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
        self._pipeline, self._regions = pipeline, regions
        self._best, self._names, self._moves = best, names, genomic_coordinates
        self._ranking: Ranking | None = None
        if qvalues:
            from . import qvalues as module

            widths = [label.width for label in pipeline.labels]
            self._ranking = module.Ranking(widths, pipeline.strands, pipeline.engine.pvalues)

    def _best_of(self, group: _scan.Group, items: memoryview, batch: PackedHits) -> PackedHits:
        hits, regions = _scan.best_of(group, items, self._regions)
        return batch._replace(hits=hits, regions=regions)

    def _moved(self, batch: PackedHits, records: range) -> PackedHits:
        from .genomic_coordinates import origins_of

        lengths = memoryview(batch.lengths).cast("q")[records.start - batch.first_record :][: len(records)]
        origins = origins_of(batch, records.start, lengths)
        hits = _scan.moved_hits(batch.hits, origins.places, records.start, self._pipeline.engine.lanes)
        names = _scan.record_lines(hits, origins.names, records.start) if self._names else None
        return PackedHits(hits, origins.chroms, records.start, (records.stop, 0), regions=names)

    def _labelled(self, batch: PackedHits) -> PackedHits:
        names, lanes = batch.regions, self._pipeline.engine.lanes
        if self._names and names is None and self._regions is None:
            names = _scan.record_lines(batch.hits, batch.names, batch.first_record)
        elif self._names and names is None and self._regions is not None:
            names = _scan.region_lines(batch.hits, self._regions, lanes, batch.chroms, batch.first_record)
        return batch._replace(qvalues=self._ranking.qvalues(batch.hits) if self._ranking else None, regions=names)

    def run(
        self, chunks: Iterable[_scan.Chunk], workers: Workers, make: Callable[[PackedHits], Made] | None = None
    ) -> Iterator[tuple[PackedHits, Made | None]]:
        """Each finished batch, with what `make` made of it on the same thread."""

        def finished(batch: PackedHits) -> tuple[PackedHits, Made | None]:
            batch = self._labelled(batch)
            return batch, make(batch) if make and batch.size else None

        def is_light(batch: PackedHits) -> bool:
            return batch.size < _LIGHT_HITS and (not self._moves or len(batch.names) < _LIGHT_NAMES)

        batches = self._pipeline.batches(chunks, workers, self._ranking)
        if self._best:
            from .region_hits import by_region

            reducer = _scan.BestHits(self._pipeline.engine.lanes)
            if not self._moves:
                return by_region(
                    batches, self._regions, reducer, workers, lambda *whole: finished(self._best_of(*whole))
                )
            batches = by_region(batches, None, reducer, workers, self._best_of)
        if self._moves:
            parts = whole_records(batches)  # a record's place is known only once its length is
            return workers.map(lambda part: finished(self._moved(*part)), parts, lambda part: is_light(part[0]))
        if self._names or self._ranking or make:
            return workers.map(finished, batches, is_light)
        return ((batch, None) for batch in batches)

    def batches(self, chunks: Iterable[_scan.Chunk], workers: Workers) -> Iterator[PackedHits]:
        return (batch for batch, _ in self.run(chunks, workers))
