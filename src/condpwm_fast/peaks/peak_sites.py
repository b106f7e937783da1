"""The hits in peaks, at their places in the genome."""

from dataclasses import replace

import numpy as np

from .. import _scan
from ..results.hit_arrays import Motifs
from ..results.hits import Hits
from ..scanning.pipeline import Pipeline
from ..structs import HIT, ORIGIN
from .best_sites import hits_in
from .peak_set import PeakSet, Places


def sites_in(pipeline: Pipeline, peaks: PeakSet, with_names: bool) -> Hits:
    """Masked as a scan's are, which keeps each peak's best. Sequences that have no place are called by their number."""
    places = peaks.places or Places.of_records([f"shuffle_{number + 1}" for number in range(len(peaks))])
    pipeline = Pipeline(replace(pipeline.settings, overlaps="mask"), lambda _: None)
    origins = np.empty(len(peaks), ORIGIN)
    origins["start"], origins["end"], origins["reverse"] = places.starts, places.starts + peaks.lengths, places.turned
    hits = np.frombuffer(_scan.moved_hits(hits_in(pipeline, peaks).data, origins.data, 0, pipeline.engine.lanes), HIT)
    hits = hits.take(np.argsort(places.records[hits["record"]] << 40 | hits["start"], kind="stable"))
    if places.peak_names is None:
        spans = zip(places.records.tolist(), origins["start"].tolist(), origins["end"].tolist(), strict=True)
        labels = np.array([f"{places.record_names[record]}:{start + 1}-{end}" for record, start, end in spans], object)
    else:
        labels = np.array(places.peak_names, object)[places.numbers]
    regions = labels[hits["record"]] if with_names else None
    motifs = Motifs(pipeline.labels, pipeline.engine.pvalues)
    return Hits(hits, motifs, places.record_names, 0, None, places.records[hits["record"]], regions)
