"""Which motifs are in more peaks than controls."""

from collections.abc import Iterable
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arguments import MAX_SEED, whole_number
from ..io.motifs.sources import MotifSource, read_motifs
from ..model.threshold import Threshold
from ..results.columns import Probability
from ..results.rows import Rows
from ..scanning.pipeline import Pipeline
from ..type_aliases import PeakSource, Regions
from .best_sites import hits_in, pipeline_for, placements
from .log_pvalues import fisher_tail, log_qvalues, reported
from .peak_input import PeakOptions, check_matched, check_room, read_with_control
from .peak_set import PeakSet

DEFAULT_PVALUE = 1e-4
FEWEST_PEAKS = 10
_NO_HIT = np.iinfo(np.int32).max
_CELLS = 1 << 22  # of peaks by motifs, held at a time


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


class Enrichment(Rows[EnrichedMotif], row_type=EnrichedMotif):
    """A row for each motif, best first. `peaks` and `controls` count the sequences that were tested."""

    def __init__(self, rows: Iterable[EnrichedMotif], peaks: int, controls: int) -> None:
        super().__init__(rows)
        self.peaks, self.controls = peaks, controls


def _best_hits(pipeline: Pipeline, peaks: PeakSet) -> list[NDArray[np.int32]]:
    """For each motif, the best energy of each peak that has a hit."""
    found: list[list[NDArray[np.int32]]] = [[] for _ in pipeline.labels]
    for _, part in peaks.parts(max(1, _CELLS // len(found))):
        best = np.full((len(found), len(part)), _NO_HIT, np.int32)
        for hits in hits_in(pipeline, part):
            np.minimum.at(best.ravel(), hits["model"] * len(part) + hits["record"], hits["energy"])
        for parts, energies in zip(found, best, strict=True):
            parts.append(energies[energies < _NO_HIT])
    return [np.concatenate(parts) for parts in found]


def _auc(ours: NDArray[np.int32], size: int, theirs: NDArray[np.int32], other_size: int) -> float:
    """Sequences with no hit tie for last."""
    among_hits = placements(ours.astype(float), theirs.astype(float)).sum() * len(theirs) if len(theirs) else 0
    return float(among_hits + (size + len(ours)) / 2 * (other_size - len(theirs))) / size / other_size


def enrichment(pipeline: Pipeline, peaks: PeakSet, controls: PeakSet) -> Enrichment:
    size, other_size = len(peaks), len(controls)
    pairs = list(zip(_best_hits(pipeline, peaks), _best_hits(pipeline, controls), strict=True))
    logs = np.array([fisher_tail(len(ours), size, len(theirs), other_size) for ours, theirs in pairs])
    rows = [
        EnrichedMotif(
            label.name,
            label.factor,
            len(ours),
            len(theirs),
            (len(ours) + 0.5) / (size + 1) / ((len(theirs) + 0.5) / (other_size + 1)),
            _auc(ours, size, theirs, other_size),
            reported(log_pvalue),
            reported(log_qvalue),
        )
        for label, (ours, theirs), log_pvalue, log_qvalue in zip(
            pipeline.labels, pairs, logs, log_qvalues(logs), strict=True
        )
    ]
    return Enrichment((rows[index] for index in np.argsort(logs, kind="stable")), size, other_size)


def enrich(
    peaks: PeakSource,
    library: MotifSource,
    *,
    control: PeakSource | Regions | None = None,
    regions: Regions | None = None,
    around: int | None = None,
    pvalue: float = DEFAULT_PVALUE,
    keep_repeats: bool = False,
    seed: int = 0,
    threads: int | None = None,
) -> Enrichment:
    """Tests each motif for a hit in more peaks than controls.

    Args:
        peaks: a FASTA of peaks, or a list or mapping of sequences; or, with `regions`, a genome.
        library: anything that `read_motifs` takes.
        control: more sequences; or, with `regions`, other regions. The default is a
            dinucleotide shuffle of each peak.
        regions: the peaks, as `Scanner.scan_file` takes them.
        around: take this many bases on each side of each summit, or else centre, in peaks and controls.
        pvalue: of a hit. A motif too short to reach it counts its best k-mers.
        keep_repeats: do not hide simple repeats, such as CACACA...
        seed: of the shuffles.
        threads: the default is every core that the process may use.

    Returns:
        A row for each motif, best first. Copies of a peak count once.

    Raises:
        InputError: an input cannot be read, or holds too few or too short sequences.
        OptionError: an argument is out of range.
    """
    seed, options = whole_number("seed", seed, 0, MAX_SEED), PeakOptions(regions, around, keep_repeats, threads)
    pipeline = pipeline_for(read_motifs(library), Threshold.choose(None, pvalue, None), threads, True)
    tested, controls = read_with_control(peaks, control, options, FEWEST_PEAKS)
    check_room(tested, min(label.width for label in pipeline.labels), "the narrowest motif")
    if controls is None:
        return enrichment(pipeline, tested, tested.shuffled(seed))
    check_matched(tested, controls)
    return enrichment(pipeline, tested, controls)
