"""What a scan did, as JSON."""

import hashlib
import io
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, cast

import numpy as np

from .._version import __version__
from ..io.output import open_json, open_output
from ..io.regions.region_list import RegionList
from ..io.streams import display_name
from ..model.document import partner_to_json
from ..model.model import DETECTORS
from ..results.hit_arrays import HIT, Motifs
from ..results.packed_hits import PackedHits, name_list
from ..scanning.file_scan import FileScan
from ..scanning.pipeline import Pipeline
from ..type_aliases import Buffer, Path


class DigestingFile(io.RawIOBase):
    """Passes bytes on, so that the digest is of what was written and not of what is there afterwards."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.digest = file, hashlib.sha256()

    def writable(self) -> bool:
        return True

    def write(self, data: Buffer) -> int:
        self.digest.update(data)
        return self._file.write(data)


class Summary:
    def __init__(self, pipeline: Pipeline, regions: RegionList | None) -> None:
        self._pipeline, self._regions = pipeline, regions
        self._motifs = Motifs(pipeline.labels)
        self._by_record: Counter[str] = Counter()
        self._by_motif = np.zeros(len(pipeline.energies), np.int64)
        self._by_detector = np.zeros(len(DETECTORS), np.int64)
        self._proximal = 0
        self._lines = b""
        self._names: list[str] = []

    def watch(self, batches: Iterable[PackedHits]) -> Iterator[PackedHits]:
        for batch in batches:
            self._add(batch)
            yield batch

    def _add(self, batch: PackedHits) -> None:
        if batch.names is not self._lines:
            self._lines, self._names = batch.names, name_list(batch.names)
            scanned = (name for name in self._names if not self._regions or name in self._regions.chroms)
            self._by_record.update(dict.fromkeys(scanned, 0))
        hits = np.frombuffer(batch.hits, HIT)
        for record, count in zip(*np.unique(hits["record"], return_counts=True), strict=True):
            self._by_record[self._names[record - batch.first_record]] += int(count)
        self._by_motif += np.bincount(hits["model"], minlength=len(self._by_motif))
        self._by_detector += np.bincount(hits["detector"], minlength=len(DETECTORS))
        self._proximal += int(np.count_nonzero(hits["spacer"] >= 0))

    def to_json(self, inputs: Sequence[str], bases: int, extra: Mapping[str, object]) -> str:
        settings, cutoffs = self._pipeline.settings, self._pipeline.cutoffs()
        weak, strong = (1 - settings.gc) / 2, settings.gc / 2
        distal = int(self._by_motif[self._motifs.has_partner].sum()) - self._proximal
        fields = {
            "version": __version__,
            "kernel": self._pipeline.kernel,
            "inputs": list(inputs),
            "threshold": {settings.threshold.kind: settings.threshold.value},
            "gate": settings.gate,
            "overlaps": settings.overlaps,
            "strand": settings.strand,
            "skip_masked": settings.skip_masked,
            "background": {"A": weak, "C": strong, "G": strong, "T": weak},
            "models": [
                {
                    "name": model.name,
                    "width": model.width,
                    "partner": partner_to_json(model.partner),
                    "window": model.window,
                    "thresholds": cutoffs[model.name],
                    "hits": count,
                }
                for model, count in zip(settings.models, self._by_motif.tolist(), strict=True)
            ],
            "bases": bases,
            "hits": int(self._by_motif.sum()),
            "by_detector": dict(zip(DETECTORS, self._by_detector.tolist(), strict=True)),
            "by_context": {"proximal": self._proximal, "distal": distal},
            "by_record": dict(self._by_record),
        }
        return json.dumps({**fields, **extra}, indent=2) + "\n"


def write_with_summary(scan: FileScan, path: Path, summary_path: Path, extra: Mapping[str, object]) -> None:
    """`extra` joins the summary. Both files are opened first, so that a bad name costs no scan."""
    summary = Summary(scan.pipeline, scan.request.regions)
    with open_json(summary_path, "a summary") as write_summary:
        with open_output(path) as file, DigestingFile(file) as digesting:
            scan.write_hits(path, cast(IO[bytes], digesting), summary.watch)
        inputs = [display_name(cast(Path, source)) for source in scan.sources]
        write_summary(summary.to_json(inputs, scan.bases, {"output_sha256": digesting.digest.hexdigest(), **extra}))
