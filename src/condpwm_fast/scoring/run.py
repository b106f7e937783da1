"""`scores`: from sequences or regions to a matrix."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Literal, get_args

import numpy as np

from ..errors import OptionError, warn
from ..io.background import read_background
from ..io.motifs.sources import MotifSource, read_motifs
from ..io.regions.options import RegionChoice
from ..io.sequences.blocks import letters_checked
from ..io.sequences.files import genome_sources
from ..io.sequences.objects import InMemory, checked_names
from ..io.sequences.reader import Reader
from ..limits import available_bytes
from ..results.matrices.scores import Scores
from ..runtime import Workers
from ..scanning.encoded import Encoded
from ..scanning.file_scan import Request, selection_for
from ..scanning.pipeline import Pipeline, read_chunks
from ..scanning.scanner import Scanner
from ..type_aliases import (
    Aliases,
    Background,
    Gate,
    GeneList,
    Genome,
    Path,
    Progress,
    PromoterSpan,
    Regions,
    ScoreValue,
    Strand,
)
from .matrix import Filler, flank_for
from .targets import Targets, at_origins, records_of, regions_of, whole_records


def _read(
    pipeline: Pipeline, source: Genome | Encoded, request: Request, reader: Reader, stack: ExitStack, progress: Progress
) -> tuple[Pipeline, Targets]:
    widths = [label.width for label in pipeline.labels]
    if isinstance(source, Encoded):
        if request.regions is not None:
            raise OptionError("regions cannot be cut from Encoded sequences; give the genome's file")
        return pipeline, _renamed(records_of(source._chunks(reader.skip_masked), stack, progress), source._names)
    sources = genome_sources(source)
    if request.regions is not None:
        pipeline, selection = selection_for(pipeline, request.regions, warn)
        chunks = read_chunks(sources, selection, reader, flank_for(pipeline), widths)
        return pipeline, regions_of(chunks, selection, flank_for(pipeline), stack, progress)
    if isinstance(memory := sources[0], InMemory):
        stack.enter_context(letters_checked(memory.letters, memory.starts))
        bounds = np.array([*memory.starts, len(memory.letters)], np.int64)
        return pipeline, whole_records(memory.letters, bounds, memory.names)
    return pipeline, records_of(read_chunks(sources, None, reader, 0, widths), stack, progress)


@contextmanager
def opened(
    pipeline: Pipeline, source: Genome | Encoded, request: Request, workers: Workers, progress: Progress
) -> Iterator[tuple[Pipeline, Targets]]:
    """Reads the source. The pipeline is one that can follow the regions' strands, if it has to."""
    reader = pipeline.reader(workers, warn)._replace(whole_headers=request.genomic_coordinates)
    with ExitStack() as stack:
        pipeline, targets = _read(pipeline, source, request, reader, stack, progress)
        if request.genomic_coordinates:
            targets = at_origins(targets)
        names = targets.labels.chrom if targets.labels.region is None else targets.labels.region
        yield pipeline, targets._replace(labels=targets.labels._replace(region=names if request.names else None))


def _renamed(targets: Targets, names: Iterable[object] | None) -> Targets:
    listed = checked_names(names, len(targets.first))
    return (
        targets if listed is None else targets._replace(labels=targets.labels._replace(chrom=np.array(listed, object)))
    )


def _check_room(rows: int, motifs: int, sites: bool) -> None:
    needed, room = rows * motifs * (16 if sites else 4), available_bytes()
    if room is not None and needed > room:
        raise OptionError(
            f"a matrix of {rows:,} rows by {motifs:,} motifs needs {needed / 1e9:,.1f} GB, and {room / 1e9:,.1f} GB of "
            "memory are free; score the regions in parts, or stream them to a file with `condpwm scores -o scores.npy`"
        )


def scores(
    source: Genome | Encoded,
    models: MotifSource | Scanner = "dorsal",
    *,
    regions: Regions | None = None,
    value: ScoreValue = "bits",
    sites: bool = False,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
    genes: Path | None = None,
    promoters: PromoterSpan | None = None,
    gene_list: GeneList | None = None,
    names: bool | Iterable[object] = False,
    genomic_coordinates: bool = False,
    strand: Strand | None = None,
    gate: Gate | None = None,
    background: Background | None = None,
    pseudocount: float | None = None,
    skip_masked: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Scores:
    """Scores every window, and gives one number for each region or sequence and each motif.

    Args:
        source: files, as `Scanner.scan_file` takes them; or sequences, as `Scanner.scan` and `scan_many` do.
        models: anything that `read_motifs` takes; or a Scanner, whose tables repeated calls then reuse. Its
            threshold and masking play no part.
        regions, around, regions_from, aliases, split, genomic_coordinates: as `Scanner.scan_file` takes them.
        genes, promoters, gene_list: take promoters as the regions, as `Scanner.scan_file` does.
        value: the best window's "bits" or "energy"; or "affinity", which is log2 of the sum of 2^bits over all windows.
        sites: also find where each best window lies.
        names: True gives each row its `region`. Or give a name for each sequence, as `scan_many` takes them.
        strand, gate, background, pseudocount, skip_masked: as `Scanner` takes them. A Scanner has its own.
        threads: the default is the Scanner's, or else every core that the process may use.
        progress: called with a stage's name, its bases done, and its bases in all or 0.

    Returns:
        A float32 matrix, with a row for each region or sequence in the order given. It has NaN where no window fits.

    Raises:
        InputError: a file cannot be read, or no region matches a record.
        OptionError: an argument is out of range or at odds with another, or the matrix would not fit in memory.
    """
    if value not in get_args(ScoreValue):
        raise OptionError(f"the value must be one of {', '.join(get_args(ScoreValue))}, not {value!r}")
    if not isinstance(models, Scanner):
        gc = read_background(background)
        pipeline = Pipeline.of(
            read_motifs(models, pseudocount=pseudocount),
            None,
            warn,
            gc=gc,
            gate=gate or "or",
            strand=strand,
            skip_masked=bool(skip_masked),
        )
    elif all(each is None for each in (strand, gate, background, pseudocount)) and not skip_masked:
        pipeline = models._pipeline
    else:
        raise OptionError(
            "a Scanner has its own strand, gate, background, pseudocount and skip_masked; set them in Scanner(...)"
        )
    given_names = names if isinstance(names, Iterable) else None
    if given_names is not None and (regions is not None or promoters is not None):
        raise OptionError("regions have their own names; give names=True for those")
    request = Request(
        names=given_names is None and (bool(names) or promoters is not None), genomic_coordinates=genomic_coordinates
    )
    choice = RegionChoice(regions, around, regions_from, aliases, split)
    request = request.within(choice.with_genes(genes, promoters, gene_list))
    progress = progress or (lambda *_: None)
    with (
        Workers(pipeline.settings.threads if threads is None else threads) as workers,
        opened(pipeline, source, request, workers, progress) as (pipeline, targets),
    ):
        _check_room(len(targets.first), len(pipeline.labels), bool(sites))
        filler = Filler(pipeline, _renamed(targets, given_names), value, bool(sites), progress)
        return filler.part(0, len(targets.first), workers)
