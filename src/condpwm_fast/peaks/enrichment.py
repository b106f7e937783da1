"""Which motifs are in more peaks than controls."""

from collections.abc import Callable, Iterable
from typing import Annotated, NamedTuple

import numpy as np

from .. import _scan
from ..results.columns import Probability
from ..results.result import Row
from ..results.rows import Rows
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from ..scanning.region_hits import by_region
from ..structs import ROW
from ..type_aliases import Progress
from .best_sites import chunks_of
from .log_pvalues import fisher_tail, log_qvalues, reported
from .peak_set import PeakSet

DEFAULT_PVALUE = 1e-4
FEWEST_PEAKS = 10
ENRICHED = 0.05  # the q-value that counts as such


class EnrichedMotif(NamedTuple):
    """`peaks` and `controls` count those with a hit. `fold` is the ratio of their shares, each count plus one half."""

    motif: str
    motif_name: str
    peaks: int
    controls: int
    fold: Annotated[float, ".3f"]
    auc: Annotated[float, ".4f"]
    pvalue: Probability
    qvalue: Probability


class Tested(Rows[Row], row_type=EnrichedMotif):
    def __init__(self, rows: Iterable[Row], peaks: int, controls: int) -> None:
        super().__init__(rows)
        self.peaks, self.controls = peaks, controls


class Enrichment(Tested[EnrichedMotif], row_type=EnrichedMotif):
    """A row for each motif, best first. `peaks` and `controls` count the sequences that were tested."""


def _best_energies(
    pipeline: Pipeline, peaks: PeakSet, workers: Workers, stage: str, progress: Progress | None
) -> _scan.BestEnergies:
    found, done = _scan.BestEnergies(len(pipeline.labels)), 0
    batches = pipeline.batches(chunks_of(pipeline, peaks), workers)
    adder = _scan.Adder(pipeline.engine.lanes, weighs=False)
    for rows, _, cells in by_region(
        batches, None, adder, workers, lambda group, items, _: _scan.cells_of(group, items)
    ):
        found.add(cells)
        done += len(rows) // ROW.itemsize
        if progress:
            progress(stage, done, len(peaks))
    return found


def enrichment(
    pipeline: Pipeline, peaks: PeakSet, make_controls: Callable[[], PeakSet], progress: Progress | None = None
) -> Enrichment:
    with Workers(pipeline.settings.threads) as workers:
        pending = workers.start(make_controls)  # shuffling is serial, so the peaks are scanned meanwhile
        ours = _best_energies(pipeline, peaks, workers, "scanning peaks", progress)
        theirs = _best_energies(pipeline, controls := pending(), workers, "scanning controls", progress)
        size, other_size, counts = len(peaks), len(controls), list(zip(ours.counts(), theirs.counts(), strict=True))

        def figures(motif: int) -> tuple[float, float]:
            """The log p-value, and the AUC. Sequences with no hit tie for last."""
            (seen, other), ranks = counts[motif], np.frombuffer(ours.ranks(theirs, motif), np.int64)
            among_hits = (1 - ranks / (2 * other)).sum() * other if other else 0
            auc = float(among_hits + (size + seen) / 2 * (other_size - other)) / size / other_size
            return fisher_tail(seen, size, other, other_size), auc

        parts = [range(len(counts))[first : first + 64] for first in range(0, len(counts), 64)]
        found = workers.map(lambda part: list(map(figures, part)), parts, lambda _: size < 5000)
        logs, aucs = np.array([pair for part in found for pair in part]).T
    rows = [
        EnrichedMotif(
            *(label.name, label.factor, seen, other),
            (seen + 0.5) / (size + 1) / ((other + 0.5) / (other_size + 1)),
            *(auc, reported(log_pvalue), reported(log_qvalue)),
        )
        for label, (seen, other), auc, log_pvalue, log_qvalue in zip(
            pipeline.labels, counts, aucs.tolist(), logs, log_qvalues(logs), strict=True
        )
    ]
    return Enrichment((rows[index] for index in np.argsort(logs, kind="stable")), size, other_size)
