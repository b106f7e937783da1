"""Candidate enhancers: the windows with the most and best sites."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from .. import _scan
from ..arguments import whole_number
from ..errors import OptionError, warn
from ..io.hits.layouts import as_lines
from ..io.motifs.sources import MotifSource
from ..io.regions.options import RegionChoice
from ..io.sequences.files import genome_sources
from ..messages import examples
from ..results.packed_hits import PackedHits
from ..results.rows import Rows
from ..runtime import Workers
from ..scanning.file_scan import FileScan, Request
from ..scanning.pipeline import Pipeline
from ..type_aliases import Aliases, GeneList, Genome, Path, PromoterSpan, Regions
from .ranking import best_first

if TYPE_CHECKING:
    from ..scanning.nearest_genes import GeneFinder
    from ..scanning.scanner import Scanner

DEFAULT_PVALUE = 1e-3
DEFAULT_SPAN = 1000
MAX_SPAN = 1_000_000
MAX_TOP = 2**62
FEW_HITS = 1024  # in a batch, that are not worth a thread


class Cluster(NamedTuple):
    """The first six fields are BED: `score` is ten times `weight`, up to 1000. `motifs` counts the sites by model."""

    chrom: str
    start: int
    end: int
    name: str
    score: int
    strand: str
    sites: int
    weight: Annotated[float, ".4f"]
    tandem: bool
    motifs: dict[str, int]


class Clusters(Rows[Cluster], row_type=Cluster):
    """Best first. `save` also writes BED."""

    _formats = ("tsv", "bed", "parquet")


class Ranker:
    def __init__(self, pipeline: Pipeline, span: int, top: int | None, skip_repeats: bool) -> None:
        if pipeline.settings.overlaps != "mask":
            raise OptionError("clusters count each site once, so they need overlaps='mask'")
        self._labels, self._span, self._skip = pipeline.labels, whole_number("span", span, 1, MAX_SPAN), skip_repeats
        self._top = whole_number("top", MAX_TOP if top is None else top, 1, MAX_TOP)
        self.count = 0
        if weighted := [
            each.name for each in pipeline.settings.models if each.stated and each.stated.weight not in (None, 1)
        ]:
            warn(
                f"the WEIGHT that Cluster-Buster's format gives {examples(weighted)} is not applied; all motifs count "
                "alike"
            )

    def _found(self, batches: Iterable[PackedHits], workers: Workers) -> Iterator[bytes]:
        """By place. A worker clusters a batch from its first cut on. The hits before it finish the last batch."""
        labels = [(each.width, each.neutral) for each in self._labels]
        new_clusterer = partial(_scan.Clusterer, labels, self._span, self._skip)

        def is_light(batch: PackedHits) -> bool:
            return batch.size < FEW_HITS

        def from_cut(batch: PackedHits) -> tuple[PackedHits, int, _scan.Clusterer | None, bytes]:
            if is_light(batch) or (cut := (clusterer := new_clusterer()).first_cut(batch.hits)) < 0:
                return batch, len(batch.hits), None, b""
            return batch, cut, clusterer, clusterer.feed(memoryview(batch.hits)[cut:], batch.names, batch.first_record)

        unfinished = new_clusterer()
        for batch, cut, following, found in workers.map(from_cut, batches, is_light):
            yield unfinished.feed(memoryview(batch.hits)[:cut], batch.names, batch.first_record)
            if following:
                yield from (unfinished.finish(), found)
                unfinished = following
        yield unfinished.finish()

    def _blocks(self, batches: Iterable[PackedHits], workers: Workers) -> Iterator[tuple[bytes, int]]:
        """Best first, each with the rank of its first cluster."""
        self.count = 0
        for block, count in best_first(self._found(batches, workers), self._top, workers):
            yield block, self.count + 1
            self.count += count

    def text(
        self, batches: Iterable[PackedHits], layout: str, workers: Workers, genes: "GeneFinder | None"
    ) -> Iterator[memoryview]:
        """The rows that `Clusters.save` would write, with no object made for a row."""
        motifs = _scan.Lines(as_lines([each.name for each in self._labels]))
        for block, rank in self._blocks(batches, workers):
            text = _scan.cluster_text(block, rank, motifs, layout == "bed")
            yield genes.names.added_to(text, genes.of_clusters(block).rows.data)[0] if genes else text

    def rows(self, batches: Iterable[PackedHits], workers: Workers, genes: "GeneFinder | None" = None) -> Clusters:
        motifs, rows = [each.name for each in self._labels], list[Cluster]()
        for block, rank in self._blocks(batches, workers):
            found = list(map(Cluster._make, _scan.cluster_values(block, rank, motifs)))
            rows += genes.of_clusters(block).added_to(found) if genes else found
        return Clusters(rows)._with_genes() if genes else Clusters(rows)


def clusters(
    genome: Genome,
    models: "MotifSource | Scanner" = "dorsoventral",
    *,
    span: int = DEFAULT_SPAN,
    top: int | None = None,
    skip_repeats: bool = False,
    regions: Regions | None = None,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
    genes: Path | None = None,
    promoters: PromoterSpan | None = None,
    gene_list: GeneList | None = None,
    pvalue: float | None = None,
    threads: int | None = None,
) -> Clusters:
    """Ranks windows by their sites, as a shortlist of candidate enhancers.

    Args:
        genome: files, as `Scanner.scan_file` takes them; or one or more sequences in memory.
        regions, around, regions_from, aliases, split: as `Scanner.scan_file` takes them.
        genes, promoters, gene_list: as `Scanner.scan_file` takes them. Each row gains its nearest gene's three fields.
        models: anything that `read_motifs` takes; or a Scanner, for its other settings.
        span: a cluster's sites start within this many bases.
        top: keep just so many.
        skip_repeats: leave out the tandem repeats.
        pvalue: of a site. The default is 1e-3.
        threads: the default is every core that the process may use.

    Returns:
        The clusters, best first. No two share a site.

    Raises:
        InputError: a file cannot be read, or no region matches a record.
        OptionError: an argument is out of range, or at odds with another.
    """
    from ..scanning.scanner import pipeline_from

    pipeline = pipeline_from(models, pvalue, DEFAULT_PVALUE, threads)
    ranker = Ranker(pipeline, span, top, bool(skip_repeats))
    choice = RegionChoice(regions, around, regions_from, aliases, split)
    request = Request().within(choice.with_genes(genes, promoters, gene_list, are_shown=True))
    scan = FileScan(pipeline, genome_sources(genome), request, warn)
    with Workers(pipeline.settings.threads) as workers:
        found = ranker.rows(scan.batches(workers), workers, scan.genes)
    scan.report_genes()
    return found
