"""Which motifs are in more peaks than controls, or in fewer."""

from collections.abc import Iterable, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..results.columns import Probability
from ..results.result import Row
from ..results.rows import Rows
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from ..scanning.region_hits import by_region
from ..structs import CONTRAST
from ..type_aliases import Direction, Progress
from .best_sites import chunks_of
from .log_pvalues import SMALLEST, log_factorials, log_qvalues
from .peak_set import PeakSet
from .strata import Strata

DEFAULT_PVALUE = 1e-4
FEWEST_PEAKS = 10
ENRICHED = 0.05  # the q-value that counts as such
_SIGNS: dict[Direction, int] = {"enriched": 1, "depleted": -1, "both": 0}
_TASK_MOTIFS = 32
_FEW_SEQUENCES = 2000  # in all tests together, that are not worth a thread


class EnrichedMotif(NamedTuple):
    """`peaks` and `controls` count those with a hit. `fold` is the ratio of their shares, like with like."""

    motif: str
    motif_name: str
    peaks: int
    controls: int
    fold: Annotated[float, ".3f"]
    auc: Annotated[float, ".4f"]
    pvalue: Probability
    qvalue: Probability


class GroupMotif(NamedTuple):
    """As an `EnrichedMotif`. `peaks` counts within the group, and `controls` within all the other peaks."""

    motif: str
    motif_name: str
    peaks: int
    controls: int
    fold: Annotated[float, ".3f"]
    auc: Annotated[float, ".4f"]
    pvalue: Probability
    qvalue: Probability
    group: str


class Tested(Rows[Row], row_type=EnrichedMotif):
    def __init__(self, rows: Iterable[Row], peaks: int, controls: int, unmatched: int = 0) -> None:
        super().__init__(rows)
        self.peaks, self.controls, self.unmatched = peaks, controls, unmatched


class Enrichment(Tested[EnrichedMotif], row_type=EnrichedMotif):
    """A row for each motif, best first.

    `peaks` and `controls` count the sequences, and `unmatched` the peaks that had no control like them.
    """


class TestedGroups(Rows[Row], row_type=GroupMotif):
    def __init__(self, rows: Iterable[Row], peaks: int, groups: dict[str, int], unmatched: dict[str, int]) -> None:
        super().__init__(rows)
        self.peaks, self.groups, self.unmatched = peaks, groups, unmatched


class GroupEnrichment(TestedGroups[GroupMotif], row_type=GroupMotif):
    """A row for each group and motif; within a group, best first.

    `peaks` counts all the peaks. `groups` counts those of each group, and `unmatched` those with no other like them.
    """


def best_hits(
    pipeline: Pipeline,
    peaks: PeakSet,
    found: _scan.BestEnergies,
    workers: Workers,
    stage: str,
    progress: Progress | None,
) -> None:
    """Adds these sequences to those `found`."""
    before = found.sequences
    batches = pipeline.batches(chunks_of(pipeline, peaks), workers)
    adder = _scan.Adder(pipeline.engine.lanes, weighs=False)
    for _, bounds, cells in by_region(
        batches, None, adder, workers, lambda group, items, _: _scan.cells_of(group, items)
    ):
        found.add(bounds, cells)
        if progress:
            progress(stage, found.sequences - before, len(peaks))


def _folds(contrasts: NDArray[np.void], strata: Strata, is_matched: bool) -> NDArray[np.float64]:
    size = int(strata.is_ours.sum())
    others = len(strata.is_ours) - size
    if not is_matched:
        return np.asarray((contrasts["seen"] + 0.5) / (size + 1) / ((contrasts["others_seen"] + 0.5) / (others + 1)))
    # Mantel and Haenszel's ratio. The same half a sequence joins each share, so it cannot turn the ratio round.
    half = 0.5 / np.sqrt(size * others)
    return np.asarray((contrasts["share"] + half) / (contrasts["others_share"] + half))


def compared(
    pipeline: Pipeline,
    hits: _scan.BestEnergies,
    tests: Sequence[Strata],
    direction: Direction,
    is_matched: bool,
    workers: Workers,
) -> list[list[EnrichedMotif]]:
    """The rows of each test, best first. The q-values cover all."""
    factorials, labels = log_factorials(hits.sequences), pipeline.labels
    sides = [_scan.Sides(each.cells.astype(np.int32).data, each.size, factorials.data) for each in tests]

    def compare(first: int) -> NDArray[np.void]:
        hits.sort(first, last := first + _TASK_MOTIFS)
        return np.stack([np.frombuffer(each.compare(hits, first, last, _SIGNS[direction]), CONTRAST) for each in sides])

    parts = workers.map(
        compare, range(0, len(labels), _TASK_MOTIFS), lambda _: hits.sequences * len(tests) < _FEW_SEQUENCES
    )
    contrasts = np.concatenate(list(parts), axis=1)
    logs = contrasts["log_pvalue"]
    pvalues, qvalues = (
        np.maximum(np.exp(each), SMALLEST) for each in (logs, log_qvalues(logs.ravel()).reshape(logs.shape))
    )
    names, factors = [each.name for each in labels], [each.factor for each in labels]
    found = []
    for number, (own, strata) in enumerate(zip(contrasts, tests, strict=True)):
        columns = (
            own["seen"],
            own["others_seen"],
            _folds(own, strata, is_matched),
            own["auc"],
            pvalues[number],
            qvalues[number],
        )
        rows = list(map(EnrichedMotif, names, factors, *(each.tolist() for each in columns)))
        found.append([rows[index] for index in np.argsort(logs[number], kind="stable").tolist()])
    return found


def strata_of(peaks: PeakSet, controls: PeakSet, is_matched: bool = True) -> Strata:
    """The peaks come first."""
    is_ours = np.arange(len(peaks) + len(controls)) < len(peaks)
    return Strata.of(peaks.composition.joined(controls.composition), is_ours, is_matched)


def most_enriched(pipeline: Pipeline, peaks: PeakSet, controls: PeakSet) -> list[EnrichedMotif]:
    hits = _scan.BestEnergies(len(pipeline.labels))
    with Workers(pipeline.settings.threads) as workers:
        for sequences in (peaks, controls):
            best_hits(pipeline, sequences, hits, workers, "", None)
        return compared(pipeline, hits, [strata_of(peaks, controls)], "enriched", True, workers)[0]
