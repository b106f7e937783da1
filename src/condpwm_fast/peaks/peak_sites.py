"""The hits in peaks, at their places in the genome."""

from dataclasses import replace

import numpy as np

from .. import _scan
from ..results.hit_arrays import HIT, Motifs
from ..results.hits import Hits
from ..scanning.pipeline import Pipeline
from .best_sites import hits_in
from .peak_set import PeakSet, Places


def sites_in(pipeline: Pipeline, peaks: PeakSet, with_names: bool) -> Hits:
    """Masked as a scan's are, which keeps each peak's best. Sequences that have no place are called by their number."""
    numbers, names = (
        np.arange(len(peaks)),
        [f"shuffle_{number}" for number in range(1, len(peaks) + 1)] * (not peaks.places),
    )
    places = peaks.places or Places(names, names, numbers, 0 * numbers, numbers < 0, numbers)
    pipeline = Pipeline(replace(pipeline.settings, overlaps="mask"), lambda _: None)
    origins = np.stack([places.starts, places.starts + peaks.lengths, places.turned], axis=1, dtype=np.int64)
    hits = np.frombuffer(
        _scan.moved_hits(hits_in(pipeline, peaks).data, origins.tobytes(), 0, pipeline.engine.lanes), HIT
    )
    hits = hits.take(np.argsort(places.records[hits["record"]] << 40 | hits["start"], kind="stable"))
    if places.peak_names is None:
        spans = zip(places.records.tolist(), origins[:, 0].tolist(), origins[:, 1].tolist(), strict=True)
        labels = np.array([f"{places.record_names[record]}:{start + 1}-{end}" for record, start, end in spans], object)
    else:
        labels = np.array(places.peak_names, object)[places.numbers]
    regions = labels[hits["record"]] if with_names else None
    return Hits(hits, Motifs(pipeline.labels), places.record_names, 0, None, places.records[hits["record"]], regions)
