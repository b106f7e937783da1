"""Blocks in, batches of hits out: stitch in order, scan and mask on all threads, and settle the seams in order."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, TypedDict, Unpack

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
from ..model.own_thresholds import OwnThresholds, choose_thresholds
from ..model.score_matrix import ScoreCalibration, ScoreMatrix
from ..model.threshold import EXACT_MATCHES, ORIENTATIONS, STRANDS, Calibration, Threshold
from ..results.packed_hits import PackedHits
from ..runtime import MAX_THREADS, Workers, choose_kernel
from ..type_aliases import Detector, Gate, Kernel, Overlaps, PerMotif, SequenceFile, Strand

if TYPE_CHECKING:
    from .qvalues import Ranking
    from .region_selection import Selection

OVERLAPS = ("mask", "keep")
MAX_CHUNK_SIZE = 1 << 28

_Piece = tuple[bytearray, bool, int]  # as `Findings.take` gives it


class _Task(NamedTuple):
    chunk: _scan.Chunk
    lengths: bytes
    start: int
    stop: int


class Choices(TypedDict, total=False):
    """The settings that are passed on as they are."""

    gate: Gate
    overlaps: Overlaps
    strand: Strand | None
    relax: bool
    skip_masked: bool
    threads: int | None
    kernel: Kernel | None
    chunk_size: int | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All that a scan needs, in a form that pickles."""

    models: Sequence[Model]
    threshold: Threshold
    own_thresholds: Sequence[Threshold | None]  # empty, or one for each model; None leaves it the shared one
    gc: float
    score_matrices: Sequence[ScoreMatrix] = ()  # if given, each decides the hits of its model
    gate: Gate = "or"
    overlaps: Overlaps = "mask"
    strand: Strand | None = None
    relax: bool = False  # a motif that cannot reach the threshold takes the nearest that it can
    skip_masked: bool = False
    threads: int | None = None
    kernel: Kernel | None = None
    chunk_size: int | None = None

    def __post_init__(self) -> None:
        if self.overlaps not in OVERLAPS:
            raise OptionError(f"overlaps must be 'mask' or 'keep', not {self.overlaps!r}")
        if self.strand is not None and self.strand not in STRANDS:
            raise OptionError(f"strand must be one of {', '.join(STRANDS)}, not {self.strand!r}")
        if self.threads is not None:
            whole_number("threads", self.threads, 1, MAX_THREADS)
        if self.chunk_size is not None:
            whole_number("chunk_size", self.chunk_size, 1, MAX_CHUNK_SIZE)

    def describe_threshold(self) -> str:
        return "their own thresholds" if self.score_matrices or any(self.own_thresholds) else str(self.threshold)


def check_reachable(calibrations: Sequence[Calibration], warn: Warn) -> None:
    stuck = [each for each in calibrations if each.obstacle]
    if len(stuck) == len(calibrations):
        raise ThresholdError(stuck[0].obstacle + (", and no other motif reaches it either" if stuck[1:] else ""))
    if stuck:
        kind = stuck[0].threshold.kind
        nearest = (min if kind == "min_bits" else max)(each.nearest for each in stuck if each.threshold.kind == kind)
        threshold = stuck[0].threshold if len({each.threshold for each in calibrations}) == 1 else "their threshold"
        warn(
            f"{len(stuck):,} of {counted(len(calibrations), 'motif')} cannot reach {threshold}, being too "
            f"short or weak, and give no hits: {examples([each.energies.model.name for each in stuck])}; all can reach "
            f"--{kind.replace('_', '-')} {nearest:g}, or --relax lets each report its best-scoring sites"
        )


def _calibrated(energies: Energies, own: Threshold | None, settings: Settings) -> Calibration:
    calibration = Calibration(energies, settings.gate, own or settings.threshold)
    # A specificity is set on CB, so the gate's own matrices may fail even the nearest that CB can reach.
    for _ in range(2):
        if not (calibration.obstacle and settings.relax):
            break
        nearest = calibration.threshold._replace(value=calibration.nearest)
        if nearest == ("specificity", 1):  # no share of CB's k-mers picks out this gate's best
            nearest = Threshold("energy", min(energies.matrices[each].best for each in calibration.detectors) / NAT)
        calibration = Calibration(energies, settings.gate, nearest)
    return calibration


def _check_words(settings: Settings, calibrations: Sequence[Calibration], warn: Warn) -> None:
    by_share = (each for each in calibrations if each.threshold.kind in ("specificity", "pvalue"))
    if loose := [each.energies.model.name for each in by_share if each.passes_mismatches]:
        warn(
            f"at this threshold, sites with mismatches count as hits of {examples(loose)}; --energy 0 finds exact "
            "matches alone"
        )
    if settings.gc != UNIFORM_GC and settings.threshold == EXACT_MATCHES:
        words = [each.name for each in settings.models if is_word(each.name) and each.name.upper().strip("ACGTUSW")]
        if words:
            warn(f"with --background, some exact matches of {examples(words)} fail; leave it out to find them all")


def _calibrations(settings: Settings, warn: Warn) -> list[Calibration]:
    if settings.score_matrices:
        return list(map(ScoreCalibration, settings.models, settings.score_matrices))
    pairs = zip(settings.models, settings.own_thresholds or [None] * len(settings.models), strict=True)
    calibrations = [_calibrated(Energies(model, settings.gc), own, settings) for model, own in pairs]
    check_reachable(calibrations, warn)
    _check_words(settings, calibrations, warn)
    return calibrations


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
    selection.watch(sources, reader)
    blocks = file_blocks(sources, reader._replace(wanted=partial(selection.stretches, reach)))
    return selection.narrow(stitched(blocks, reach), widths, reader.warn)


class Pipeline:
    """Read-only once built. Each scan keeps its state in its own generators."""

    def __init__(self, settings: Settings, warn: Warn) -> None:
        self.settings = settings
        self.kernel = choose_kernel(settings.kernel)
        self.calibrations = _calibrations(settings, warn)
        self.labels = [MotifLabel.of(each) for each in self.calibrations]
        self.strands: list[Strand] = [
            settings.strand or ("sense" if model.rna else "both") for model in settings.models
        ]
        self.hit_rate = 2 * sum(each.pass_rate for each in self.calibrations)
        self.engine = self._engine(self.strands, bytes(len(self.strands)))
        self._scorers: dict[tuple[_scan.Engine, bool], _scan.Scorer] = {}

    def _engine(self, strands: Sequence[Strand], orientations: bytes) -> _scan.Engine:
        gates = list(map(Calibration.compile, self.calibrations, strands))
        return _scan.Engine(gates, orientations, self.kernel, self.hit_rate)

    @classmethod
    def of(
        cls,
        models: Sequence[Model],
        thresholds: Mapping[str, PerMotif | None] | None,
        warn: Warn,
        *,
        own: OwnThresholds = None,
        gc: float = UNIFORM_GC,
        score_matrices: Sequence[ScoreMatrix] = (),
        **choices: Unpack[Choices],
    ) -> "Pipeline":
        """Where every scan's settings are made. `thresholds` are by their kinds, such as "pvalue"."""
        chosen = choose_thresholds(models, thresholds, own, gc, warn)
        settings = Settings(
            models=chosen.models,
            threshold=chosen.shared,
            own_thresholds=chosen.own,
            gc=gc,
            score_matrices=score_matrices,
            **choices,
        )
        return cls(settings, warn)

    @property
    def follows_regions(self) -> bool:
        return not ORIENTATIONS.keys().isdisjoint(self.strands)

    @cached_property
    def oriented(self) -> "Pipeline":
        """For regions of which some are on the minus strand. It needs their spans by strand."""
        other = copy(self)
        strands: list[Strand] = ["both" if each in ORIENTATIONS else each for each in self.strands]
        other.engine = self._engine(strands, bytes(ORIENTATIONS.get(each, 0) for each in self.strands))
        return other

    def check_whole(self, motifs: Iterable[int]) -> None:
        """Before the windows that are no hits are scored."""
        for index in motifs:
            if not self.calibrations[index].energies.is_whole:
                raise OptionError(
                    f"matrix {index} has minus infinity, or a penalty so large that only its hits can be scored; "
                    "to score every window, raise those entries"
                )

    def scorer(self, weighs: bool) -> _scan.Scorer:
        """For every window, whatever the threshold. Its tables are built once."""
        if (key := (self.engine, weighs)) not in self._scorers:
            self.check_whole(range(len(self.labels)))
            self._scorers[key] = _scan.Scorer(self.engine, [label.neutral for label in self.labels], weighs)
        return self._scorers[key]

    def cutoffs(self) -> dict[str, dict[Detector, float]]:
        """E_c in nats, by motif and detector."""
        return {each.energies.model.name: each.cutoffs_in_nats for each in self.calibrations}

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

    def _tasks(self, chunks: Iterable[_scan.Chunk]) -> Iterator[_Task]:
        for chunk in chunks:
            lengths, stride = chunk.lengths(), self.engine.stride
            for start in range(chunk.start, chunk.stop, stride) or [chunk.start]:
                yield _Task(chunk, lengths, start, min(start + stride, chunk.stop))

    def _is_light(self, task: _Task) -> bool:
        return 64 * (task.stop - task.start) < min(self.engine.stride, 8 * BLOCK_BASES)

    def gather(self, chunks: Iterable[_scan.Chunk], workers: Workers, hits: _scan.HitList) -> None:
        """Adds all the hits to a list, with no batch made on the way."""
        engine, masks = self.engine, self.settings.overlaps == "mask"
        add = partial(_scan.Masker(engine.lanes).pour, hits=hits) if masks else hits.add_found

        def scan(task: _Task) -> tuple[_Task, _scan.Findings]:
            return task, engine.scan(task.chunk, task.start, task.stop, masks)

        for task, findings in workers.map(scan, self._tasks(chunks), self._is_light):
            add(findings)
            while findings.stop < task.stop:  # a repeat filled the task's budget
                findings = engine.scan(task.chunk, findings.stop, task.stop, masks)
                add(findings)

    def batches(
        self, chunks: Iterable[_scan.Chunk], workers: Workers, ranking: "Ranking | None" = None
    ) -> Iterator[PackedHits]:
        """A `ranking` counts the hits, which then come once all are found."""
        batches = self._batches(chunks, workers, ranking)
        return ranking.held_back(batches) if ranking else batches

    def _batches(
        self, chunks: Iterable[_scan.Chunk], workers: Workers, ranking: "Ranking | None"
    ) -> Iterator[PackedHits]:
        engine, masks = self.engine, self.settings.overlaps == "mask"

        def pieces(task: _Task, start: int) -> Iterator[_Piece]:
            findings = engine.scan(task.chunk, start, task.stop, masks and not ranking)
            if ranking:
                ranking.count(findings, task.chunk if start == task.chunk.start else None)
                if masks:
                    findings.mask()
            yield (piece := findings.take())
            while piece[2] < findings.stop:
                yield (piece := findings.take())

        def scan(task: _Task) -> tuple[_Task, Iterable[_Piece]]:
            # On one thread a piece is made just before its use, while it fits the cache.
            found = pieces(task, task.start)
            return task, found if self._is_light(task) or workers.threads == 1 else list(found)

        masker = _scan.Masker(engine.lanes)
        for task, found in workers.map(scan, self._tasks(chunks), self._is_light):
            chunk, reached = task.chunk, -1
            while reached < task.stop:
                for hits, is_masked, reached in found:
                    record, coordinate = chunk.frontier(reached)
                    if masks:
                        coordinate = masker.feed(hits, is_masked, record, coordinate)
                    yield PackedHits(
                        hits, chunk.names, chunk.first_record, (record, coordinate), task.lengths, chunk.chroms
                    )
                found = pieces(task, reached)  # for when a repeat filled the task's budget
