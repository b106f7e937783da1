"""Blocks in, batches of hits out: stitch in order, scan on all threads, mask in order."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from .. import _scan
from ..arguments import whole_number
from ..errors import OptionError, ThresholdError, Warn
from ..io.hits.layouts import MotifLabel
from ..io.sequences.blocks import letter_parts
from ..io.sequences.files import file_blocks
from ..io.sequences.reader import BLOCK_BASES, Letters, Reader
from ..messages import counted, examples
from ..model.counts import is_word
from ..model.energy import NAT, UNIFORM_GC, Energies
from ..model.model import Model
from ..model.threshold import STRANDS, Calibration, Threshold
from ..results.packed_hits import PackedHits
from ..runtime import MAX_THREADS, Workers, choose_kernel
from ..type_aliases import Detector, Gate, Kernel, Overlaps, SequenceFile, Strand

if TYPE_CHECKING:
    from .region_selection import Selection

OVERLAPS = ("mask", "keep")
MAX_CHUNK_SIZE = 1 << 28

_Task = tuple[_scan.Chunk, int, int]


@dataclass(frozen=True)
class Settings:
    """All that a scan needs, in a form that pickles."""

    models: Sequence[Model]
    threshold: Threshold
    gate: Gate
    overlaps: Overlaps
    gc: float
    skip_masked: bool
    threads: int | None
    kernel: Kernel | None = None
    chunk_size: int | None = None
    strand: Strand | None = None
    lenient: bool = False  # a motif that cannot reach the threshold takes the nearest that it can

    def __post_init__(self) -> None:
        if self.overlaps not in OVERLAPS:
            raise OptionError(f"overlaps must be 'mask' or 'keep', not {self.overlaps!r}")
        if self.strand is not None and self.strand not in STRANDS:
            raise OptionError(f"strand must be 'both', 'forward' or 'reverse', not {self.strand!r}")
        if self.threads is not None:
            whole_number("threads", self.threads, 1, MAX_THREADS)
        if self.chunk_size is not None:
            whole_number("chunk_size", self.chunk_size, 1, MAX_CHUNK_SIZE)


def check_reachable(calibrations: Sequence[Calibration], warn: Warn) -> None:
    stuck = [each for each in calibrations if each.obstacle]
    if len(stuck) == len(calibrations):
        raise ThresholdError(stuck[0].obstacle + (", and no other motif reaches it either" if stuck[1:] else ""))
    if stuck:
        kind = stuck[0].threshold.kind
        nearest = (min if kind == "min_bits" else max)(each.nearest for each in stuck)
        warn(
            f"{len(stuck):,} of {counted(len(calibrations), 'motif')} cannot reach {stuck[0].threshold}, being too "
            f"short or weak, and give no hits: {examples([each.energies.model.name for each in stuck])}; all can reach "
            f"--{kind.replace('_', '-')} {nearest:g}, or a share of their own range, such as --relative-score 0.9"
        )


def _calibrated(energies: Energies, settings: Settings) -> Calibration:
    calibration = Calibration(energies, settings.gate, settings.threshold)
    if calibration.obstacle and settings.lenient:
        return Calibration(energies, settings.gate, settings.threshold._replace(value=calibration.nearest))
    return calibration


def _check_words(settings: Settings, warn: Warn) -> None:
    if settings.gc != UNIFORM_GC and settings.threshold == ("energy", 0):
        words = [each.name for each in settings.models if is_word(each.name) and each.name.upper().strip("ACGTUSW")]
        if words:
            warn(f"a background ranks the spellings of {examples(words)}; leave it out to find all exact matches")


def stitched(blocks: Iterable[_scan.Block], reach: int) -> Iterator[_scan.Chunk]:
    stitcher = _scan.Stitcher(reach)
    for block in blocks:
        yield stitcher.add(block, False)
    yield stitcher.add(_scan.Block(0), True)


def read_chunks(
    sources: Sequence[SequenceFile], selection: "Selection | None", reader: Reader, reach: int, widths: Sequence[int]
) -> Iterator[_scan.Chunk]:
    """With `reach` bases of context. `widths` are those of the motifs sought."""
    if selection is None:
        return stitched(file_blocks(sources, reader), reach)
    blocks = file_blocks(sources, reader._replace(wanted=partial(selection.stretches, reach)))
    return selection.narrow(stitched(blocks, reach), widths, reader.warn)


class Pipeline:
    """Read-only once built. Each scan keeps its state in its own generators."""

    def __init__(self, settings: Settings, warn: Warn) -> None:
        self.settings = settings
        self.kernel = choose_kernel(settings.kernel)
        self.energies = [Energies(model, settings.gc) for model in settings.models]
        self.calibrations = [_calibrated(each, settings) for each in self.energies]
        self.labels = [MotifLabel.of(each) for each in self.calibrations]
        self.strands: list[Strand] = [
            settings.strand or ("forward" if model.rna else "both") for model in settings.models
        ]
        check_reachable(self.calibrations, warn)
        _check_words(settings, warn)
        self.hit_rate = 2 * sum(each.pass_rate for each in self.calibrations)
        self.engine = _scan.Engine(
            list(map(Calibration.compile, self.calibrations, self.strands)), self.kernel, self.hit_rate
        )

    def cutoffs(self) -> dict[str, dict[Detector, float]]:
        """E_c in nats, by motif and detector."""
        return {
            each.energies.model.name: {
                detector: cutoff / NAT for detector, cutoff in zip(each.detectors, each.cutoffs, strict=False)
            }
            for each in self.calibrations
        }

    def reader(self, workers: Workers, warn: Warn) -> Reader:
        return Reader(self.kernel, workers, self.settings.skip_masked, self.settings.chunk_size, warn=warn)

    def letter_chunks(self, letters: Letters, starts: "array[int]") -> Iterator[_scan.Chunk]:
        """A chunk that is one task is left for its scan to pack. Use them within `letters_checked`."""
        stride, reach = self.engine.stride, self.engine.reach
        size = self.settings.chunk_size or (stride if stride > 64 * reach else BLOCK_BASES)
        for start, stop, first, last in letter_parts(len(letters), starts, size):
            chunk = _scan.letter_chunk(
                letters, starts, max(first - 1, 0), last, start, stop, reach, self.kernel, self.settings.skip_masked
            )
            if stop - start > stride:
                chunk.pack()
            yield chunk

    def batches(
        self, chunks: Iterable[_scan.Chunk], workers: Workers, qvalues: bool = False, pvalues: bool = True
    ) -> Iterator[PackedHits]:
        if not qvalues:
            return self._masked(self._scanned(chunks, workers, pvalues, self.settings.overlaps == "mask"))
        from .qvalues import Ranking

        ranking = Ranking([label.width for label in self.labels], [STRANDS[each].bit_count() for each in self.strands])
        return ranking.annotate(self._masked(ranking.tally(self._scanned(chunks, workers, True, False))))

    def _scanned(
        self, chunks: Iterable[_scan.Chunk], workers: Workers, pvalues: bool, for_masking: bool
    ) -> Iterator[PackedHits]:
        engine = self.engine

        def tasks() -> Iterator[_Task]:
            for chunk in chunks:
                for start in range(chunk.start, chunk.stop, engine.stride) or [chunk.start]:
                    yield chunk, start, min(start + engine.stride, chunk.stop)

        def scan(task: _Task) -> tuple[_Task, _scan.Findings, bytearray, int]:
            findings = engine.scan(*task, pvalues, for_masking)
            return task, findings, *findings.take()

        def is_light(task: _Task) -> bool:
            return 64 * (task[2] - task[1]) < min(engine.stride, 8 * BLOCK_BASES)

        for (chunk, start, stop), findings, hits, reached in workers.map(scan, tasks(), is_light):
            new_chunk = chunk if start == chunk.start else None
            yield PackedHits(hits, chunk.names, chunk.first_record, chunk.frontier(reached), new_chunk)
            while reached < stop:
                if reached == findings.stop:  # a repeat filled the task's budget
                    findings = engine.scan(chunk, reached, stop, pvalues, for_masking)
                hits, reached = findings.take()
                yield PackedHits(hits, chunk.names, chunk.first_record, chunk.frontier(reached))

    def _masked(self, batches: Iterator[PackedHits]) -> Iterator[PackedHits]:
        if self.settings.overlaps == "keep":
            return batches
        masker = _scan.Masker(self.engine.widths)
        return (
            batch._replace(settled=(batch.settled[0], masker.feed(batch.hits, *batch.settled))) for batch in batches
        )
