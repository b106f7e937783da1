"""Controls drawn from the genome, matched to the peaks in length and GC share."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from .. import _scan
from ..array_types import Codes, Flags, Indices
from ..io.regions.region_list import RegionList
from ..io.sequences.files import file_blocks
from ..messages import muted
from ..results.packed_hits import name_list
from ..runtime import Workers
from ..scanning.pipeline import stitched
from ..scanning.region_selection import Selection
from ..type_aliases import SequenceFile
from .peak_input import PeakReading
from .peak_set import PeakSet, Places

PER_PEAK = (4, 16)  # the usual number, and the most for a small set
ENOUGH = 4000  # controls, which a small set gets more for each peak to reach
FEWEST = 1000  # that are worth having, if there are more peaks; else half as many as the peaks
LENGTH_STEP = 1.1  # from one class of lengths to the next
UNMATCHED = 0.02  # the share of the controls wanted that may be missing
_TASK_CONTROLS = 1 << 14
_BINS = _scan.CONTROL_GC_BINS
# Where a stratum that runs short takes its controls from, nearest first: steps in GC bin, and in class of length.
_NEIGHBOURS = list(product([0], [1, -1, 2, -2])) + list(product([1, -1], [0, 1, -1]))
_OTHER_BIN = 0.05  # the share of the controls that may come from the next GC bin
_LENGTH_DRIFT = 0.05  # classes of length by which borrowing may move the mean control


def per_peak(peaks: int) -> int:
    return min(PER_PEAK[1], max(PER_PEAK[0], math.ceil(ENOUGH / peaks)))


def _shifted(grid: Indices, gc_step: int, length_step: int) -> Indices:
    """Each stratum's value moves by so many steps; what passes the edge is lost."""
    padded = np.roll(np.pad(grid, 2), (length_step, gc_step), (0, 1))
    return padded[2:-2, 2:-2]


def _allot(peaks: Indices, supply: Indices, ratio: float) -> Indices | None:
    """How many controls to take from each stratum, by class of length and GC bin. None if they cannot be matched."""
    # Rounding the running total, bin by bin, keeps each bin's share.
    lacking = np.diff(np.rint(np.cumsum(peaks.T) * ratio).astype(np.intp), prepend=0).reshape(peaks.T.shape).T
    wanted, taken, borrowed, drift = int(lacking.sum()), np.zeros_like(supply), 0, 0
    for gc_step, length_step in [(0, 0), *_NEIGHBOURS]:
        more = np.minimum(_shifted(lacking, gc_step, length_step), supply - taken)
        taken, lacking = taken + more, lacking - _shifted(more, -gc_step, -length_step)
        borrowed, drift = borrowed + abs(gc_step) * int(more.sum()), drift + length_step * int(more.sum())
    limits = (lacking.sum(), UNMATCHED), (borrowed, _OTHER_BIN), (abs(drift), _LENGTH_DRIFT)
    return taken if all(count <= share * wanted for count, share in limits) else None


def _most_matched(peaks: Indices, supply: Indices, ratio: float) -> Indices | None:
    """As `_allot`, at the highest ratio that the supply allows."""
    while (taken := _allot(peaks, supply, ratio)) is None:
        if (ratio := 0.95 * ratio) * peaks.sum() < min(FEWEST, peaks.sum() / 2):
            return None
    return taken


def _length_classes(peaks: PeakSet) -> Codes:
    """For each length up to the longest."""
    return (np.log(np.maximum(1, np.arange(peaks.lengths.max() + 1))) / math.log(LENGTH_STEP)).astype(np.uint8)


def _strata(sequences: PeakSet, classes: Codes) -> Indices:
    known, strong = sequences.composition
    return classes[known].astype(np.intp) * _BINS + (_BINS - 1) * strong // known


def _grid(strata: Indices, classes: Codes) -> Indices:
    return np.bincount(strata, minlength=_BINS * (int(classes[-1]) + 1)).reshape(-1, _BINS)


def still_matched(controls: PeakSet, kept: Indices, peaks: PeakSet, seed: int) -> Flags:
    """Which of the `kept` controls to use. Long and AT-rich ones are more often copies, so others must go with them."""
    classes, shuffle = _length_classes(peaks), np.random.default_rng(seed).permutation(len(kept))
    strata = _strata(controls, classes)[kept]
    supply = _grid(strata, classes)
    if (taken := _most_matched(_grid(_strata(peaks, classes), classes), supply, len(kept) / len(peaks))) is None:
        return np.ones(len(kept), bool)
    order = shuffle[np.argsort(strata[shuffle], kind="stable")]
    ranks = np.empty(len(kept), np.intp)
    ranks[order] = np.arange(len(kept)) - (np.cumsum(supply) - supply.ravel())[strata[order]]
    return ranks < taken.ravel()[strata]


def _whole_peaks(regions: RegionList) -> RegionList:
    """Each from the lower start to the higher end, as given and as --around made it."""
    if not regions.uncut:
        return replace(regions, names=None)
    starts, ends = np.frombuffer(regions.uncut, np.int64).reshape(-1, 2).T
    starts, ends = np.minimum(starts, regions.starts), np.maximum(ends, regions.ends)
    return replace(regions, starts=array("q", starts.tobytes()), ends=array("q", ends.tobytes()), names=None)


def draw_controls(
    genome: Sequence[SequenceFile], regions: RegionList, peaks: PeakSet, options: PeakReading, seed: int
) -> PeakSet | None:
    """`peaks` have their repeats still. None if the genome has too little room beside the regions."""
    ratio, classes = float(per_peak(len(peaks))), _length_classes(peaks)
    counts = _grid(_strata(peaks, classes), classes)
    # A stratum keeps some windows to spare for its neighbours.
    spare = np.max([_shifted(counts, *steps) for steps in _NEIGHBOURS], axis=0)
    wanted = np.ceil(ratio * (counts + np.minimum(spare, 2 + spare / 8))).astype(np.intp)
    selection, names, done = Selection(_whole_peaks(regions)), dict[int, bytes](), 0
    # Unless controls may hold unknown bases too, each stands for just its peak's known ones.
    sizes = peaks.lengths if options.skip_masked else np.ascontiguousarray(peaks.composition[0])
    draw = _scan.ControlDraw(
        sizes.data, classes.tobytes(), wanted.ravel().tolist(), selection.index, options.skip_masked, seed
    )
    with Workers(options.threads) as workers, muted():
        reader = options.reader(workers, unique_names=False)._replace(warn=lambda _: None)
        selection.watch(genome, reader)
        for chunk in stitched(file_blocks(genome, reader), 0):
            draw.feed(chunk, selection.numbers_of(name_list(chunk.names)).tobytes())
            names[chunk.first_record] = chunk.names
            options.tell("drawing controls", done := done + chunk.bases)
    if (taken := _most_matched(counts, np.reshape(draw.supply(), counts.shape), ratio)) is None:
        return None
    records, starts, lengths, numbers = np.frombuffer(draw.choose(taken.ravel().tolist()), np.intp).reshape(4, -1)
    is_first = np.diff(records, prepend=-1) > 0
    by_record = {first + place: name for first, lines in names.items() for place, name in enumerate(name_list(lines))}
    used = [by_record[each] for each in records[is_first].tolist()]
    places = Places(used, None, np.cumsum(is_first) - 1, starts, np.zeros(len(starts), bool), numbers)
    controls = PeakSet(np.empty(int(lengths.sum()) + len(lengths), np.uint8), lengths, places)

    def unpack(first: int) -> None:
        draw.unpack(first, first + _TASK_CONTROLS, controls.codes[controls.starts[first] :].data)

    with Workers(options.threads) as workers:
        list(workers.map(unpack, range(0, len(controls), _TASK_CONTROLS), lambda _: len(controls) <= _TASK_CONTROLS))
    return controls
