"""All that a figure of one locus shows: sites, their partners, and clusters."""

from array import array
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..errors import InputError, OptionError, warn
from ..io.regions.options import RegionChoice
from ..io.regions.region_list import RegionList
from ..messages import counted, excerpt
from ..model.model import Model
from ..results.hit_arrays import HitRows, Motifs
from ..results.packed_hits import PackedHits
from ..runtime import Workers
from ..scanning.extract import joined, stretches
from ..scanning.file_scan import selection_for
from ..scanning.partner_sites import partner_starts, partner_width
from ..scanning.pipeline import Pipeline
from ..scanning.region_selection import Selection, record_names
from ..structs import HIT
from ..type_aliases import Marks, SequenceFile
from .clusters import Cluster, Ranker
from .tracks import Track, Window, gene_track, marked_tracks

LONGEST_LOCUS = 50_000_000
FEWEST_CLUSTERED = 3


class Lane(NamedTuple):
    model: Model
    title: str
    hits: HitRows
    pvalues: NDArray[np.float64]
    partners: NDArray[np.int64]  # a row for each hit that has one: the hit's index, and the partner's start and end


class Locus(NamedTuple):
    chrom: str
    start: int
    end: int
    lanes: list[Lane]
    clusters: list[Cluster]
    tracks: list[Track]


def _partners(model: Model, hits: HitRows, letters: bytearray, origin: int) -> NDArray[np.int64]:
    indexes = np.flatnonzero(hits["spacer"] >= 0)
    if model.partner is None or not len(indexes):
        return np.empty((0, 3), np.int64)
    partner, starts, spacers = model.partner, hits["start"][indexes], hits["spacer"][indexes]
    width = partner_width(partner)
    if model.layout:
        first, last = model.layout.partner
        places = starts + np.where(hits["reverse"][indexes], model.width - last, first)
    else:
        found, leftmost = partner_starts(partner, letters) + origin, starts - spacers - width
        # It lies that far to the left, or overlaps, or else lies that far to the right.
        nearest = found[np.searchsorted(found, leftmost)]
        places = np.where((nearest == leftmost) | (spacers == 0), nearest, starts + model.width + spacers)
    return np.stack([indexes, places, places + width], axis=1)


def _within(chunks: Iterator[_scan.Chunk], regions: RegionList) -> Iterator[_scan.Chunk]:
    """Tells the chunks of one nameless record its region's strand."""
    index = Selection(regions, by_strand=True).index
    for chunk in chunks:
        chunk.restrict(index, bytes(8))
        yield chunk


def read_locus(
    pipeline: Pipeline, sources: Sequence[SequenceFile], locus: RegionChoice, span: int, top: int, marks: Marks | None
) -> Locus:
    """The hits are those of a whole scan that lie inside it."""
    regions, ranker = locus.read(), Ranker(pipeline, span, max(top, 1), False)
    if regions is None or len(regions) > 1:
        raise OptionError(f"a figure shows one locus, but {counted(len(regions or ()), 'region')} were given; give one")
    ((chrom, start, end),) = regions
    margin = 2 * pipeline.engine.reach + 1000
    regions.starts[0], regions.ends[0] = max(0, start - margin), min(end, start + LONGEST_LOCUS + 1) + margin
    with Workers(pipeline.settings.threads) as workers:
        pipeline, selection = selection_for(pipeline, regions, warn)
        parts = list(joined(stretches(sources, selection, pipeline.reader(workers, lambda _: None))))
        selection.report_names(warn)
        if start >= min(end, length := selection.index.lengths_met()[0]):
            raise InputError(f"the locus holds no base of {excerpt(chrom)}, which has {length:,}; check its place")
        if min(end, length) - start > LONGEST_LOCUS:
            raise OptionError(f"the locus is over {LONGEST_LOCUS:,} bases long; give a part of it")
        if end > length and not regions.stop_at_ends:
            warn(f"the locus reaches past the end of {excerpt(chrom)}, and is cut at {length:,}")
        end, (_, chrom, origin, letters) = min(end, length), parts[0]
        regions.starts[0], regions.ends[0] = 0, len(letters)
        batches = pipeline.batches(_within(pipeline.letter_chunks(letters, array("q", [0])), regions), workers)
        hits = np.frombuffer(bytearray().join(batch.hits for batch in batches), HIT)
    hits["start"] += origin
    hits = hits[(hits["start"] >= start) & (hits["start"] + Motifs(pipeline.labels).widths[hits["model"]] <= end)]
    lanes = []
    for index, (model, label) in enumerate(zip(pipeline.settings.models, pipeline.labels, strict=True)):
        own = hits[hits["model"] == index]
        title = label.name if label.factor.lower() in label.name.lower() else f"{label.factor} ({label.name})"
        pvalues = np.frombuffer(pipeline.engine.pvalues.of(own.data))
        lanes.append(Lane(model, title, own, pvalues, _partners(model, own, letters, origin)))
    found = ranker.rows([PackedHits(bytearray(hits.tobytes()), chrom.encode() + b"\n", 0, (1, 0))], Workers(1))
    records = cache(partial(record_names, sources, pipeline.reader(Workers(1), warn)))
    window = Window(chrom, start, end, regions.aliases, records)
    tracks = [] if marks is None else list(marked_tracks(marks, window))
    tracks += [gene_track(locus.genes.chosen, window)] if locus.genes else []
    return Locus(chrom, start, end, lanes, [each for each in found if each.sites >= FEWEST_CLUSTERED][:top], tracks)
