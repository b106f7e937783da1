"""What a scan did, as JSON."""

import hashlib
import io
import json
import math
from array import array
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import IO, cast

from .. import _scan
from .._version import __version__
from ..io.output import open_json, open_output, together
from ..io.streams import display_name
from ..model.document import partner_to_json
from ..model.model import DETECTORS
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
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline, self._tally = pipeline, _scan.Tally(len(pipeline.labels))
        self._names: list[str] = []
        self._chroms = array("q")  # with regions, each record's; -1 if it has none
        self._lines = b""

    def watch(self, batch: PackedHits) -> None:
        if batch.names is not self._lines:
            self._lines, known = batch.names, len(self._names) - batch.first_record
            self._names += name_list(batch.names)[known:]
            self._chroms.frombytes(batch.chroms[8 * known :])
        self._tally.add(batch.hits, len(self._names))

    def _by_record(self) -> dict[str, int]:
        names, counts = self._names, self._tally.by_record()
        if self._chroms:
            scanned = [chrom >= 0 for chrom in self._chroms]
            names, counts = list(compress(names, scanned)), list(compress(counts, scanned))
        totals = dict.fromkeys(names, 0)
        for name, count in compress(zip(names, counts, strict=True), counts):
            totals[name] += count
        return totals

    def to_json(self, inputs: Sequence[str], bases: int, extra: Mapping[str, object]) -> str:
        settings, calibrations = self._pipeline.settings, self._pipeline.calibrations
        weak, strong = (1 - settings.gc) / 2, settings.gc / 2
        by_motif, proximal = self._tally.by_model(), self._tally.proximal
        distal = sum(compress(by_motif, (label.has_partner for label in self._pipeline.labels))) - proximal
        pairs = zip(settings.models, settings.own_thresholds, strict=False)
        own = {model.name: {each.kind: each.value} for model, each in pairs if each}
        # JSON has no infinity.
        given = [each.threshold if math.isfinite(each.threshold) else None for each in settings.score_matrices]
        fields = {
            "version": __version__,
            "kernel": self._pipeline.kernel,
            "inputs": list(inputs),
            "threshold": {"matrix_score": given} if given else {settings.threshold.kind: settings.threshold.value},
            **({"own_thresholds": own} if own else {}),
            **({"relax": True} if settings.relax else {}),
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
                    "thresholds": calibration.cutoffs_in_nats,
                    "hits": count,
                }
                for model, calibration, count in zip(settings.models, calibrations, by_motif, strict=True)
            ],
            "bases": bases,
            "hits": sum(by_motif),
            "by_detector": dict(zip(DETECTORS, self._tally.by_detector(), strict=True)),
            "by_context": {"proximal": proximal, "distal": distal},
            "by_record": {},
        }
        text = json.dumps({**fields, **extra}, indent=2) + "\n"
        # With an indent, json encodes in Python, which is slow for a million records.
        records = json.dumps(self._by_record(), separators=(",\n    ", ": "))[1:-1]
        return text.replace('\n  "by_record": {}', f'\n  "by_record": {{\n    {records}\n  }}') if records else text


def write_with_summary(scan: FileScan, path: Path, summary_path: Path, extra: Mapping[str, object]) -> None:
    """`extra` joins the summary. Both files are opened first, so that a bad name costs no scan."""
    summary = Summary(scan.pipeline)
    with together(), open_json(summary_path, "a summary") as write_summary:
        with open_output(path) as file, DigestingFile(file) as digesting:
            scan.write_hits(path, cast(IO[bytes], digesting), summary.watch)
        inputs = [display_name(cast(Path, source)) for source in scan.sources]
        write_summary(summary.to_json(inputs, scan.bases, {"output_sha256": digesting.digest.hexdigest(), **extra}))
