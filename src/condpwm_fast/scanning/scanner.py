"""The Python face of the pipeline."""

import os
from array import array
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .. import _scan
from ..arguments import as_list
from ..errors import CondpwmError, InputError, OptionError, warn
from ..io.background import read_background
from ..io.motifs.sources import MotifSource, read_motifs
from ..io.regions.options import RegionChoice
from ..io.sequences.blocks import letters_checked
from ..io.sequences.files import as_sources
from ..io.sequences.objects import as_letters, checked_names, flatten, name_of
from ..io.sequences.reader import Letters
from ..model.model import Model
from ..model.score_matrix import score_matrices, stand_in
from ..model.threshold import KINDS
from ..results.hit_arrays import Motifs
from ..results.hit_columns import Names
from ..results.hits import Hits
from ..results.matrices.table import Table
from ..runtime import Workers
from ..type_aliases import (
    Aliases,
    Background,
    Detector,
    Gate,
    GeneList,
    Kernel,
    MatrixKind,
    MatrixLike,
    Order,
    Overlaps,
    Path,
    PerMotif,
    PromoterSpan,
    Regions,
    SequenceFiles,
    SequenceLike,
    Sequences,
    Strand,
)
from .encoded import Encoded
from .file_scan import FileScan, Request
from .finishing import Finisher
from .pipeline import Pipeline, Settings
from .tabulator import Tabulator
from .track_array import track_array

_MOST_RESERVED = 1 << 27  # hits


class _Source(NamedTuple):
    chunks: Iterator[_scan.Chunk]
    names: Names
    length: int
    checked: AbstractContextManager[None]


class Scanner:
    """Finds the sites of one model or a library. Thread-safe, picklable and safe to fork.

    Args:
        models: a Model, a list of them, or anything that `read_motifs` takes.
        specificity: the share of k-mers that pass CB; it sets E_c for every gate. The default is 1e-4.
        pvalue: instead, the share of k-mers that pass the gate in use.
        energy: instead, E_c itself, in nats.
        min_bits: instead, the least log-odds score, in bits.
        relative_score: instead, the least score as a share of the way from the worst k-mer's to the best's.
            Each of these five may be a list with one for each motif, or a mapping from a motif's name to its own.
        own_thresholds: use the threshold that a HOMER file gives each motif. Those without keep the shared one.
        relax: a motif too short to reach the threshold reports its best-scoring sites. By default it reports none.
        strand: "both", "forward" or "reverse"; or "sense" or "antisense", by each region's own strand. The default is
            sense for an RNA motif, and else both. Without a region's strand, sense is forward.
        gate: "or", "context", "dc", "du" or "cb". A plain PWM takes "or" or "cb", to the same effect.
        overlaps: "mask" keeps the best of each model's overlapping hits; "keep" keeps all.
        background: a GC share, four frequencies or a MEME background file. The default is uniform.
        skip_masked: treat lower-case bases as unknown.
        pseudocount, nsites, strict, matrix_kind: as `read_motifs` takes them.
        threads: the default is every core that the process may use.
        kernel: "portable", "avx2", "avx512" or "neon". The default is CONDPWM_KERNEL, or else the best.
        chunk_size: bases or bytes in a unit of work. Like the last two, it never changes a result.

    Raises:
        ModelError: the models cannot be read.
        InputError: the background file cannot be read.
        ThresholdError: the threshold is out of range, or no model can reach it.
        OptionError: another argument is out of range.
    """

    def __init__(
        self,
        models: MotifSource = "dorsal",
        *,
        specificity: PerMotif | None = None,
        pvalue: PerMotif | None = None,
        energy: PerMotif | None = None,
        min_bits: PerMotif | None = None,
        relative_score: PerMotif | None = None,
        own_thresholds: bool = False,
        relax: bool = False,
        strand: Strand | None = None,
        gate: Gate = "or",
        overlaps: Overlaps = "mask",
        background: Background | None = None,
        skip_masked: bool = False,
        pseudocount: float | None = None,
        nsites: float | None = None,
        strict: bool = False,
        matrix_kind: MatrixKind | None = None,
        threads: int | None = None,
        kernel: Kernel | None = None,
        chunk_size: int | None = None,
    ) -> None:
        gc = read_background(background)
        pipeline = Pipeline.of(
            read_motifs(models, pseudocount=pseudocount, nsites=nsites, strict=strict, matrix_kind=matrix_kind),
            dict(zip(KINDS, (specificity, pvalue, energy, min_bits, relative_score), strict=True)),
            warn,
            own="stated" if own_thresholds else None,
            gc=gc,
            gate=gate,
            overlaps=overlaps,
            strand=strand,
            relax=bool(relax),
            skip_masked=bool(skip_masked),
            threads=threads,
            kernel=kernel,
            chunk_size=chunk_size,
        )
        self._adopt(pipeline)

    @classmethod
    def from_scores(
        cls,
        matrices: Iterable[MatrixLike],
        thresholds: float | Iterable[float],
        *,
        bases: Literal["rows", "columns"] = "rows",
        strand: Strand = "both",
        overlaps: Overlaps = "keep",
        names: Iterable[object] | None = None,
        skip_masked: bool = False,
        threads: int | None = None,
        kernel: Kernel | None = None,
        chunk_size: int | None = None,
    ) -> Self:
        """Scans with your own score matrices, just as they are.

        A window is a hit exactly when its score reaches its matrix's threshold. The score is the float64 sum of your
        entries, from the matrix's first position on. `Hits.matrix_score` gives it.

        Args:
            matrices: additive scores in any unit, where higher is better. Minus infinity rules a base out.
            thresholds: one for each matrix, or one for all. One that is out of reach gives no hits.
            bases: "rows" is 4 by width, as in MOODS and memelite; "columns" is width by 4. The order is A, C, G, T.
            strand, overlaps, skip_masked, threads, kernel, chunk_size: as `Scanner` takes them.
            names: one for each matrix. The default is its position.

        Returns:
            A scanner whose `motif_index` is the position in `matrices`.

        Raises:
            ModelError: a matrix or a name cannot be used. The message gives its position.
            OptionError: the thresholds or names are too few or too many, or another argument is out of range.
        """
        given = score_matrices(matrices, thresholds, bases)
        labels = list(map(str, range(len(given)) if names is None else as_list(names)))
        if len(labels) != len(given):
            raise OptionError(f"there are {len(given):,} matrices and {len(labels):,} names; give one for each")
        pipeline = Pipeline.of(
            list(map(stand_in, given, labels, range(len(given)))),
            None,
            warn,
            score_matrices=given,
            strand=strand,
            overlaps=overlaps,
            skip_masked=bool(skip_masked),
            threads=threads,
            kernel=kernel,
            chunk_size=chunk_size,
        )
        return cls._of(pipeline)

    @classmethod
    def _of(cls, pipeline: Pipeline) -> Self:
        scanner = cls.__new__(cls)
        scanner._adopt(pipeline)
        return scanner

    def _adopt(self, pipeline: Pipeline) -> None:
        self._pipeline, self._motifs = pipeline, Motifs(pipeline.labels, pipeline.engine.pvalues)
        self._skip_masked, masks = pipeline.settings.skip_masked, pipeline.settings.overlaps == "mask"
        self._scan_short = _scan.ShortCalls(pipeline.engine, Hits, self._motifs, self._skip_masked, masks).scan

    def __getstate__(self) -> Settings:
        return self._pipeline.settings

    def __setstate__(self, settings: Settings) -> None:
        self._adopt(Pipeline(settings, lambda _: None))

    def __repr__(self) -> str:
        settings = self._pipeline.settings
        subject = f"{len(self.models):,} motifs" if self.models[1:] else self.models[0].name
        return f"<Scanner: {subject}, {settings.describe_threshold()}, gate {settings.gate}>"

    @property
    def models(self) -> tuple[Model, ...]:
        """In the order that `Hits.motif_index` counts."""
        return tuple(self._pipeline.settings.models)

    @property
    def thresholds(self) -> dict[str, dict[Detector, float]]:
        """E_c in nats, by motif name and detector. A motif that cannot reach the threshold has none."""
        cutoffs = self._pipeline.cutoffs()
        if len(cutoffs) < len(self.models):
            raise OptionError("thresholds go by name, but some matrices share one; give each its own name")
        return cutoffs

    @property
    def kernel(self) -> Kernel:
        """The instruction set in use."""
        return self._pipeline.kernel

    def _workers(self) -> Workers:
        return Workers(self._pipeline.settings.threads)

    def _from_letters(self, letters: Letters, starts: "array[int]", names: Names) -> _Source:
        chunks = self._pipeline.letter_chunks(letters, starts)
        return _Source(chunks, names, len(letters), letters_checked(letters, starts))

    def _many(self, sequences: Sequences | Encoded, names: Iterable[object] | None) -> _Source:
        if not isinstance(sequences, Encoded):
            return self._from_letters(*flatten(sequences, names))
        chunks = sequences._chunks(self._skip_masked)
        listed = checked_names(names, len(sequences)) or sequences._names
        return _Source(chunks, listed, sum(map(len, sequences._blocks)), nullcontext())

    def _one(self, sequence: SequenceLike | Encoded, name: str | None) -> _Source:
        if isinstance(sequence, Encoded):
            return self._many(sequence, name)
        name = name or name_of(sequence)
        return self._from_letters(as_letters(sequence), array("q", [0]), [name] if isinstance(name, str) else None)

    def _gathered(self, source: _Source, qvalues: bool, best: bool) -> Hits:
        hits, found = _scan.HitList(self._motifs.catalog), bytearray()
        with source.checked, self._workers() as workers:
            if qvalues or best:
                for batch in Finisher(self._pipeline, qvalues=qvalues, best=best).batches(source.chunks, workers):
                    hits.add(batch.hits)
                    found += batch.qvalues or b""
            else:
                # Genomes hold up to twice the hits that the background predicts.
                hits.reserve(min(round(2 * self._pipeline.hit_rate * source.length), _MOST_RESERVED))
                self._pipeline.gather(source.chunks, workers, hits)
        hits.trim()
        return Hits(hits, self._motifs, source.names, qvalues=np.frombuffer(found) if qvalues else None)

    def scan(
        self, sequence: SequenceLike | Encoded, *, name: str | None = None, qvalues: bool = False, best: bool = False
    ) -> Hits:
        """Finds the sites in one sequence.

        Args:
            sequence: a str, bytes, buffer, NumPy array, Biopython or pyfaidx record, or anything `Encoded`.
            name: for `chrom`. The default is a record's own name, or else "0".
            qvalues: add Benjamini-Hochberg q-values.
            best: keep just the best hit of each motif.

        Returns:
            The hits, by start.

        Raises:
            InputError: a sequence is of another type, or holds something other than nucleotide letters.
        """
        # A short call takes under a microsecond, so each step in Python counts.
        if not (qvalues or best) and (hits := self._scan_short(sequence)) is not None:
            if name and isinstance(name, str):
                hits._names = [name]
            return hits
        return self._gathered(self._one(sequence, name), qvalues, best)

    def scan_many(
        self,
        sequences: Sequences | Encoded,
        *,
        names: Iterable[object] | None = None,
        qvalues: bool = False,
        best: bool = False,
    ) -> Hits:
        """Finds the sites in many sequences at once.

        Args:
            sequences: a list or mapping of sequences, or an array: strings, ASCII, codes 0 to 3, or one-hot.
            names: one for each. The default is their keys or own names, or else their indexes.
            qvalues: add Benjamini-Hochberg q-values, over all the sequences.
            best: keep just the best hit of each motif in each sequence.

        Returns:
            The hits, by sequence and then by start.

        Raises:
            InputError: a sequence is of another type, or holds something other than nucleotide letters.
            OptionError: the names are too few or too many.
        """
        return self._gathered(self._many(sequences, names), qvalues, best)

    def scan_file(
        self,
        source: SequenceFiles,
        *,
        regions: Regions | None = None,
        around: int | None = None,
        qvalues: bool = False,
        best: bool = False,
        names: bool = False,
        genomic_coordinates: bool = False,
        regions_from: Literal[0, 1] | None = None,
        aliases: Aliases | None = None,
        split: bool = False,
        genes: Path | None = None,
        promoters: PromoterSpan | None = None,
        gene_list: GeneList | None = None,
    ) -> Iterator[Hits]:
        """Streams the sites in sequence files.

        Args:
            source: the path of a FASTA (plain, gzip or BGZF) or .2bit file, a pyfaidx.Fasta, or a list of those.
            regions: a BED, peak or GFF file, "chr:start-end", a data frame, or a list of those or of
                (chrom, start, end) with or without a name and a strand.
            around: take this many bases on each side of each region's summit, or else its centre.
            qvalues: add Benjamini-Hochberg q-values. The first batch then comes once all is scanned.
            best: keep just the best hit of each motif in each region or record.
            names: give each hit its `region`, and add that and `motif_name` to frames and files.
            genomic_coordinates: for records cut out of a genome, report the place that their headers give.
            regions_from: whether the regions' starts count from 0, as in BED, or from 1. The default is by format.
            aliases: other names of the chromosomes, as UCSC's chromAlias table or a mapping.
            split: take each block of a BED12 as a region.
            genes: an annotation, such as a GTF. Each hit gains `gene`, `gene_id` and `tss_distance`.
            promoters: the bases before each gene's TSS and from it on, as (500, 100). They become the regions.
            gene_list: use only these genes: a file, or their names or identifiers.

        Returns:
            At least one batch, each of bounded size. `Hits.concatenate` joins them.

        Raises:
            InputError: a file cannot be read, or no region matches a record. It may come while iterating.
        """
        sources = as_sources(source)
        request = Request(qvalues=qvalues, best=best, names=names, genomic_coordinates=genomic_coordinates)
        choice = RegionChoice(regions, around, regions_from, aliases, split)
        request = request.within(choice.with_genes(genes, promoters, gene_list, are_shown=True))
        scan = FileScan(self._pipeline, sources, request, warn)

        def stream() -> Iterator[Hits]:
            process = os.getpid()
            with self._workers() as workers:
                for hits in scan.found_hits(workers, self._motifs):
                    yield hits
                    if os.getpid() != process:  # its threads are gone, and its place in the file is shared
                        raise CondpwmError("this scan began before the process forked; start a new one in the child")

        return stream()

    def table(self, sequences: Sequences | Encoded, *, names: Iterable[object] | None = None) -> Table:
        """Sums the hits in each sequence.

        Args:
            sequences, names: as `scan_many` takes them.

        Returns:
            The hit count, best energy and Boltzmann weight, by sequence and motif.

        Raises:
            InputError: a sequence is of another type, or holds something other than nucleotide letters.
            OptionError: the names are too few or too many.
        """
        source = self._many(sequences, names)
        with source.checked, self._workers() as workers:
            batches = self._pipeline.batches(source.chunks, workers)
            return Table.concatenate(Tabulator(self._pipeline, names=source.names).by_place(batches, workers))

    def table_file(
        self,
        source: SequenceFiles,
        *,
        regions: Regions | None = None,
        around: int | None = None,
        names: bool = False,
        genomic_coordinates: bool = False,
        order: Order = "genome",
        regions_from: Literal[0, 1] | None = None,
        aliases: Aliases | None = None,
        split: bool = False,
        genes: Path | None = None,
        promoters: PromoterSpan | None = None,
        gene_list: GeneList | None = None,
    ) -> Table:
        """Sums the hits in each record or region of sequence files.

        Args:
            source, regions, around, names, genomic_coordinates, regions_from, aliases, split: as `scan_file` takes
                them.
            genes, promoters, gene_list: give a row for each gene's promoter, with its name.
            order: "genome" lists the regions that lie on a record, by place. "input" lists every region, as given.

        Returns:
            The hit count, best energy and Boltzmann weight, by row and motif.

        Raises:
            InputError: a file cannot be read, or no region matches a record.
        """
        request = Request(names=names or promoters is not None, genomic_coordinates=genomic_coordinates)
        choice = RegionChoice(regions, around, regions_from, aliases, split)
        request = request.within(choice.with_genes(genes, promoters, gene_list))
        with self._workers() as workers:
            return Table.concatenate(FileScan(self._pipeline, as_sources(source), request, warn).tables(workers, order))

    def energies(
        self,
        sequence: SequenceLike | Encoded,
        *,
        motif: str | int | None = None,
        dtype: DTypeLike | None = None,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any]:
        """Scores every window of one sequence, on both strands and whatever the threshold.

        Args:
            sequence: as `scan` takes it.
            motif: with a library, one model's name or index.
            dtype: float64, the default, or float32. A float32 is the exact energy, rounded once.
            out: an array to fill and return, which saves the time of making one. It must be C-contiguous, with the
                shape (length - width + 1, 2).

        Returns:
            The gate's energy as [start, strand], with + first. NaN where a base is unknown.

        Raises:
            InputError: a sequence is of another type, or holds something other than nucleotide letters.
            OptionError: `motif` does not pick one model, or `dtype` or `out` does not fit.
        """
        index = self._motif_index(motif)
        self._pipeline.check_whole([index])
        if isinstance(sequence, Encoded) and len(sequence) != 1:
            raise InputError(f"energies takes one sequence, but {len(sequence):,} were encoded together")
        source, fill = self._one(sequence, None), _scan.Track(self._pipeline.engine.gates[index]).fill
        track = track_array(max(0, source.length - self.models[index].width + 1), dtype, out)
        with source.checked, self._workers() as workers:
            for _ in workers.map(
                lambda chunk: fill(chunk, track.data, track.itemsize),
                source.chunks,
                lambda chunk: chunk.bases < 1 << 14,
            ):
                pass
        return track

    def _motif_index(self, motif: str | int | None) -> int:
        names = [model.name for model in self.models]
        if motif is None and len(names) == 1:
            return 0
        if isinstance(motif, str) and motif in names:
            return names.index(motif)
        if isinstance(motif, int | np.integer) and 0 <= motif < len(names):
            return int(motif)
        raise OptionError(f"motif must be the name or index of one of the {len(names):,} models, not {motif!r}")


def pipeline_from(
    models: MotifSource | Scanner, pvalue: float | None, default: float | None, threads: int | None
) -> Pipeline:
    """The scan behind an analysis that takes either models or a Scanner. `default` is its usual p-value."""
    if not isinstance(models, Scanner):
        return Scanner(models, pvalue=default if pvalue is None else pvalue, threads=threads)._pipeline
    if pvalue is not None or threads is not None:
        raise OptionError("a Scanner has its own threshold and threads; set them in Scanner(...), not here")
    return models._pipeline
