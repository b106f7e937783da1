"""A scan of files, to batches, tables or a file."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import IO, TYPE_CHECKING, NamedTuple

from .. import _scan
from ..errors import OptionError, Warn
from ..io.hits import layouts
from ..io.output import write_text
from ..io.regions.options import RegionChoice
from ..messages import note
from ..results.hit_row import hit_header
from ..results.packed_hits import PackedHits
from ..results.result import under_header
from ..runtime import Workers
from ..type_aliases import HitFormat, Order, Path, SequenceFile
from .finishing import Finisher, Made
from .pipeline import Pipeline, read_chunks

if TYPE_CHECKING:
    from ..io.regions.region_list import RegionList
    from ..results.genes import Nearest
    from ..results.hit_arrays import Motifs
    from ..results.hits import Hits
    from ..results.matrices.table import Table
    from .nearest_genes import GeneFinder, GeneStarts
    from .region_selection import Selection


class Request(NamedTuple):
    """What to report, apart from where."""

    layout: HitFormat = "tsv"
    regions: "RegionList | None" = None
    qvalues: bool = False
    bits: bool = False
    names: bool = False
    best: bool = False
    genomic_coordinates: bool = False
    genes: "GeneStarts | None" = None

    def within(self, choice: RegionChoice) -> "Request":
        if self.genomic_coordinates and choice.has_regions:
            raise OptionError("--regions use the records' own coordinates, so --genomic-coordinates cannot be added")
        regions = choice.read(self.names)
        if choice.genes is None or self.layout not in layouts.WITH_GENES:
            return self._replace(regions=regions)
        from ..io.tables.aliases import read_aliases
        from .nearest_genes import gene_starts

        annotation = choice.genes.chosen
        aliases = regions.aliases if regions else read_aliases(choice.aliases)  # a pipe can be read only once
        return self._replace(regions=regions, genes=gene_starts(annotation, aliases))


def selection_for(pipeline: Pipeline, regions: "RegionList", warn: Warn) -> "tuple[Pipeline, Selection]":
    """With the pipeline that can follow the regions' strands, if it has to."""
    from ..io.tables.fields import MINUS
    from .region_selection import Selection

    if pipeline.settings.strand in ("sense", "antisense") and not any(regions.strands):
        warn(f"no region has a strand, so --strand {pipeline.settings.strand} takes each to be on the forward one")
    elif pipeline.follows_regions and not any(regions.strands):
        note("no region has a strand, so RNA motifs are sought on the forward one")
    by_strand = pipeline.follows_regions and MINUS in regions.strands
    return pipeline.oriented if by_strand else pipeline, Selection(regions, by_strand)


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
        if request.regions is not None:
            self.pipeline, self._selection = selection_for(pipeline, request.regions, warn)
        self.genes: GeneFinder | None = None
        if request.genes:
            from . import nearest_genes

            # Headers that give genomic coordinates are no names to look for.
            genome = [] if request.genomic_coordinates else sources
            self.genes = nearest_genes.GeneFinder(request.genes, genome, pipeline.reader(Workers(1), warn))
        self.bases = self.hits = 0
        self.keeps_order = True  # whether a finished table has a row for each region, in their own order

    def _chunks(self, workers: Workers) -> Iterator[_scan.Chunk]:
        pipeline = self.pipeline
        reader = pipeline.reader(workers, self._warn)._replace(whole_headers=self.request.genomic_coordinates)
        widths = [label.width for label in pipeline.labels if label.reachable]
        for chunk in read_chunks(self.sources, self._selection, reader, pipeline.engine.reach, widths):
            if self.genes and not self.request.genomic_coordinates:  # or its records are only parts of chromosomes
                self.genes.measure_chunk(chunk)
            yield chunk
            self.bases += chunk.bases
            self._progress(self.bases)

    def _finished(
        self, workers: Workers, make: Callable[[PackedHits], Made] | None, watch: Callable[[PackedHits], None] | None
    ) -> Iterator[tuple[PackedHits, Made | None]]:
        asked = {key: getattr(self.request, key) for key in ("qvalues", "best", "names", "genomic_coordinates")}
        finisher = Finisher(self.pipeline, self._selection.index if self._selection else None, **asked)
        for batch, made in finisher.run(self._chunks(workers), workers, make):
            self.hits += batch.size
            if watch:
                watch(batch)
            yield batch, made

    def _nearest(self, batch: PackedHits) -> "Nearest":
        assert self.genes
        return self.genes.of_hits(batch, self._widths)

    @cached_property
    def _widths(self) -> bytes:
        return bytes(label.width for label in self.pipeline.labels)

    def report_genes(self) -> None:
        if self.genes:
            self.genes.report(self._warn)

    def found_hits(
        self, workers: Workers, motifs: "Motifs", watch: Callable[[PackedHits], None] | None = None
    ) -> "Iterator[Hits]":
        from ..results.hits import named_hits

        batches = (batch for batch, _ in self._finished(workers, None, watch))
        yield from named_hits(batches, motifs, self._nearest if self.genes else None)
        self.report_genes()

    def batches(self, workers: Workers) -> Iterator[PackedHits]:
        return (batch for batch, _ in self._finished(workers, None, None))

    def tables(self, workers: Workers, order: Order, weighs: bool = True) -> "Iterator[Table]":
        """One or more parts. Unless it `weighs`, every weight is 0."""
        from .tabulator import Tabulator

        def counted(batches: Iterator[PackedHits]) -> Iterator[PackedHits]:
            for batch in batches:
                self.hits += batch.size
                yield batch

        if order not in ("genome", "input"):
            raise OptionError(f"order must be 'genome' or 'input', not {order!r}")
        request = self.request
        tabulator = Tabulator(self.pipeline, self._selection, None, request.names, request.genomic_coordinates, weighs)
        batches = counted(self.pipeline.batches(self._chunks(workers), workers))
        yield from (tabulator.as_given if self._selection and order == "input" else tabulator.by_place)(
            batches, workers
        )
        self.keeps_order = request.regions is None or tabulator.rows_as_given == len(request.regions)

    def write_hits(self, path: Path, file: IO[bytes], watch: Callable[[PackedHits], None] | None = None) -> None:
        """`watch` sees the batches go by."""
        request, labels, pvalues = self.request, self.pipeline.labels, self.pipeline.engine.pvalues
        with Workers(self.pipeline.settings.threads) as workers:
            if request.layout == "parquet":
                from ..io.hits.parquet import write_parquet
                from ..results.hit_arrays import Motifs

                parts = self.found_hits(workers, Motifs(labels, pvalues), watch)
                return write_parquet(workers.map(lambda hits: hits._arrow(), parts), file)
            writer = layouts.row_writer(request.layout, labels, request.bits)

            def rows(batch: PackedHits) -> memoryview:
                found = pvalues.of(batch.hits)
                text = writer.rows(
                    batch.hits, found, batch.names, batch.first_record, batch.qvalues, batch.regions or b""
                )
                if self.genes:
                    text, _ = self.genes.names.added_to(text, self._nearest(batch).rows.data, request.layout)
                return text

            texts = (text for _, text in self._finished(workers, rows, watch) if text)
            header = hit_header(request.layout, request.bits, request.qvalues, request.names, bool(self.genes))
            write_text(under_header(header, texts), path, file, workers)
            return self.report_genes()
