"""The engine's view of peaks: their hits, and each one's best."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Floats, Indices
from ..model.counts import Counts, information
from ..model.model import Model, model_from_counts
from ..model.own_thresholds import OwnThresholds
from ..model.threshold import Threshold
from ..results.hit_arrays import HitRows
from ..runtime import Workers
from ..scanning.finishing import Finisher
from ..scanning.pipeline import Pipeline
from ..scanning.scanner import Scanner
from ..structs import HIT
from .duplicates import UNKNOWN
from .peak_set import PeakSet, spelled

WEAK_BITS = 0.3  # an end column with less is trimmed


class Sites(NamedTuple):
    starts: Indices  # in `PeakSet.codes`
    reverse: NDArray[np.bool_]


def pipeline_for(
    models: Sequence[Model], threshold: Threshold, threads: int | None, *, relax: bool = True, exact_words: bool = True
) -> Pipeline:
    """With `exact_words`, an IUPAC word finds just its exact matches."""
    own: OwnThresholds = "words" if exact_words else None
    thresholds = {threshold.kind: threshold.value}
    return Pipeline.of(models, thresholds, lambda _: None, own=own, overlaps="keep", relax=relax, threads=threads)


def chunks_of(pipeline: Pipeline, peaks: PeakSet) -> Iterator[_scan.Chunk]:
    """Each hit's `record` will be its peak, and its `start` will count from that peak's."""
    return pipeline.letter_chunks(spelled(peaks.codes), array("q", peaks.starts.tobytes()))


def hits_in(pipeline: Pipeline, peaks: PeakSet, best: bool = False) -> HitRows:
    """With `best`, just that of each motif in each peak."""
    with Workers(pipeline.settings.threads) as workers:
        batches = Finisher(pipeline, best=best).batches(chunks_of(pipeline, peaks), workers)
        return np.frombuffer(bytearray().join(batch.hits for batch in batches), HIT)


def best_sites(model: Model, threshold: Threshold, peaks: PeakSet, flank: int = 0, exact_words: bool = False) -> Sites:
    """Each peak's best hit among those with `flank` known bases on both sides. A tie goes to the first."""
    hits = hits_in(pipeline_for([model], threshold, 1, exact_words=exact_words), peaks)
    starts = peaks.starts[hits["record"]] + hits["start"]
    unknown = np.append(-1, np.flatnonzero(peaks.codes == UNKNOWN))
    after = np.searchsorted(unknown, starts)
    roomy = (unknown[after - 1] < starts - flank) & (unknown[after] >= starts + model.width + flank)
    hits, starts = hits[roomy], starts[roomy]
    order = np.lexsort((hits["energy"], hits["record"]))
    best = order[np.unique(hits["record"][order], return_index=True)[1]]
    return Sites(starts[best], hits["reverse"][best].astype(bool))


def best_energies(model: Model, peaks: PeakSet) -> Floats:
    """Over all of each peak's windows, whatever their score; infinite if it has none."""
    scanner, found = Scanner(model, relative_score=1, threads=1), np.empty(len(peaks))
    for place, part in peaks.parts(len(peaks)):
        track = scanner.energies(spelled(part.codes) + b"N" * model.width)
        found[place] = np.fmin.reduceat(track[:, 0] if model.rna else np.fmin(*track.T), part.starts)
    return np.nan_to_num(found, nan=np.inf)


def plain(model: Model, counts: Counts | None = None) -> Model:
    """Its CB matrix alone, or other counts under its names."""
    made = model_from_counts(
        model.name, counts or model.matrix(), model.alt_name, model.factor, model.rna, model.pseudocount
    )
    return replace(made, credit=model.credit) if model.credit else made


def trimmed(model: Model, like: Model | None = None) -> Model:
    """Less its weak ends, or the columns that are weak ends in `like`."""
    counts, guide = model.matrix(), like or model
    strong = [i for i, row in enumerate(guide.matrix()) if information((row,), guide.pseudocount) >= WEAK_BITS]
    return plain(model, counts[strong[0] : strong[-1] + 1] if strong else counts)


def placements(scores: Floats, others: Floats, weights: Floats) -> Floats:
    """For each score, the share of the others' weight that is higher, a tie counting half. Their mean is an AUC."""
    order = np.argsort(others)
    running = np.append(0, np.cumsum(weights[order]))
    below = sum(running[np.searchsorted(others[order], scores, side)] for side in ("left", "right"))
    return np.asarray(1 - below / (2 * running[-1])) if running[-1] else np.full(len(scores), 0.5)
