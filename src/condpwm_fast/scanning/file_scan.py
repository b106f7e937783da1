"""A scan of files, to batches, tables or a file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, TYPE_CHECKING, NamedTuple

from .. import _scan
from ..errors import OptionError, Warn
from ..io.hits import layouts
from ..io.output import open_output, write_text
from ..results.hit_row import hit_header
from ..results.packed_hits import PackedHits
from ..results.result import under_header, write_parts
from ..runtime import Workers
from ..type_aliases import HitFormat, Order, Path, Regions, SequenceFile, TableFormat
from .pipeline import Pipeline, read_chunks

if TYPE_CHECKING:
    from ..io.regions.region_list import RegionList
    from ..results.table import Table
    from .genomic_coordinates import Origins
    from .region_selection import Selection

_LIGHT_HITS = 256


class Request(NamedTuple):
    """What to report, apart from where."""

    layout: HitFormat = "tsv"
    regions: "RegionList | None" = None
    qvalues: bool = False
    bits: bool = False
    names: bool = False
    best: bool = False
    genomic_coordinates: bool = False

    def within(self, regions: Regions | None, around: int | None) -> "Request":
        if regions is None:
            if around is not None:
                raise OptionError("--around widens regions, so it needs --regions")
            return self
        if self.genomic_coordinates:
            raise OptionError("--regions are in the records' own coordinates; give them or --genomic-coordinates")
        from ..io.regions.sources import read_regions

        return self._replace(regions=read_regions(regions, around, self.names))


class FileScan:
    """One run. `bases` and `hits` count what it has done so far."""

    def __init__(
        self,
        pipeline: Pipeline,
        sources: Sequence[SequenceFile],
        request: Request,
        warn: Warn,
        progress: Callable[[int], object] = lambda _: None,
    ) -> None:
        self.pipeline, self.sources, self.request = pipeline, sources, request
        self._warn, self._progress = warn, progress
        self._selection: Selection | None = None
        self._origins: Origins | None = None
        if request.regions is not None:
            from . import region_selection

            self._selection = region_selection.Selection(request.regions)
        if request.genomic_coordinates:
            from . import genomic_coordinates

            self._origins = genomic_coordinates.Origins()
        self.bases = self.hits = 0

    def _chunks(self, workers: Workers) -> Iterator[_scan.Chunk]:
        pipeline = self.pipeline
        reader = pipeline.reader(workers, self._warn)._replace(whole_headers=self._origins is not None)
        widths = [label.width for label in pipeline.labels if label.reachable]
        chunks = read_chunks(self.sources, self._selection, reader, pipeline.engine.reach, widths)
        for chunk in self._origins.watch(chunks) if self._origins else chunks:
            yield chunk
            self.bases += chunk.bases
            self._progress(self.bases)

    def _counted(self, batches: Iterable[PackedHits]) -> Iterator[PackedHits]:
        for batch in batches:
            self.hits += batch.size
            yield batch

    def batches(self, workers: Workers) -> Iterator[PackedHits]:
        request = self.request
        batches = self.pipeline.batches(self._chunks(workers), workers, request.qvalues)
        if request.best or request.names or self._origins:
            from ..results.hit_arrays import Motifs
            from . import region_hits

            widths = Motifs(self.pipeline.labels).widths
            regions = region_hits.SortedRegions(request.regions) if request.regions else None
            if request.best:
                batches = region_hits.best_of_each(batches, regions, widths)
            if self._origins:
                batches = self._origins.move_hits(batches, widths, request.names)
            if request.names:
                batches = region_hits.named(batches, regions, widths)
        return self._counted(batches)

    def tables(self, workers: Workers, order: Order) -> "Iterator[Table]":
        from ..results.hit_arrays import Motifs
        from .region_hits import SortedRegions
        from .tabulator import Tabulator

        if order not in ("genome", "input"):
            raise OptionError(f"order must be 'genome' or 'input', not {order!r}")
        regions = SortedRegions(self.request.regions) if self.request.regions else None
        tabulator = Tabulator(Motifs(self.pipeline.labels), regions, with_names=self.request.names)
        batches = self._counted(self.pipeline.batches(self._chunks(workers), workers, pvalues=False))
        tables = tabulator.tabulate_as_given(batches) if regions and order == "input" else tabulator.tabulate(batches)
        return self._origins.move_rows(tables) if self._origins else tables

    def write_hits(
        self, path: Path, file: IO[bytes], watch: Callable[[Iterator[PackedHits]], Iterator[PackedHits]] = iter
    ) -> None:
        """`watch` sees the batches go by."""
        request, labels = self.request, self.pipeline.labels
        with Workers(self.pipeline.settings.threads) as workers:
            batches = watch(self.batches(workers))
            if request.layout == "parquet":
                from ..results.hit_arrays import Motifs
                from ..results.hits import named_hits

                return write_parts(named_hits(batches, Motifs(labels)), "parquet", path, file, workers)
            writer = layouts.RowWriter(request.layout, labels, request.bits)
            rows = workers.map(
                lambda batch: writer.rows(batch.hits, batch.names, batch.first_record, batch.qvalues, batch.regions),
                (batch for batch in batches if batch.size),
                lambda batch: batch.size < _LIGHT_HITS,
            )
            header = hit_header(request.layout, request.bits, request.qvalues, request.names)
            return write_text(under_header(header, rows), path, file, workers)

    def write_table(self, path: Path, layout: TableFormat, order: Order) -> None:
        with open_output(path) as file, Workers(self.pipeline.settings.threads) as workers:
            write_parts(self.tables(workers, order), layout, path, file, workers)
